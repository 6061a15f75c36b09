//! Saves a place once before a loop, instead of on every lap.
//!
//! Whether that is cheaper depends on the place's type, so a hoisted save sets a flag, which is a
//! constant once types are known. The sites in the loop record themselves only if it is false.

use super::sites::{add_site, recording};
use crate::model::{Body, LoopKind, Op, Place, Record, Site, Step, any_step};
use crate::options::Method;
use crate::syntax::local;

pub fn hoist_saves(body: &mut Body, steps: &mut Vec<Step>) {
    for mut step in std::mem::take(steps) {
        if let Step::Loop(id, lap) = &step
            && body.loops[*id].kind == LoopKind::Loop
            && body.loops[*id].method == Method::Auto
        {
            body.loops[*id].hoisted = hoist(body, *id, lap);
            steps.extend(body.loops[*id].hoisted.iter().copied().map(Step::Site));
        }
        step.children_mut().iter_mut().for_each(|inner| hoist_saves(body, inner));
        steps.push(step);
    }
}

/// The place to save before a loop that began at `time`, in place of this site.
fn candidate(site: &Site, time: usize) -> Option<Place> {
    let is_plain_write = (matches!(site.op, Op::Assign { .. } | Op::Compound { .. })
        || site.is_access())
        && site.method == Method::Auto
        && site.record == Record::Always
        && site.surroundings.cfg.is_empty()
        && site.place.path.elements().next().is_none();
    is_plain_write.then(|| site.place.nameable_at(time)).filter(|place| place.path.is_fixed())
}

fn hoist(body: &mut Body, id: usize, lap: &[Step]) -> Vec<usize> {
    let born = body.loops[id].born;
    let sites: Vec<_> = recording(body, lap)
        .into_iter()
        .map(|site| (site, candidate(&body.sites[site], born)))
        .collect();
    let candidates = sites.iter().filter_map(|(_, place)| Some((place.clone()?, None))).collect();
    let has_bits = any_step(lap, &mut |step| matches!(step, Step::Branch(..) | Step::Loop(..)));
    let mut groups = Vec::new();
    for (place, _) in Place::fewest_covering(candidates) {
        let (mut members, mut is_free) = (Vec::new(), true);
        for (id, own) in &sites {
            let site = &body.sites[*id];
            let reads = if own.is_some() { site.key_reads() } else { site.reads() };
            is_free &= !reads.iter().any(|read| read.overlaps(&place.path));
            if own.as_ref().is_some_and(|own| place.path.covers(&own.path)) {
                members.push(*id);
            } else {
                is_free &= !site.writes_to(&place.path);
            }
        }
        // Elements that are inverted, at indices that are not saved, cost less where they are.
        let is_cheap = |site: &Site| {
            site.is_access()
                || site.inverse().is_some()
                    && site.place.saved_keys().is_none()
                    && !site.place.path.is_same(&place.path)
        };
        if is_free && (has_bits || !members.iter().all(|&site| is_cheap(&body.sites[site]))) {
            groups.push((place, members));
        }
    }

    // Inverting an integer on every lap costs only the count, unless hoisting also spares branch bits.
    let hoists_all = groups.iter().map(|(_, members)| members.len()).sum::<usize>() == sites.len();
    let spares_bits = hoists_all && has_bits;
    let is_constructive = |site: &Site, place: &Place| {
        site.inverse().is_some() && site.place.path.is_same(&place.path)
    };
    for (site, _) in &sites {
        let reads_hoisted = body.sites[*site]
            .reads()
            .iter()
            .any(|read| groups.iter().any(|(place, _)| read.overlaps(&place.path)));
        if let (Op::Assign { inverse, .. } | Op::Compound { inverse, .. }, true) =
            (&mut body.sites[*site].op, reads_hoisted)
        {
            *inverse = None;
        }
    }
    let hoist_group = |(place, members): (Place, Vec<usize>)| {
        let flag = local("hoisted", body.sites.len());
        let inexact_only =
            !spares_bits && members.iter().all(|&site| is_constructive(&body.sites[site], &place));
        members
            .iter()
            .for_each(|&site| body.sites[site].record = Record::UnlessHoisted(flag.clone()));
        add_site(body, members[0], place, Op::Hoist { flag, inexact_only })
    };
    groups.into_iter().map(hoist_group).collect()
}

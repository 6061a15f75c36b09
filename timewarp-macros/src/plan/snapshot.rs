//! The snapshot method: save every place that a stretch of statements may write, before the first.
//!
//! A statement that calls a method on `self` ends a stretch. That method saves what it writes
//! itself, which spares a snapshot of the whole state.

use proc_macro2::Ident;

use super::sites::add_site;
use crate::model::{Body, Op, Place, Reason, Record, Step, sites_in};
use crate::options::Method;

pub fn save_up_front(body: &mut Body, steps: &mut [Step]) {
    let mut start = 0;
    while start < steps.len() {
        let len = stretch_length(body, &steps[start..]);
        if len == 0 {
            steps[start].children_mut().iter_mut().for_each(|inner| save_up_front(body, inner));
        } else {
            save(body, &mut steps[start..start + len]);
        }
        start += len.max(1);
    }
}

/// How many of the first steps are statements that can share their snapshots.
fn stretch_length(body: &Body, steps: &[Step]) -> usize {
    let Some(&Step::Statement(first, _)) = steps.first() else { return 0 };
    let first = &body.statements[first];
    let mut places: Vec<Place> = Vec::new();
    let fits = |step: &&Step| {
        let Step::Statement(id, inner) = step else { return false };
        let statement = &body.statements[*id];
        statement.method == Method::Snapshot
            && statement.block == first.block
            && sites_in(inner).into_iter().map(|site| &body.sites[site]).all(|site| {
                let is_call = matches!(site.op, Op::Call(_) | Op::Function(_));
                let calls_on_root =
                    is_call && site.places().iter().any(|place| place.path.projections.is_empty());
                site.method == Method::Snapshot
                    && site.surroundings.cfg.is_empty()
                    && !calls_on_root
                    && site
                        .places()
                        .iter()
                        .all(|place| admit(&mut places, place.nameable_at(first.born)))
            })
    };
    steps.iter().take_while(fits).count()
}

/// Adds a place, unless it and another cannot both be borrowed while their aliases are alive.
fn admit(places: &mut Vec<Place>, place: Place) -> bool {
    let blocks = |alias: &Place, other: &Place| {
        let mut borrowed = alias.path.clone();
        borrowed.projections.truncate(alias.base().depth);
        alias.base().born > other.base().born && borrowed.overlaps(&other.path)
    };
    if places.iter().any(|other| blocks(other, &place) || blocks(&place, other)) {
        return false;
    }
    if !places.iter().any(|other| other.path.is_same(&place.path)) {
        places.push(place);
    }
    true
}

fn save(body: &mut Body, stretch: &mut [Step]) {
    let sites = sites_in(stretch);
    let Step::Statement(first, steps) = &mut stretch[0] else {
        unreachable!("a stretch is statements")
    };
    let (born, mut writes) = (body.statements[*first].born, Vec::new());
    for &id in &sites {
        let site = &mut body.sites[id];
        site.record = Record::Never;
        let modes: Vec<Option<Ident>> = match &site.op {
            Op::Call(call) => vec![Some(call.mode.clone())],
            // What it is lent has snapshots of its own.
            Op::Function(_) => Vec::new(),
            Op::Snapshot { modes, .. } if !modes.is_empty() => {
                modes.iter().cloned().map(Some).collect()
            }
            _ => vec![None],
        };
        for place in site.places() {
            writes.extend(modes.iter().map(|mode| (place.nameable_at(born), mode.clone())));
        }
    }
    for (at, (place, modes)) in Place::fewest_covering(writes).into_iter().enumerate() {
        let model = sites.iter().find(|&&site| body.sites[site].writes_to(&place.path));
        let model = *model.expect("the place is that of a site");
        let snapshot = add_site(body, model, place, Op::Snapshot { modes, reason: Reason::Lent });
        body.statements[*first].snapshots.push(snapshot);
        steps.insert(at, Step::Site(snapshot));
    }
}

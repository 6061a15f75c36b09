//! Saves a place only at its first write.

use std::cell::RefCell;
use std::rc::Rc;

use super::aliasing::Assumptions;
use super::sites::recording;
use crate::model::{Body, Callee, Op, Path, Record, Run, Site, Step, any_step};
use crate::names;
use crate::syntax::local;

/// How many saved places are kept in mind. It keeps planning linear.
const MEMORY: usize = 32;

/// A place that every way to here has saved, and that reverse code has not looked at since.
#[derive(Clone)]
struct Cover {
    path: Path,
    /// What a later write has to record: nothing, or nothing for some types.
    grants: Record,
    by: usize,
    /// What using it would take for granted of the steps since, on any way here.
    assumptions: Rc<RefCell<Assumptions>>,
}

pub fn keep_first_saves(body: &mut Body, steps: &[Step]) -> Assumptions {
    let mut assumed = Assumptions::default();
    visit(body, steps, &mut Vec::new(), &mut assumed);
    assumed
}

fn visit(body: &mut Body, steps: &[Step], covers: &mut Vec<Cover>, assumed: &mut Assumptions) {
    for step in steps {
        match step {
            Step::Site(id) => visit_site(body, *id, covers, assumed),
            Step::Statement(_, inner) => visit(body, inner, covers, assumed),
            Step::Exit(_) => {}
            Step::Run(id, inner) => {
                pass_run(&body.runs[*id], covers);
                // The run needs its places' final values, so a save in it covers only the rest of it.
                let mut own = Vec::new();
                for site in crate::model::sites_in(inner) {
                    pass(&body.sites[site], covers, false);
                    visit_site(body, site, &mut own, assumed);
                }
            }
            Step::Branch(_, arms) => {
                let before = covers.clone();
                for arm in arms {
                    let mut inside = before.clone();
                    visit(body, arm, &mut inside, assumed);
                    covers.retain(|cover| inside.iter().any(|kept| kept.by == cover.by));
                }
            }
            Step::Loop(_, lap) => {
                // The end of one lap comes before the start of the next.
                let (sites, mut count) = (recording(body, lap), usize::MAX);
                while covers.len() < std::mem::replace(&mut count, covers.len()) {
                    sites.iter().for_each(|&site| {
                        _ = pass(&body.sites[site], covers, !body.sites[site].in_run)
                    });
                    any_step(lap, &mut |step| {
                        if let Step::Run(id, _) = step {
                            pass_run(&body.runs[*id], covers);
                        }
                        false
                    });
                }
                visit(body, lap, &mut covers.clone(), assumed);
            }
        }
    }
}

fn pass_run(run: &Run, covers: &mut Vec<Cover>) {
    covers.retain(|cover| !run.reads.iter().any(|read| read.overlaps(&cover.path)));
    covers.iter().for_each(|cover| cover.assumptions.borrow_mut().solved_beside(&cover.path, run));
}

/// Takes `covers` past a site, and says what the site has to record if they spare it anything.
fn pass(site: &Site, covers: &mut Vec<Cover>, may_use: bool) -> Option<Record> {
    let is_eligible = site.method.regenerates() && may_use;
    let is_covered = |path: &Path| {
        covers.iter().any(|cover| cover.grants == Record::Never && cover.path.covers(path))
    };
    if matches!(site.op, Op::Hoist { .. }) {
        return None;
    }
    if is_eligible && site.places().iter().all(|place| is_covered(&place.path)) {
        return Some(Record::Never);
    }
    let path = &site.place.path;
    let is_write = matches!(site.op, Op::Assign { .. } | Op::Compound { .. });
    let by_type = covers.iter().find(|cover| cover.path.is_same(path)).cloned();
    let by_type = by_type
        .filter(|_| is_eligible && is_write && site.record == Record::Always && path.is_fixed());
    let reads = site.reads();
    covers.retain(|cover| {
        let is_used = by_type.as_ref().is_some_and(|used| used.by == cover.by);
        !reads.iter().any(|read| read.overlaps(&cover.path))
            && (is_used || site.is_access() || !site.writes_to(&cover.path))
    });
    covers.iter().for_each(|cover| cover.assumptions.borrow_mut().undone_beside(&cover.path, site));
    by_type.map(|cover| cover.grants)
}

fn visit_site(body: &mut Body, id: usize, covers: &mut Vec<Cover>, assumed: &mut Assumptions) {
    let site = &mut body.sites[id];
    if site.record == Record::Never {
        return;
    }
    if let Some(record) = pass(site, covers, true) {
        site.record = record;
        let is_used =
            |cover: &&Cover| site.places().iter().any(|place| cover.path.covers(&place.path));
        covers
            .iter()
            .filter(is_used)
            .for_each(|cover| assumed.take_over(&mut cover.assumptions.borrow_mut()));
    }
    let grants = match &site.op {
        _ if site.record == Record::Never => return,
        Op::Assign { inverse: None, .. }
        | Op::Compound { inverse: None, whole: true, .. }
        | Op::Replace { .. } => Record::Never,
        Op::Compound { inverse: None, .. } => Record::UnlessSmall { inexact: false },
        Op::Assign { .. } | Op::Compound { .. } => Record::UnlessSmall { inexact: true },
        _ => return,
    };
    if covers.len() == MEMORY {
        covers.remove(0);
    }
    covers.push(Cover {
        path: site.place.path.clone(),
        grants,
        by: id,
        assumptions: Rc::default(),
    });
}

/// Lets the method calls on one place share a snapshot, where nothing else concerns that place.
/// Only rustc knows which of them write, so the first that does sets a flag.
pub fn share_snapshots(body: &mut Body, steps: &[Step]) {
    let sites = recording(body, steps);
    let mut in_loops = vec![false; body.sites.len()];
    any_step(steps, &mut |step| {
        if let Step::Loop(_, lap) = step {
            crate::model::sites_in(lap).into_iter().for_each(|site| in_loops[site] = true);
        }
        false
    });
    let can_share = |site: &Site| {
        let is_call = matches!(&site.op, Op::Call(call)
            if call.accessor.is_none() && call.closure_mode.is_none() && !matches!(call.callee, Callee::Sibling { .. }));
        is_call
            && site.method.regenerates()
            && site.place.path.is_fixed()
            && !site.place.path.varies()
    };
    let may_snapshot = |site: &Site| matches!(&site.op, Op::Call(call) if !names::is_leaf(&call.name) && !names::usually_reads(&call.name));
    let mut paths: Vec<Path> = Vec::new();
    for site in sites
        .iter()
        .map(|&site| &body.sites[site])
        .filter(|site| can_share(site) && may_snapshot(site))
    {
        if paths.len() < MEMORY && !paths.iter().any(|path| path.is_same(&site.place.path)) {
            paths.push(site.place.path.clone());
        }
    }
    for (number, path) in paths.iter().enumerate() {
        let members: Vec<_> =
            sites.iter().copied().filter(|&site| body.sites[site].writes_to(path)).collect();
        let mut reads = sites
            .iter()
            .flat_map(|&site| body.sites[site].reads())
            .chain(body.runs.iter().flat_map(|run| &run.reads));
        let is_alone = members
            .iter()
            .map(|&site| &body.sites[site])
            .all(|site| can_share(site) && site.place.path.is_same(path))
            && !reads.any(|read| read.overlaps(path));
        let repeats = members
            .iter()
            .filter(|&&site| may_snapshot(&body.sites[site]))
            .map(|&site| 1 + usize::from(in_loops[site]));
        if is_alone && repeats.sum::<usize>() > 1 {
            let flag = local("saved", number);
            body.prologue.push(code!(let mut #flag = false;));
            for site in members {
                if let Op::Call(call) = &mut body.sites[site].op {
                    call.saved_flag = Some(flag.clone());
                }
            }
        }
    }
}

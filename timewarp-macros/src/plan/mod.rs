//! Chooses how each write is undone.
//!
//! Lowering leaves every site recording itself, which is the incremental method. Each pass here
//! finds sites that need not, because something else restores their place. Such a place is then
//! wrong, during a reverse call, until that something is reached; so a pass applies only where no
//! step in between reads the place or relies on its value.

mod elide;
mod hoist;
mod layout;
mod regenerate;
mod snapshot;

use crate::model::{Body, Op, Place, Record, Site, Step, sites_in};

pub fn plan(body: &mut Body) {
    let mut steps = std::mem::take(&mut body.steps);
    snapshot::save_up_front(body, &mut steps);
    hoist::hoist_saves(body, &mut steps);
    regenerate::find_runs(body, &mut steps, &[]);
    elide::keep_first_saves(body, &steps);
    elide::share_snapshots(body, &steps);
    body.layout = layout::lay_out(body, &mut steps);
    body.steps = steps;
}

/// The sites, at any depth, that may still record something.
fn recording(body: &Body, steps: &[Step]) -> Vec<usize> {
    let mut sites = sites_in(steps);
    sites.retain(|&site| body.sites[site].record != Record::Never);
    sites
}

/// Adds a save that a pass has planned, with the setting of the site that it stands in for.
fn add_site(body: &mut Body, model: usize, mut place: Place, op: Op) -> usize {
    let may_skip_laps = matches!(op, Op::Snapshot { .. });
    // Whatever a key was worked out from may be among the places that are no longer exact.
    for key in place.path.projections.iter_mut().flat_map(|projection| projection.keys_mut()) {
        key.known.take_if(|known| !known.reads.is_empty() || known.varies && may_skip_laps);
    }
    let model = &body.sites[model];
    body.sites.push(Site::new(model.span, place, op, model.method, model.surroundings.clone()));
    body.sites.len() - 1
}

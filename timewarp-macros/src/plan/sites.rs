//! How the passes find and add sites.

use crate::model::{Body, Op, Place, Record, Site, Step, sites_in};

/// The sites, at any depth, that may still record something.
pub fn recording(body: &Body, steps: &[Step]) -> Vec<usize> {
    let mut sites = sites_in(steps);
    sites.retain(|&site| body.sites[site].record != Record::Never);
    sites
}

/// Adds a save that a pass has planned, and gives its index. It takes its span, method and
/// surroundings from the site `model`, which it stands in for.
pub fn add_site(body: &mut Body, model: usize, mut place: Place, op: Op) -> usize {
    let may_skip_laps = matches!(op, Op::Snapshot { .. });
    // Reverse code cannot work out a key from the state here: a place that the key reads may not
    // have been restored yet. So such a key is saved.
    for key in place.path.projections.iter_mut().flat_map(|projection| projection.keys_mut()) {
        key.known.take_if(|known| !known.reads.is_empty() || known.varies && may_skip_laps);
    }
    let model = &body.sites[model];
    body.sites.push(Site::new(model.span, place, op, model.method, model.surroundings.clone()));
    body.sites.len() - 1
}

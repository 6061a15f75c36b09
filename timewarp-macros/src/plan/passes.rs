//! The order of the passes.

use super::{elide, hoist, layout, regenerate, snapshot};
use crate::model::Body;

pub fn plan(body: &mut Body) {
    let mut steps = std::mem::take(&mut body.steps);
    snapshot::save_up_front(body, &mut steps);
    hoist::hoist_saves(body, &mut steps);
    regenerate::find_runs(body, &mut steps, &[]);
    let mut assumptions = elide::keep_first_saves(body, &steps);
    elide::share_snapshots(body, &steps);
    body.layout = layout::lay_out(body, &mut steps);
    assumptions.complete(body, &steps);
    assumptions.check(body);
    body.steps = steps;
}

//! The library of release 0.1.0, as its users see it. This folder is frozen: see its README.

// The macro warns through this lint, and later releases may warn of more.
#![allow(deprecated)]

mod analysis;
mod checkpoints;
mod errors;
mod flags;
mod results;
#[path = "../../support.rs"]
mod support;
mod twins;
mod values;

use std::hash::Hash;
use timewarp_runtime::{Mode, Outcome, Placement, Process, Simulation};

/// How many LPs the rich model has, in most tests.
const LPS: usize = 6;

/// The model once to run sequentially, and once on threads.
fn both_ways<'a, P: Process>(model: impl Fn() -> Simulation<'a, P>) -> [Simulation<'a, P>; 2] {
    [model().mode(Mode::Sequential), model().threads(2).placement(Placement::RoundRobin)]
}

/// The results of a run, which must not end before a timer that it has cancelled.
fn results<P: Hash>(outcome: &Outcome<P>) -> String {
    let report = serde_json::to_value(&outcome.report).unwrap();
    support::check_fields(&report);
    let names = "committed_events undelivered_events pending_events last_event_time stop_reason";
    let (digest, spawned) = (outcome.digest(), outcome.spawned.len());
    format!("digest={digest:016x} spawned={spawned} {}", support::values(&report, names))
}

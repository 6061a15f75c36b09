//! How far a run is.

use crate::event::Time;

/// A look at a running simulation, for an [observer](crate::Simulation::observe).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Global virtual time: all before it is final.
    pub gvt: Time,
    /// The end time, which may be infinite.
    pub end: Time,
    /// Events that have happened.
    pub committed_events: u64,
    /// Handler runs that were undone.
    pub rolled_back_events: u64,
    /// The run's wall time so far.
    pub wall_seconds: f64,
    /// The engine's memory, with what is saved for rollbacks, but without what LPs and messages own on
    /// the heap.
    pub memory_bytes: usize,
    /// How far each worker of this process had run ahead. With a profile, rank 0 has those of all ranks.
    pub worker_times: Vec<Time>,
    /// Whether this is the last look of the run.
    pub finished: bool,
}

impl Progress {
    /// The share of handler runs that committed since `earlier`, or since the start.
    pub fn efficiency(&self, earlier: Option<&Self>) -> f64 {
        let (committed, rolled_back) =
            earlier.map_or((0, 0), |e| (e.committed_events, e.rolled_back_events));
        let undone = self.rolled_back_events - rolled_back;
        1.0 - undone as f64 / (self.committed_events - committed + undone).max(1) as f64
    }
}

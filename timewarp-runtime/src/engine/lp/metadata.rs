//! The part of a shard that does not depend on the model's types, and so is compiled only once.

use super::timers::CancelledTimers;
use crate::analysis::{Blame, Counters};
use crate::checkpoint::Totals;
use crate::engine::limits::{HorizonLimit, Pace};
use crate::event::{Key, Ties, Time};
use std::collections::BTreeSet;

#[derive(Default)]
pub(crate) struct Metadata {
    pub stops: Stops,
    pub cancelled: CancelledTimers,
    pub counters: Counters,
    /// The [flags](super::slot::flag) that apply to every LP.
    pub flags: u32,
    pub tuning: Tuning,
    pub lead: Lead,
    pub blame: Blame,
}

/// The keys at which the model has asked the run to stop.
#[derive(Default)]
pub(crate) struct Stops(BTreeSet<Key>);

impl Stops {
    pub fn insert(&mut self, key: Key) {
        self.0.insert(key);
    }

    pub fn remove(&mut self, key: Key) {
        self.0.remove(&key);
    }

    pub fn append(&mut self, other: &mut Self) {
        self.0.append(&mut other.0);
    }

    pub fn first(&self) -> Option<Key> {
        self.0.first().copied()
    }

    /// The first of the requests that were made before `time`.
    fn first_made_before(&self, time: Time, ties: Ties) -> Option<Key> {
        self.0.iter().copied().find(|&stop| ties.origin(stop).sent < time)
    }
}

/// What a worker has learnt about its LPs, and keeps from one phase to the next.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    pub pace: Pace,
    /// The loop iterations after which a speculative handler is given up, and waits until it is certain.
    pub fuel: u64,
    pub horizon_limit: HorizonLimit,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { pace: Pace::default(), fuel: 1 << 16, horizon_limit: HorizonLimit::default() }
    }
}

impl Tuning {
    /// Notes that a certain event made this many loop iterations, so that speculative ones may too.
    #[inline]
    pub fn allow_loops(&mut self, iterations: u64) {
        self.fuel = self.fuel.max(iterations.saturating_mul(2));
    }
}

/// How far a worker had run when it learnt of a pause, before it undid its speculative work.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lead {
    pub time: Option<Time>,
    /// The memory that the worker used beside its shard.
    pub bytes: usize,
}

impl Metadata {
    /// This shard's share of a checkpoint's totals, with the stop requests made before `time`.
    pub fn totals(&self, time: Time, ties: Ties) -> Totals {
        let Counters { undelivered, last_time, .. } = self.counters;
        let stop = self.stops.first_made_before(time, ties).unwrap_or(Key::MAX);
        Totals { committed: self.counters.net_events(), undelivered, last_time, stop }
    }
}

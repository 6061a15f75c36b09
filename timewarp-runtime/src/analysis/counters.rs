//! Counters of the work done.

use std::iter::Sum;

/// What one worker, or a whole run, has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Counters {
    /// Handler runs, whether or not they were undone later.
    pub processed: u64,
    pub rolled_back: u64,
    /// The runs among `processed` that came from a checkpoint.
    pub restored: u64,
    /// The runs among `processed` that were prepared for a rollback.
    pub speculative: u64,
    /// The rollback data that those held.
    pub rollback_bits: u64,
    /// The committed runs that saved a copy of their LP, or a value with memory of its own such as a `Vec`.
    pub copying: u64,
    pub antimessages: u64,
    pub undelivered: u64,
    pub rounds: u64,
    pub batches: u64,
    /// The bits of the time of the latest committed event.
    pub last_time: u64,
}

impl Counters {
    /// The events that have run and were not undone.
    pub fn net_events(&self) -> u64 {
        self.processed - self.rolled_back
    }
}

impl Sum for Counters {
    fn sum<I: Iterator<Item = Self>>(counters: I) -> Self {
        counters.fold(Self::default(), |a, b| Self {
            processed: a.processed + b.processed,
            rolled_back: a.rolled_back + b.rolled_back,
            restored: a.restored + b.restored,
            speculative: a.speculative + b.speculative,
            rollback_bits: a.rollback_bits + b.rollback_bits,
            copying: a.copying + b.copying,
            antimessages: a.antimessages + b.antimessages,
            undelivered: a.undelivered + b.undelivered,
            rounds: a.rounds + b.rounds,
            batches: a.batches + b.batches,
            last_time: a.last_time.max(b.last_time),
        })
    }
}

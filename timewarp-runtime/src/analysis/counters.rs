//! Counters of the work done.

use std::iter::Sum;

/// What one worker, or a whole run, has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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

    /// The counters that add up over workers, which are all but `last_time`.
    pub fn sums(&mut self) -> [&mut u64; 10] {
        let Self {
            processed,
            rolled_back,
            restored,
            speculative,
            rollback_bits,
            copying,
            antimessages,
            undelivered,
            rounds,
            batches,
            last_time: _,
        } = self;
        [
            processed,
            rolled_back,
            restored,
            speculative,
            rollback_bits,
            copying,
            antimessages,
            undelivered,
            rounds,
            batches,
        ]
    }
}

impl Sum for Counters {
    fn sum<I: Iterator<Item = Self>>(counters: I) -> Self {
        counters.fold(Self::default(), |mut all, mut one| {
            all.sums().into_iter().zip(one.sums()).for_each(|(sum, count)| *sum += *count);
            Self { last_time: all.last_time.max(one.last_time), ..all }
        })
    }
}

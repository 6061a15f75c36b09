//! Bounds optimism, with no setting.
//!
//! The bound is a *window*: the number of speculative events that a worker may hold. Counting events
//! and not virtual time makes it independent of the model's units, and bounds memory too.
//!
//! The window also sets the *step*: how many events run between two exchanges with the other workers.
//! Long steps delay messages and so cause rollbacks; short ones spend their time on the exchange. An
//! exchange costs about as much as one rolled-back event, so the throttle aims at a little under one
//! of those per step.

use crate::analysis::Counters;

const NARROWEST: usize = 64;
const WIDEST: usize = 4096;
/// Steps between two adjustments.
const STEPS: u64 = 32;

pub(crate) struct Throttle {
    window: usize,
    processed: u64,
    rolled_back: u64,
}

impl Throttle {
    pub fn new(window: usize, counters: &Counters) -> Self {
        Self { window, processed: counters.processed, rolled_back: counters.rolled_back }
    }

    #[inline]
    pub fn window(&self) -> usize {
        self.window
    }

    /// The events to run between two exchanges with the other workers. GVT lags by a few steps, and
    /// the window has to cover that.
    #[inline]
    pub fn step(&self) -> usize {
        self.window / 8
    }

    #[inline]
    pub fn review(&mut self, counters: &Counters) {
        let processed = counters.processed - self.processed;
        if processed < STEPS * self.step() as u64 {
            return;
        }
        let rolled_back = counters.rolled_back - self.rolled_back;
        (self.processed, self.rolled_back) = (counters.processed, counters.rolled_back);
        if rolled_back > STEPS {
            self.window = (self.window - self.window / 8).max(NARROWEST);
        } else if rolled_back < STEPS / 3 {
            self.window = (self.window + self.window / 8).min(WIDEST);
        }
    }
}

//! Bounds optimism, with no setting.
//!
//! The bound is a *window*: the number of speculative events that a worker may hold. Counting events
//! and not virtual time makes it independent of the model's units, and bounds memory too. The window
//! grows while rollbacks are rare, and shrinks when they waste more than the waiting would.

use crate::engine::tally::Tally;

const NARROWEST: usize = 16;
const WIDEST: usize = 2048;

pub(super) struct Throttle {
    window: usize,
    processed: u64,
    rolled_back: u64,
}

impl Throttle {
    pub fn new(window: usize, tally: &Tally) -> Self {
        Self { window, processed: tally.processed, rolled_back: tally.rolled_back }
    }

    #[inline]
    pub fn window(&self) -> usize {
        self.window
    }

    /// The events to run between two exchanges with the other workers. GVT lags by a few steps, and
    /// the window has to cover that.
    #[inline]
    pub fn step(&self) -> usize {
        self.window / 4
    }

    #[inline]
    pub fn review(&mut self, tally: &Tally) {
        let processed = tally.processed - self.processed;
        if processed < 4 * self.window as u64 {
            return;
        }
        let rolled_back = tally.rolled_back - self.rolled_back;
        (self.processed, self.rolled_back) = (tally.processed, tally.rolled_back);
        if rolled_back * 16 > processed {
            self.window = (self.window - self.window / 4).max(NARROWEST);
        } else if rolled_back * 64 < processed {
            self.window = (self.window + self.window / 8).min(WIDEST);
        }
    }
}

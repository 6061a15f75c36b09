//! The memory budget: when workers stop speculating, and when a run gives up.
//!
//! Memory is measured between steps, so each threshold leaves room for what a step can add.

use crate::error::Error;
use crate::event::EventId;
use crate::transport::Round;

/// The most events in one step of a run with a budget.
pub(crate) const STEP: usize = 32;

/// The number of sends after which such a step ends early.
pub(crate) const SENDS: usize = 128;

/// What it can take to cancel one message: its antimessage in a batch, a mailbox and a list, and its
/// tombstone, each in a buffer that doubles. It is set aside when the message is sent, since a rollback
/// must not itself break the budget.
pub(crate) const CANCELLATION: usize = 10 * size_of::<EventId>();

/// Antimessages that free memory may be on their way for this many rounds.
const GRACE: u32 = 6;

/// Whether the run must give up, if none of these bytes are speculative.
pub(crate) fn is_spent(bytes: usize, budget: usize) -> bool {
    bytes > limit(budget)
}

fn limit(budget: usize) -> usize {
    budget - budget / 16
}

/// One worker's view of the budget, which all workers share.
pub(crate) struct Budget {
    budget: usize,
    /// Whether speculation must stop, and be rolled back.
    is_tight: bool,
    /// Once this worker uses so much, it runs nothing that can wait.
    ceiling: usize,
    /// What this worker used when it last reported.
    pub reported: usize,
    /// What all workers used when they last held nothing speculative.
    base: usize,
    /// Rounds in a row in which the budget was spent, with nothing left to roll back.
    spent_rounds: u32,
}

impl Budget {
    pub fn new(budget: usize) -> Self {
        // Nothing runs before the first round has shown how much is left.
        Self { budget, is_tight: true, ceiling: 0, reported: 0, base: 0, spent_rounds: 0 }
    }

    pub fn is_tight(&self) -> bool {
        self.is_tight
    }

    /// Whether a worker that uses `bytes` may run events that can wait.
    pub fn has_room(&self, bytes: usize) -> bool {
        !self.is_tight && bytes <= self.ceiling
    }

    /// How much more a worker that uses `bytes` may take before the next round.
    pub fn room(&self, bytes: usize) -> usize {
        self.ceiling.saturating_sub(bytes)
    }

    /// Whether the run will give up unless memory is freed. No event runs meanwhile.
    pub fn is_spent(&self) -> bool {
        self.spent_rounds > 0
    }

    /// Takes a round's result, and fails if the model cannot fit. `handed_over` is the part of this
    /// worker's report that was in transit, and is now for the receivers to count.
    pub fn review(
        &mut self,
        round: &Round,
        workers: usize,
        handed_over: usize,
    ) -> Result<(), Error> {
        let (budget, bytes) = (self.budget, round.bytes);
        if !round.speculating {
            self.base = bytes - round.saved_bytes;
        }
        // Speculation may have half of the room that the model leaves, and always all up to three quarters.
        self.is_tight =
            bytes > (budget / 4 * 3).max(self.base.midpoint(limit(budget))).min(limit(budget));
        // Until the next round, the workers together may take half of what is left.
        self.ceiling = self.reported - handed_over + budget.saturating_sub(bytes) / (2 * workers);
        // What saved values hold is an estimate, and a run can do without them, so they never end it.
        let bytes = bytes - round.saved_bytes;
        // Events between GVT and the horizon can be neither rolled back nor freed, so close to the budget
        // it does not matter that some are speculative.
        let spent = bytes > budget - budget / 32 || (is_spent(bytes, budget) && !round.speculating);
        self.spent_rounds = if spent { self.spent_rounds + 1 } else { 0 };
        if self.spent_rounds < GRACE {
            Ok(())
        } else {
            Err(Error::Memory { budget, needed: bytes, time: round.gvt.time() })
        }
    }
}

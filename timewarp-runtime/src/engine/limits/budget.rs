//! The thresholds of the memory budget.
//!
//! Memory is measured between steps, so each threshold leaves room for what a step can add.

/// The most events in one step of a run with a budget.
pub(crate) const STEP: usize = 32;

/// The sends after which such a step ends early.
pub(crate) const SENDS: usize = 128;

/// Whether speculation must stop, and be taken back. It may have half of the room that the model's own
/// `base` leaves, and always all up to three quarters.
pub(crate) fn is_tight(bytes: usize, base: usize, budget: usize) -> bool {
    bytes > (budget / 4 * 3).max(base.midpoint(limit(budget))).min(limit(budget))
}

fn limit(budget: usize) -> usize {
    budget - budget / 16
}

/// Whether the run must give up, if none of these bytes are speculative.
pub(crate) fn is_spent(bytes: usize, budget: usize) -> bool {
    bytes > limit(budget)
}

/// Whether it must give up even if some are. Events between GVT and the horizon can be neither taken back
/// nor collected.
pub(crate) fn is_overspent(bytes: usize, budget: usize) -> bool {
    bytes > budget - budget / 32
}

/// How much each worker may grow before the next GVT round. Together they take half of what is left.
pub(crate) fn allowance(bytes: usize, budget: usize, workers: usize) -> usize {
    budget.saturating_sub(bytes) / (2 * workers)
}

/// What it can take to cancel one message: its antimessage in a batch, a mailbox and a list, and its
/// tombstone, each in a buffer that doubles. It is set aside when the message is sent, since taking
/// work back must not itself break the budget.
pub(crate) const CANCELLATION: usize = 10 * size_of::<crate::event::EventId>();

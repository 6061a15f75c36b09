//! The thresholds of the memory budget.
//!
//! Memory is measured between steps, so each threshold leaves room for what a step can add.

/// The most events in one step of a run with a budget.
pub(crate) const STEP: usize = 32;

/// The sends after which such a step ends early.
pub(crate) const SENDS: usize = 128;

/// Whether speculation must stop, and be taken back.
pub(crate) fn is_tight(bytes: usize, budget: usize) -> bool {
    bytes > budget / 4 * 3
}

/// Whether the run must give up, if none of these bytes are speculative.
pub(crate) fn is_spent(bytes: usize, budget: usize) -> bool {
    bytes > budget - budget / 16
}

/// How much each worker may grow before the next GVT round. Together they take half of what is left.
pub(crate) fn allowance(bytes: usize, budget: usize, workers: usize) -> usize {
    budget.saturating_sub(bytes) / (2 * workers)
}

/// What it can take to cancel one message: its antimessage in a batch, a mailbox and a list, and its
/// tombstone, each in a buffer that doubles. It is set aside when the message is sent, since taking
/// work back must not itself break the budget.
pub(crate) const CANCELLATION: usize = 10 * size_of::<crate::event::EventId>();

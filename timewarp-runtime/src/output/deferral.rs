//! Holds output back, outside an engine, until the forward call that caused it puts it on its tape.

use super::action::Action;
use std::cell::{Cell, RefCell};

/// What one forward call adds to `STATE`.
const CALL: usize = 2;
/// The bit of `STATE` that says that `WAITING` is not empty.
const ANY_WAITING: usize = 1;

thread_local! {
    static STATE: Cell<usize> = const { Cell::new(0) };
    static WAITING: RefCell<Vec<Action>> = const { RefCell::new(Vec::new()) };
}

/// Whether a forward call that collects output is running on this thread.
#[inline]
pub(crate) fn is_deferring() -> bool {
    STATE.get() >= CALL
}

/// Hands the action to the running forward call, or gives it back if there is none.
pub(super) fn defer(action: Action) -> Option<Action> {
    if !is_deferring() {
        return Some(action);
    }
    WAITING.with_borrow_mut(|waiting| waiting.push(action));
    STATE.set(STATE.get() | ANY_WAITING);
    None
}

#[inline(always)]
pub(crate) fn begin_deferring() {
    STATE.set(STATE.get() + CALL);
}

/// Returns whether any output is waiting.
#[inline(always)]
pub(crate) fn end_deferring() -> bool {
    STATE.set(STATE.get() - CALL);
    STATE.get() & ANY_WAITING != 0
}

pub(crate) fn take_waiting() -> Vec<Action> {
    STATE.set(STATE.get() & !ANY_WAITING);
    WAITING.take()
}

//! Collects the actions of the handlers that an engine runs.
//!
//! Workers run events out of order, even events that are certain, so no handler may print directly.
//! While an engine runs handlers on a thread it holds a [`Capture`], which collects every action
//! that the thread submits. Outside an engine an action runs at once.

use super::action::Action;
use std::cell::{Cell, RefCell};

thread_local! {
    static CAPTURING: Cell<bool> = const { Cell::new(false) };
    /// Whether `CAPTURED` holds anything. It has no destructor, so reading it is a single load.
    static ANY_CAPTURED: Cell<bool> = const { Cell::new(false) };
    static CAPTURED: RefCell<Vec<Action>> = const { RefCell::new(Vec::new()) };
}

impl Action {
    /// Hands the action to the engine on this thread, or gives it back if there is none.
    pub(crate) fn capture(self) -> Option<Self> {
        if !CAPTURING.get() {
            return Some(self);
        }
        CAPTURED.with_borrow_mut(|captured| captured.push(self));
        ANY_CAPTURED.set(true);
        None
    }
}

/// While it lives, this thread's actions are collected instead of being run.
pub(crate) struct Capture {
    was_capturing: bool,
}

impl Capture {
    pub fn begin() -> Self {
        Self { was_capturing: CAPTURING.replace(true) }
    }

    #[inline(always)]
    pub fn any() -> bool {
        ANY_CAPTURED.get()
    }

    /// The actions submitted since the last call.
    pub fn take() -> Vec<Action> {
        if ANY_CAPTURED.replace(false) { CAPTURED.take() } else { Vec::new() }
    }

    /// Runs committed actions, with the capture lifted.
    pub fn release(actions: impl IntoIterator<Item = Action>) {
        let _lifted = Self { was_capturing: CAPTURING.replace(false) };
        actions.into_iter().for_each(Action::run);
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        CAPTURING.set(self.was_capturing);
    }
}

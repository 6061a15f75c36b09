//! Collects the actions of the handlers that an engine runs.
//!
//! Workers run events out of order, even events that are certain, so no handler may print directly.
//! While an engine runs handlers on a thread it holds a [`Capture`], which collects every action
//! that the thread submits. Outside an engine an action runs at once.

use super::action::Action;
use super::buffer;
use std::cell::{Cell, RefCell};
use std::vec::Drain;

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

    /// Like [`take`](Self::take), but the list keeps its memory for the next event.
    pub fn drain(visit: impl FnOnce(Drain<'_, Action>)) {
        if Self::any() {
            let mut actions = Self::take();
            visit(actions.drain(..));
            CAPTURED.with_borrow_mut(|captured| *captured = actions);
        }
    }

    /// Carries out actions that have committed.
    pub fn release(mut actions: impl Iterator<Item = Action>) {
        loop {
            let mut next = None;
            buffer::write(actions.by_ref().map_while(|action| match action {
                Action::Write(sink, text) => Some((sink, text)),
                action => {
                    next = Some(action);
                    None
                }
            }));
            let Some(action) = next else { return };
            // The action may look at what was written before it, or write there itself.
            buffer::flush();
            let _lifted = Self { was_capturing: CAPTURING.replace(false) };
            action.run();
        }
    }

    /// Carries out the actions of a handler or a hook that cannot be rolled back.
    pub fn release_all() {
        Self::drain(|actions| Self::release(actions));
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        CAPTURING.set(self.was_capturing);
    }
}

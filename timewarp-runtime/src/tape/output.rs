//! Brings output to the tape of the forward call that caused it.
//!
//! A forward call may print from a closure, a `&self` method or a free function, none of which has
//! the tape. So output waits on the thread until the innermost forward call ends.

use std::cell::{Cell, RefCell};

use super::Tape;
use crate::commit::Action;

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
pub(crate) fn defer(action: Action) -> Option<Action> {
    if !is_deferring() {
        return Some(action);
    }
    WAITING.with_borrow_mut(|waiting| waiting.push(action));
    STATE.set(STATE.get() | ANY_WAITING);
    None
}

/// The tape of a forward call that may cause output.
pub struct Deferring<'t>(&'t mut Tape);

impl<'t> Deferring<'t> {
    /// Collects this thread's output until it is dropped, and gives it to the frame last recorded.
    #[inline(always)]
    pub fn new(tape: &'t mut Tape) -> Self {
        STATE.set(STATE.get() + CALL);
        Self(tape)
    }

    /// The tape underneath.
    #[inline(always)]
    pub fn tape(&mut self) -> &mut Tape {
        self.0
    }
}

impl Drop for Deferring<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let state = STATE.get() - CALL;
        STATE.set(state);
        if state & ANY_WAITING != 0 {
            adopt(self.0);
        }
    }
}

#[cold]
fn adopt(tape: &mut Tape) {
    STATE.set(STATE.get() & !ANY_WAITING);
    let frame = tape.frames;
    let actions = &mut tape.spill().actions;
    WAITING.with_borrow_mut(|waiting| actions.extend(waiting.drain(..).map(|a| (frame, a))));
}

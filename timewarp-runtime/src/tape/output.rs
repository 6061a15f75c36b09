//! Brings output to the tape of the forward call that caused it.
//!
//! A forward call may print from a closure, a `&self` method or a free function, none of which has
//! the tape. So output waits on the thread until the innermost forward call ends.

use super::Tape;
use super::host::Host;
use crate::output;

/// The tape of a forward call that may cause output.
pub struct Deferring<'t>(&'t mut Tape);

impl<'t> Deferring<'t> {
    /// Collects this thread's output until it is dropped, and gives it to the frame last recorded.
    #[inline(always)]
    pub fn new(tape: &'t mut Tape) -> Self {
        output::begin_deferring();
        Self(tape)
    }
}

impl Host for Deferring<'_> {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        self.0
    }
}

impl Drop for Deferring<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if output::end_deferring() {
            adopt(self.0);
        }
    }
}

#[cold]
fn adopt(tape: &mut Tape) {
    let frame = tape.mark();
    tape.spill().actions.extend(output::take_waiting().into_iter().map(|action| (frame, action)));
}

//! What frames and loops need of whatever encloses them.

use super::Tape;

/// What a frame is recorded on: a tape, or an enclosing frame's loop.
pub trait Host {
    /// The tape underneath.
    fn tape(&mut self) -> &mut Tape;

    /// Asks whether a frame that has just ended is to be recorded.
    #[inline(always)]
    fn accept(&mut self, _wrote_rarely: bool) -> bool {
        true
    }
}

/// A frame, as the loops and calls inside it see it.
pub trait Progress: Host {
    /// Notes that `step` has taken effect.
    fn reach(&mut self, step: u32);

    /// Sets the rare bit at `offset`.
    fn mark(&mut self, offset: usize);
}

impl Host for Tape {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        self
    }
}

impl<H: Host> Host for &mut H {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        H::tape(self)
    }

    #[inline(always)]
    fn accept(&mut self, wrote_rarely: bool) -> bool {
        H::accept(self, wrote_rarely)
    }
}

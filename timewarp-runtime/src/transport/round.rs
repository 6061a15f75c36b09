//! What workers tell each other in a GVT round.

use crate::event::Key;

/// Why a stretch of a run ends. At one key, the first of these wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Reason {
    Fault,
    Memory,
    Stop,
    End,
    Pause,
}

/// A key at which the run must end, if it gets there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Halt {
    pub key: Key,
    pub reason: Reason,
}

/// One worker's report, or all of them merged.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Round {
    /// Every event below this has run for the last time.
    pub gvt: Key,
    /// No LP will get a message or an antimessage below this from another LP.
    pub horizon: Key,
    pub halt: Halt,
    pub bytes: usize,
    /// Whether some of the bytes could be freed by taking back speculative work.
    pub speculating: bool,
    /// Whether a worker has asked to end the stretch.
    pub pause: bool,
}

impl Round {
    /// Changes nothing when merged.
    pub const EMPTY: Self = Self {
        gvt: Key::MAX,
        horizon: Key::MAX,
        halt: Halt { key: Key::MAX, reason: Reason::Pause },
        bytes: 0,
        speculating: false,
        pause: false,
    };

    pub fn merge(&mut self, other: &Self) {
        self.gvt = self.gvt.min(other.gvt);
        self.horizon = self.horizon.min(other.horizon);
        self.halt = self.halt.min(other.halt);
        self.bytes += other.bytes;
        self.speculating |= other.speculating;
        self.pause |= other.pause;
    }
}

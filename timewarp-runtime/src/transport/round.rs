//! What workers tell each other in a GVT round.

use crate::event::Key;

/// Why a phase of a run ends. At one key, the first of these wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    Fault,
    Memory,
    Stop,
    End,
    Pause,
}

impl Reason {
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Fault | Self::Memory)
    }
}

/// A key at which the run must end, if it gets there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Halt {
    pub key: Key,
    pub reason: Reason,
}

/// One worker's report, or all of them merged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Round {
    /// Every event below this has run for the last time.
    pub gvt: Key,
    /// No LP will get a message or an antimessage below this from another LP.
    pub horizon: Key,
    pub halt: Halt,
    pub bytes: usize,
    /// The part of `bytes` that saved values hold on the heap.
    pub saved_bytes: usize,
    /// Whether some of the bytes could be freed by taking back speculative work.
    pub speculating: bool,
    /// Whether a worker has asked to end the phase.
    pub pause: bool,
}

impl Round {
    /// Changes nothing when merged.
    pub const EMPTY: Self = Self {
        gvt: Key::MAX,
        horizon: Key::MAX,
        halt: Halt { key: Key::MAX, reason: Reason::Pause },
        bytes: 0,
        saved_bytes: 0,
        speculating: false,
        pause: false,
    };

    pub fn merge(&mut self, other: &Self) {
        self.gvt = self.gvt.min(other.gvt);
        self.horizon = self.horizon.min(other.horizon);
        self.halt = self.halt.min(other.halt);
        self.bytes += other.bytes;
        self.saved_bytes += other.saved_bytes;
        self.speculating |= other.speculating;
        self.pause |= other.pause;
    }
}

#[cfg(feature = "mpi")]
impl Round {
    /// The length of a round on the wire.
    pub const WORDS: usize = 12;

    pub fn to_words(self) -> [u64; Self::WORDS] {
        let [a, b, c] = [self.gvt, self.horizon, self.halt.key];
        let flags = (self.halt.reason as u64) << 2
            | u64::from(self.speculating) << 1
            | u64::from(self.pause);
        [
            a.time,
            a.tie,
            a.order,
            b.time,
            b.tie,
            b.order,
            c.time,
            c.tie,
            c.order,
            self.bytes as u64,
            flags,
            self.saved_bytes as u64,
        ]
    }

    pub fn from_words(words: &[u64]) -> Self {
        use Reason::{End, Fault, Memory, Pause, Stop};
        let key = |at: usize| Key { time: words[at], tie: words[at + 1], order: words[at + 2] };
        let (bytes, flags) = (words[9] as usize, words[10]);
        let halt =
            Halt { key: key(6), reason: [Fault, Memory, Stop, End, Pause][flags as usize >> 2] };
        Self {
            gvt: key(0),
            horizon: key(3),
            halt,
            bytes,
            saved_bytes: words[11] as usize,
            speculating: flags & 2 != 0,
            pause: flags & 1 != 0,
        }
    }
}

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
    pub fn write(&self, bytes: &mut Vec<u8>) {
        use crate::encoding::Put;
        [self.gvt, self.horizon, self.halt.key].into_iter().for_each(|key| bytes.key(key));
        [self.bytes, self.saved_bytes].into_iter().for_each(|count| bytes.count(count as u64));
        bytes.extend([self.halt.reason as u8, self.speculating.into(), self.pause.into()]);
    }

    pub fn read(
        reader: &mut crate::encoding::Reader<'_>,
    ) -> Result<Self, crate::encoding::Malformed> {
        use Reason::{End, Fault, Memory, Pause, Stop};
        let [gvt, horizon, key] = [reader.key()?, reader.key()?, reader.key()?];
        let (bytes, saved_bytes, flags) = (reader.count()?, reader.count()?, reader.bytes(3)?);
        let halt = Halt { key, reason: [Fault, Memory, Stop, End, Pause][usize::from(flags[0])] };
        let (speculating, pause) = (flags[1] != 0, flags[2] != 0);
        Ok(Self { gvt, horizon, halt, bytes, saved_bytes, speculating, pause })
    }
}

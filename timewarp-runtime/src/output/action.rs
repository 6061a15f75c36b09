//! What an event does to the world outside the model.

use super::sink::Sink;
use std::fmt;

/// Something to do once an event is final.
pub(crate) enum Action {
    Write(Sink, Text),
    Run(Box<dyn FnOnce() + Send>),
    /// Like `Run`, but in order only with the actions of its own rank.
    RunPerRank(Box<dyn FnOnce() + Send>),
    /// An event for the trace and the analyses, as bytes. Only rank 0 has those, and reads it on arrival.
    Record(Vec<u8>),
}

impl Action {
    pub(crate) fn run(self) {
        match self {
            Self::Write(sink, text) => sink.write(text.bytes()),
            Self::Run(action) | Self::RunPerRank(action) => action(),
            Self::Record(_) => unreachable!("a record is made only to be sent"),
        }
    }

    /// Whether the action stays on its rank, and needs no turn from rank 0.
    pub(crate) fn is_per_rank(&self) -> bool {
        match self {
            Self::Write(Sink::File(handle), _) => handle.0.is_per_rank,
            other => matches!(other, Self::RunPerRank(_)),
        }
    }
}

const SHORT: usize = 54;

/// Formatted text. A line of ordinary length needs no allocation.
pub(crate) enum Text {
    Short { len: u8, bytes: [u8; SHORT] },
    Long(Vec<u8>),
}

impl Text {
    #[inline]
    pub fn format(arguments: fmt::Arguments<'_>) -> Self {
        let mut text = Self::Short { len: 0, bytes: [0; _] };
        fmt::write(&mut text, arguments).expect("a formatting trait returned an error");
        text
    }

    pub fn of(text: &[u8]) -> Self {
        let mut bytes = [0; SHORT];
        let Some(room) = bytes.get_mut(..text.len()) else { return Self::Long(text.into()) };
        room.copy_from_slice(text);
        Self::Short { len: text.len() as u8, bytes }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Short { len, bytes } => &bytes[..usize::from(*len)],
            Self::Long(bytes) => bytes,
        }
    }
}

impl fmt::Write for Text {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        match self {
            Self::Long(bytes) => bytes.extend_from_slice(more.as_bytes()),
            Self::Short { len, bytes } => match bytes[usize::from(*len)..].get_mut(..more.len()) {
                Some(room) => {
                    room.copy_from_slice(more.as_bytes());
                    *len += more.len() as u8;
                }
                None => {
                    let mut all = Vec::with_capacity(256);
                    all.extend_from_slice(self.bytes());
                    all.extend_from_slice(more.as_bytes());
                    *self = Self::Long(all);
                }
            },
        }
        Ok(())
    }
}

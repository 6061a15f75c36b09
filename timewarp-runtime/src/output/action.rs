//! What an event does to the world outside the model.

use super::sink::Sink;
use std::fmt;

/// Something to do once an event is final.
pub(crate) enum Action {
    Write(Sink, Text),
    Run(Box<dyn FnOnce() + Send>),
}

impl Action {
    pub(crate) fn run(self) {
        match self {
            Self::Write(sink, text) => sink.write(text.bytes()),
            Self::Run(action) => action(),
        }
    }
}

/// Formatted text. A line of ordinary length needs no allocation.
pub(crate) enum Text {
    Short { len: u8, bytes: [u8; 54] },
    Long(Vec<u8>),
}

impl Text {
    #[inline]
    pub fn format(arguments: fmt::Arguments<'_>) -> Self {
        let mut text = Self::Short { len: 0, bytes: [0; _] };
        fmt::write(&mut text, arguments).expect("a formatting trait returned an error");
        text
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

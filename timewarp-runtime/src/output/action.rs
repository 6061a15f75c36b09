//! What an event does to the world outside the model.

use super::sink::Sink;
use smallvec::SmallVec;
use std::fmt;

/// Something to do once an event is final.
pub(crate) enum Action {
    Write(Sink, Text),
    Run(Box<dyn FnOnce() + Send>),
}

impl Action {
    pub(crate) fn run(self) {
        match self {
            Self::Write(sink, text) => sink.write(&text.0),
            Self::Run(action) => action(),
        }
    }
}

/// Formatted text. A line of ordinary length needs no allocation.
pub(crate) struct Text(pub SmallVec<[u8; 64]>);

impl Text {
    #[inline]
    pub fn format(arguments: fmt::Arguments<'_>) -> Self {
        let mut text = Self(SmallVec::new());
        fmt::write(&mut text, arguments).expect("a formatting trait returned an error");
        text
    }
}

impl fmt::Write for Text {
    #[inline]
    fn write_str(&mut self, more: &str) -> fmt::Result {
        self.0.extend_from_slice(more.as_bytes());
        Ok(())
    }
}

//! What an event does to the world outside the model.

/// Where printed text goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Standard output.
    Stdout,
    /// Standard error.
    Stderr,
}

/// Something to do once an event is final.
pub(crate) enum Action {
    Print(Stream, String),
    Run(Box<dyn FnOnce() + Send>),
}

impl Action {
    pub(crate) fn run(self) {
        match self {
            Self::Print(Stream::Stdout, text) => print!("{text}"),
            Self::Print(Stream::Stderr, text) => eprint!("{text}"),
            Self::Run(action) => action(),
        }
    }
}

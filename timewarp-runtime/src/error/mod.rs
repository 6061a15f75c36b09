//! Why a run failed.

mod fault;
pub use fault::{Fault, FaultKind};

use crate::event::{LpId, Time};
use fault::show_message;
use std::fmt;
use std::path::{Path, PathBuf};

/// Why a run failed. `Debug` gives the same sentence as `Display`, since that is what `main` and `unwrap` show.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or does not suit the model. Nothing was run.
    #[non_exhaustive]
    Setting {
        /// The setting, spelt as its flag is, without the dashes in front.
        name: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// A handler failed on an event that was certain. It is the same in every mode.
    Fault(Box<Fault>),
    /// Check mode found that a handler is not undone or not repeated exactly.
    #[non_exhaustive]
    Check {
        /// The LP whose event it was.
        lp: LpId,
        /// The event's time.
        time: Time,
        /// What differs.
        difference: String,
        /// The event's message, as `{:?}` shows it.
        message: String,
    },
    /// The model does not fit the memory budget, even with nothing run speculatively.
    #[non_exhaustive]
    Memory {
        /// The budget, in bytes.
        budget: usize,
        /// The bytes in use when the run gave up.
        needed: usize,
        /// The time that the run had reached.
        time: Time,
    },
    /// A checkpoint could not be written, or could not be restored.
    #[non_exhaustive]
    Checkpoint {
        /// The file or the folder.
        path: PathBuf,
        /// What is wrong.
        reason: String,
    },
    /// A trace or a report could not be written.
    #[non_exhaustive]
    Output {
        /// The file.
        path: PathBuf,
        /// What the system said.
        reason: String,
    },
    /// The run was [interrupted](crate::Control::interrupt) before its end.
    #[non_exhaustive]
    Interrupted {
        /// The time that it had reached.
        time: Time,
    },
    /// The run could not go on: something other than a handler panicked, such as a commit action
    /// or a reverse handler, or the system refused a resource.
    Aborted(String),
}

/// How the panic of `print!` and its kin starts, if their stream cannot be written.
pub(crate) const FAILED_PRINT: &str = "failed printing to ";

impl Error {
    /// Whether the run failed because the reader of its output has gone, as `head` does.
    pub(crate) fn is_closed_pipe(&self) -> bool {
        let cause = match self {
            Self::Output { reason, .. } => reason,
            Self::Aborted(why) if why.starts_with("could not write") => why,
            Self::Fault(fault) => match &fault.kind {
                FaultKind::Panic(why) if why.starts_with(FAILED_PRINT) => why,
                _ => return false,
            },
            _ => return false,
        };
        // A panic keeps only the error's text. EPIPE has this number on every Unix.
        cfg!(unix) && cause.ends_with("(os error 32)")
    }

    pub(crate) fn output(path: &Path, why: &std::io::Error) -> Self {
        Self::Output { path: path.to_owned(), reason: why.to_string() }
    }

    pub(crate) fn setting(name: &'static str, reason: impl Into<String>) -> Self {
        Self::Setting { name, reason: reason.into() }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Fault(Box::new(fault))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting { name, reason } => write!(f, "invalid {name}: {reason}"),
            Self::Fault(fault) => fault.fmt(f),
            Self::Check { lp, time, difference, message } => {
                write!(f, "check failed for LP {lp} at time {time}: {difference}")?;
                show_message(f, Some(message))
            }
            Self::Memory { budget, needed, time } => write!(
                f,
                "the model does not fit the memory budget of {budget} bytes: at time {time} its \
                 LPs and pending events need {needed}"
            ),
            Self::Checkpoint { path, reason } => {
                write!(f, "checkpoint {}: {reason}", path.display())
            }
            Self::Output { path, reason } => {
                write!(f, "could not write {}: {reason}", path.display())
            }
            Self::Interrupted { time } => write!(f, "the run was interrupted at time {time}"),
            Self::Aborted(why) => write!(f, "the run was aborted: {why}"),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

//! The form in which an error travels between ranks.

use crate::error::{Error, Fault};

/// An [`Error`] on its way to the other ranks.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Failure {
    Fault(Box<Fault>),
    Memory(usize, usize, f64),
    Checkpoint(String, String),
    Other(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Fault(fault) => Self::Fault(fault),
            Error::Memory { budget, needed, time } => Self::Memory(budget, needed, time),
            Error::Checkpoint { path, reason } => {
                Self::Checkpoint(path.display().to_string(), reason)
            }
            Error::Aborted(why) => Self::Other(why),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Fault(fault) => Self::Fault(fault),
            Failure::Memory(budget, needed, time) => Self::Memory { budget, needed, time },
            Failure::Checkpoint(path, reason) => Self::Checkpoint { path: path.into(), reason },
            Failure::Other(why) => Self::Aborted(why),
        }
    }
}

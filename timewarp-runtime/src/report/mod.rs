//! What a run tells its user.

mod digest;
mod outcome;
mod summary;

#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use digest::digest_of;
pub use outcome::Outcome;
pub use summary::{Report, StopReason};

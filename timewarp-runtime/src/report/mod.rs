//! What a run tells its user.

mod digest;
mod outcome;
mod summary;

pub use outcome::Outcome;
pub use summary::{Report, StopReason};

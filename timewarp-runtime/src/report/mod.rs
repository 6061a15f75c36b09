//! What a run tells its user.

mod digest;
mod lookback;
mod outcome;
mod summary;

pub use lookback::LookbackReport;
pub use outcome::Outcome;
pub use summary::{Report, StopReason};

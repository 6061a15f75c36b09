//! What a user chooses about a run, and asks of it while it goes on.

mod control;
mod policy;
pub use control::Control;
pub use policy::{Cancellation, Mode, Placement};

//! Optimistic parallel discrete-event simulation, with generated reverse computation.

mod commit;
mod model;
#[allow(dead_code)]
pub mod random;
#[allow(dead_code, unused_imports)]
mod tape;
mod watchdog;

pub use commit::on_commit;
pub use model::{Context, LpId, Process, Time};
pub use tape::Tape;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

//! Optimistic parallel discrete-event simulation, with generated reverse computation.

mod commit;
mod model;
mod tape;
mod watchdog;

pub use commit::on_commit;
pub use model::{Context, LpId, Process, Time};
pub use tape::Tape;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

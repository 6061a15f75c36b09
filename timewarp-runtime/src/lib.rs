//! Optimistic parallel discrete-event simulation, with generated reverse computation.

// Generated code names this crate, also where the crate uses the macro itself.
extern crate self as timewarp_runtime;

pub mod analysis;
mod checkpoint;
mod commit;
mod encoding;
mod engine;
mod error;
mod event;
mod machine;
mod model;
mod panics;
mod priority_queue;
mod queue;
pub mod random;
mod report;
mod simulation;
pub mod stats;
mod tally;
#[allow(dead_code, unused_imports)]
mod tape;
mod text;
mod transport;
mod undo;
mod watchdog;

#[cfg(not(target_pointer_width = "64"))]
compile_error!("Timewarp needs a 64-bit target: the ids of spawned LPs take 64 bits");

pub use commit::on_commit;
pub use engine::{Cancellation, Control, Mode, Placement};
pub use error::Error;
pub use model::{Context, Fault, FaultKind, LpId, Process, Time, Timer};
pub use priority_queue::PriorityQueue;
pub use report::{Outcome, Report, StopReason};
pub use simulation::Simulation;
#[cfg(feature = "cli")]
pub use simulation::cli;
pub use tape::Tape;
pub use timewarp_macros::reversible;
#[cfg(feature = "mpi")]
pub use transport::ranks::mpi::Ranks;
pub use undo::{Scratch, Undo};

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

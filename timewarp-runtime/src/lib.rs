//! Optimistic parallel discrete-event simulation, with generated reverse computation.
//!
//! A model is a set of logical processes (LPs) that send each other messages. Implement [`Process`] as
//! for a sequential simulator, and add [`#[reversible]`](reversible). A [`Simulation`] then runs it on
//! threads or MPI ranks, with exactly the sequential result.
//!
//! ```
//! use timewarp_runtime::{Context, Process, Simulation, reversible};
//!
//! #[derive(Default)]
//! struct Player {
//!     returns: u32,
//! }
//!
//! #[reversible]
//! impl Process for Player {
//!     type Message = ();
//!
//!     fn start(&mut self, ctx: &mut Context<Self>) {
//!         ctx.schedule(0.0, ());
//!     }
//!
//!     fn handle(&mut self, _ball: &(), ctx: &mut Context<Self>) {
//!         self.returns += 1;
//!         ctx.send(1 - ctx.id(), 1.0, ());
//!     }
//! }
//!
//! let outcome = Simulation::new(2, |_id| Player::default()).end(10.0).run()?;
//! assert_eq!(outcome.states[0].returns, 10);
//! # Ok::<(), timewarp_runtime::Error>(())
//! ```
//!
//! - [`Context`] is all that a handler can ask of the engine.
//! - [`kinds`](mod@kinds) is for models with several kinds of LP.
//! - [`random`] and [`stats`] have generators and statistics that are rolled back with an LP.
//! - [`analysis`] shows why a run is as fast as it is.
//!
//! # Features
//!
//! | Feature | |
//! |---|---|
//! | `serde` | Checkpoints, and serde's traits on this crate's types. |
//! | `cli` | The engine's flags, as a clap struct. It includes `serde`. |
//! | `mpi` | Runs across MPI ranks. It includes `serde`. |

// Generated code names this crate, also where the crate uses the macro itself.
extern crate self as timewarp_runtime;

pub mod analysis;
mod checkpoint;
mod collections;
mod encoding;
mod engine;
mod error;
mod event;
mod heap;
pub mod kinds;
mod model;
mod options;
mod output;
pub mod per_rank;
mod placement;
mod queue;
pub mod random;
mod report;
mod simulation;
pub mod stats;
mod tape;
mod transport;
mod undo;
mod unwind;
mod util;

#[cfg(not(target_pointer_width = "64"))]
compile_error!("Timewarp needs a 64-bit target: the ids of spawned LPs take 64 bits");

pub use collections::{PriorityQueue, QueueHandle};
pub use error::{Error, Fault, FaultKind};
pub use event::{LpId, Time};
pub use model::{Context, Links, Process, Timer};
pub use options::{Cancellation, Control, Mode, Placement};
pub use output::{OutputFile, on_commit};
pub use report::{Outcome, Report, StopReason};
#[cfg(any(feature = "cli", feature = "mpi"))]
pub use simulation::Distributed;
pub use simulation::Simulation;
#[cfg(feature = "cli")]
pub use simulation::cli;
pub use tape::Tape;
pub use timewarp_macros::reversible;
#[cfg(feature = "mpi")]
pub use transport::ranks::mpi::Ranks;
pub use undo::{Scratch, Transparent, Undo};

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

//! All that a model's author sees: processes, their context, time and ids.

mod context;
#[cfg(all())]
pub(crate) mod detect;
mod process;
mod timer;

pub use context::Context;
pub(crate) use context::{BadRequest, Effect, Outbox, Rules};
pub(crate) use detect::{OptionalTraits, Traits};
pub use process::Process;
pub use timer::Timer;

/// Virtual time. A run starts at 0.
pub type Time = f64;

/// The address of a logical process (LP). A model of `n` LPs starts with the ids `0..n`.
pub type LpId = usize;

//! All that a model's author sees: processes, their context, time and ids.

mod context;
mod process;

pub use context::Context;
pub use process::Process;

/// Virtual time. A run starts at 0.
pub type Time = f64;

/// The address of a logical process (LP). A model of `n` LPs starts with the ids `0..n`.
pub type LpId = usize;

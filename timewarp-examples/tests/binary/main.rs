//! The `timewarp` binary, end to end.

mod analysis;
#[cfg(unix)]
mod checkpoints;
mod epidemic;
mod flags;
#[cfg(unix)]
mod interruptions;
#[cfg(feature = "mpi")]
mod jobs_on_ranks;
mod lookback;
mod models;
mod progress;
#[cfg(feature = "mpi")]
mod ranks;
#[path = "../support/mod.rs"]
mod support;

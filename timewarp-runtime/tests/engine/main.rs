//! The engine, through its public API.

mod analysis;
#[cfg(feature = "serde")]
mod checkpoints;
mod clock;
mod extremes;
mod parallel_start;
mod policies;
mod random_model;
mod scenarios;
mod schedules;
#[cfg(feature = "serde")]
mod serde;
mod statistics;
mod support;

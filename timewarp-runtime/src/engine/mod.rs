//! The schedulers, and all that they stand on.
//!
//! A [`World`] holds a model as one shard per worker. It runs in *stretches*: each is carried out by
//! the sequential scheduler or by Time Warp workers, and ends with nothing speculative left. Between
//! stretches the governor may place the LPs anew.

mod annex;
mod budget;
mod check;
mod crew;
mod difference;
mod directory;
mod governor;
mod lps;
mod panics;
mod policy;
mod runner;
mod seeded;
mod sequential;
mod shard;
mod sprint;
mod stretch;
mod tally;
mod worker;
mod world;

pub(crate) use crew::Pool;
pub(crate) use directory::Directory;
pub(crate) use lps::mark;
pub(crate) use policy::Setup;
pub use policy::{Cancellation, Mode, Placement};
pub(crate) use runner::Runner;
pub use seeded::Schedule;
pub(crate) use tally::Tally;
pub(crate) use world::World;

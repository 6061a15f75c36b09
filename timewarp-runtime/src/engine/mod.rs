//! The schedulers, and all that they stand on.
//!
//! A [`World`] holds a model as one shard per worker. It runs in *stretches*: each is carried out by
//! the sequential scheduler or by Time Warp workers, and ends with nothing speculative left. Between
//! stretches the governor may place the LPs anew.

mod annex;
mod budget;
mod check;
mod control;
mod crew;
mod directory;
mod driven;
mod governor;
mod hooks;
mod lookback;
mod lps;
mod output;
mod policy;
mod rehearsal;
mod runner;
mod seeded;
mod sequential;
mod shard;
mod snapshot;
mod span;
mod sprint;
mod stretch;
mod worker;
mod world;
mod writes;

pub use control::Control;
pub(crate) use crew::Pool;
pub(crate) use directory::Directory;
pub use lookback::Links;
pub(crate) use lookback::{Lookback, Topology};
pub(crate) use lps::mark;
pub(crate) use policy::Setup;
pub use policy::{Cancellation, Mode, Placement};
pub(crate) use runner::Runner;
pub use seeded::Schedule;
pub(crate) use world::World;

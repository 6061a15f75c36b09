//! A whole run: its phases, its hooks, and the threads that carry it out.

mod hooks;
mod model;
mod rehearsal;
mod runner;
mod seeded;
mod threads;
pub(crate) use model::World;
pub(crate) use runner::{RunLookback, Runner};
pub(crate) use seeded::in_seeded_order;
#[cfg(feature = "mpi")]
pub(crate) use threads::on_ranks;
pub(crate) use threads::{Pool, on_threads};

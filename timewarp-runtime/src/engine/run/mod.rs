//! A whole run: its phases, its hooks, and the threads that carry it out.

mod hooks;
mod model;
mod rehearsal;
mod runner;
#[cfg(all())]
pub(crate) mod seeded;
#[cfg(all())]
pub(crate) mod threads;

pub(crate) use model::World;
pub(crate) use runner::Runner;
pub(crate) use threads::{Pool, guard};

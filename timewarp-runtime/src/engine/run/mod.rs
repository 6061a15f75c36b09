//! A whole run: its phases, its hooks, and the threads that carry it out.

mod any_model;
mod checkpoints;
mod hooks;
mod merge;
mod model;
mod own_roots;
mod runner;
mod seeded;
mod threads;
pub(crate) use any_model::{AnyModel, refused_send, too_many_lps};
pub(crate) use model::{Model, Runnable};
pub(crate) use runner::{Position, Runner};
pub(crate) use seeded::in_seeded_order;
pub(crate) use threads::guard;
#[cfg(feature = "mpi")]
pub(crate) use threads::on_ranks;

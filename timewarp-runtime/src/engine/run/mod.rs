//! A whole run: its phases, its hooks, and the threads that carry it out.

mod any_model;
mod call;
mod checkpoints;
mod clocked;
#[cfg(any(feature = "cli", feature = "mpi"))]
mod final_states;
mod hooks;
mod merge;
mod model;
mod own_roots;
mod runner;
mod seeded;
mod sweep;
mod threads;
pub(crate) use any_model::{AnyModel, refused_send, too_many_lps};
pub(crate) use clocked::by_the_clock;
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use final_states::FinalStates;
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use merge::merge_on_rank_0;
pub(crate) use model::{Model, Runnable};
pub(crate) use runner::{Position, Runner};
pub(crate) use seeded::in_seeded_order;
pub(crate) use threads::guard;
#[cfg(feature = "mpi")]
pub(crate) use threads::on_ranks;

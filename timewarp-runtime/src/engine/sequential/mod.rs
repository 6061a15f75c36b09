//! The sequential scheduler, and check mode.

mod check;
mod scheduler;
mod trial;
pub(crate) use scheduler::run;

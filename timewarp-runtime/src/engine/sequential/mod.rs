//! The sequential scheduler, and check mode.

mod check;
mod scheduler;
mod trial;
#[cfg(all())]
pub(crate) use scheduler::run;

//! The Time Warp scheduler.

mod cancellation;
mod checkpoints;
mod execute;
mod history;
mod rollback;
mod rounds;
mod state_saving;
mod unsettled;
mod worker;

pub(crate) use rounds::run;

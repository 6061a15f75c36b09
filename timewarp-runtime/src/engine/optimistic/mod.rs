//! The Time Warp scheduler.

mod cancellation;
mod execute;
mod history;
mod recorder;
mod rollback;
mod rounds;
mod state_saving;
mod worker;

pub(crate) use worker::{OptimisticWorker, StepResult};

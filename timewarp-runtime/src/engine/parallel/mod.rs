//! What the optimistic and the lookback workers share.

mod core;
mod halts;
mod outgoing;
mod output;
mod parking;
mod worker;

pub(crate) use core::{Core, Stage};
pub(crate) use worker::{Driver, StepResult, Worker, drive};

//! What the optimistic and the lookback workers share.

mod outgoing;
mod output;
mod parking;
mod throttle;
mod worker;

pub(crate) use outgoing::Outgoing;
pub(crate) use output::release;
pub(crate) use parking::Parking;
pub(crate) use throttle::Throttle;
pub(crate) use worker::Worker;

//! Where a scheduler must stop: at the end of a phase, the memory budget, the horizon, or the end of its window.

pub(crate) mod budget;
mod horizon;
mod phase;
mod throttle;

pub(crate) use budget::Budget;
pub(crate) use horizon::HorizonLimit;
pub(crate) use phase::Phase;
pub(crate) use throttle::{Pace, Throttle};

//! Where a scheduler must stop: at the end of a phase, at the memory budget, and at the horizon.

pub(crate) mod budget;
mod horizon;
mod phase;

pub(crate) use budget::Budget;
pub(crate) use horizon::HorizonLimit;
pub(crate) use phase::Phase;

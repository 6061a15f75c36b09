//! Where a scheduler must stop: at the end of a phase, at the memory budget, and at the horizon.

pub(crate) mod budget;
mod phase;
mod span;

pub(crate) use phase::Stretch;
pub(crate) use span::Span;

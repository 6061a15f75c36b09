//! How a handler is ended early, and how a panic becomes an error.

pub(crate) mod panics;
pub(crate) mod watchdog;

pub(crate) use panics::{BadRequest, NO_MEMORY, Payload};
pub(crate) use watchdog::Interrupt;

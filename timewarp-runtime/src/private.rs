//! What generated code refers to. None of it is public API.

pub use crate::commit::{Stream, print};
pub use crate::watchdog::{descend, hold, tick};

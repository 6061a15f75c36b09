//! What generated code refers to. None of it is public API.

pub use crate::commit::{Stream, print};
pub use crate::engine::Schedule;
pub use crate::model::abilities::{Abilities, Missing, Probe as TraitProbe, Traits};
pub use crate::watchdog::{descend, hold, tick};

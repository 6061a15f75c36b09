//! What the analyses are told of each event.

use crate::event::{Address, Key, Origin};

/// An event that has run, for the analyses that read all events in order.
pub(crate) struct Committed {
    pub key: Key,
    pub lp: Address,
    pub origin: Origin,
    /// The handler's wall time.
    pub seconds: f64,
    /// Its messages to other families.
    pub sends: Vec<(Key, u32)>,
    /// The message as `{:?}` shows it, if there is a trace.
    pub message: String,
}

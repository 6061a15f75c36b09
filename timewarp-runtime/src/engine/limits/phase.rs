//! A part of a run that is carried out with one placement of the LPs, and ends with nothing speculative.

use crate::event::Key;
use crate::options::Control;
use crate::placement::Monitor;
use crate::transport::{Halt, Reason};
use std::time::Instant;

#[derive(Clone, Copy)]
pub(crate) struct Phase<'a> {
    /// All events below this key had run when the phase began.
    pub from: Key,
    /// The end of the whole run.
    pub end: Key,
    /// When to ask for a pause.
    pub deadline: Option<Instant>,
    pub control: &'a Control,
    /// Where the workers' measurements go, if LPs may be placed anew.
    pub monitor: Option<&'a Monitor>,
}

impl Phase<'_> {
    /// Where the run ends, given the model's first request to `stop`.
    pub fn halt(&self, stop: Option<Key>) -> Halt {
        let end = Halt { key: self.end, reason: Reason::End };
        stop.map_or(end, |key| end.min(Halt { key, reason: Reason::Stop }))
    }

    /// Whether a pause is wanted: LPs are to move, the deadline has passed, or there is a request from outside.
    pub fn is_over(&self) -> bool {
        self.control.requests() != (false, false)
            || self.monitor.is_some_and(Monitor::wants_pause)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

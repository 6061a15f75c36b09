//! Where a worker must stop, and why.

use crate::engine::limits::Phase;
use crate::engine::lp::Stops;
use crate::error::Error;
use crate::event::Key;
use crate::transport::{Halt, Reason};
use std::time::Instant;

/// The reasons that one worker knows for the phase to end.
pub(crate) struct Halts<'a> {
    phase: Phase<'a>,
    first: Halt,
    /// A halt that no rollback can lift: a failure or a pause.
    firm: Option<Halt>,
    failure: Option<Error>,
}

impl<'a> Halts<'a> {
    pub fn new(phase: Phase<'a>, stops: &Stops) -> Self {
        Self { phase, first: phase.halt(stops.first()), firm: None, failure: None }
    }

    /// The earliest halt. The worker runs nothing from there on.
    #[inline(always)]
    pub fn first(&self) -> Halt {
        self.first
    }

    /// Takes account of requests to stop that were made or undone.
    pub fn update(&mut self, stops: &Stops) {
        let halt = self.phase.halt(stops.first());
        self.first = self.firm.map_or(halt, |firm| firm.min(halt));
    }

    fn set_firmly(&mut self, halt: Halt) {
        self.firm = Some(self.firm.map_or(halt, |firm| firm.min(halt)));
        self.first = self.first.min(halt);
    }

    /// Whether the runner wants the phase to end: its time is up, or there is a request from outside.
    pub fn is_pause_due(&self) -> bool {
        self.phase.is_over()
    }

    pub fn make_pause_due(&mut self) {
        self.phase.deadline = Some(Instant::now());
    }

    /// Whether the phase is certain to end, at a pause or a failure.
    pub fn is_firm(&self) -> bool {
        self.firm.is_some()
    }

    pub fn pause_at(&mut self, key: Key) {
        self.set_firmly(Halt { key, reason: Reason::Pause });
    }

    /// Ends the run with `error`, unless something ends it before `halt`.
    pub fn fail(&mut self, halt: Halt, error: Error) {
        self.failure = Some(error);
        self.set_firmly(halt);
    }

    pub fn has_failed_checkpoint(&self) -> bool {
        matches!(self.failure, Some(Error::Checkpoint { .. }))
    }

    /// Why the phase that ended at `halt` failed, if this worker knows.
    pub fn take_failure(&mut self, halt: Halt) -> Option<Error> {
        // Another worker's fault may have come before this one's.
        self.failure.take_if(|error| !matches!(error, Error::Fault(_)) || self.firm == Some(halt))
    }
}

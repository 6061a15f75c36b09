//! What a handler can ask of the engine.

use super::{LpId, Process, Time};

/// A handler's view of the simulation.
pub struct Context<'a, P: Process> {
    shared: &'a P::Shared,
    now: Time,
    sent: Vec<(LpId, Time, P::Message)>,
}

impl<'a, P: Process> Context<'a, P> {
    /// The current event's time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The read-only parameters that all LPs share.
    pub fn shared(&self) -> &'a P::Shared {
        self.shared
    }

    /// Sends `message` to arrive at `to` after `delay`.
    pub fn send(&mut self, to: LpId, delay: Time, message: P::Message) {
        self.sent.push((to, self.now + delay, message));
    }
}

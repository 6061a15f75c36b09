//! What a handler has asked for, until the engine acts on it.

use crate::event::{Address, Event, Key, Stamp};
use crate::random::EventGenerator;

const FIRST_STAMP: Stamp = Stamp::new(2).unwrap();

/// A handler's request other than a send.
pub(crate) enum Effect<P> {
    Cancel(Key),
    Stop(Key),
    Spawn(P),
    Exit,
}

/// What a handler has asked for. The engine acts on it only after the handler has returned.
pub(crate) struct Outbox<P, M> {
    pub sends: Vec<Event<M>>,
    /// No message with a delay in `sends` has a time below this. A message with none sets it to just
    /// after the present.
    pub earliest: u64,
    /// No message without a delay in `sends` has a `Key::tie` below this.
    pub least_tie: u64,
    pub effects: Vec<Effect<P>>,
    /// The stamp that new messages get.
    pub stamp: Stamp,
    /// It is kept here so that an event that does not draw need not initialise it.
    pub(super) generator: EventGenerator,
}

impl<P, M> Outbox<P, M> {
    pub fn new() -> Self {
        Self {
            sends: Vec::new(),
            earliest: u64::MAX,
            least_tie: u64::MAX,
            effects: Vec::new(),
            stamp: FIRST_STAMP,
            generator: EventGenerator::default(),
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, key: Key, to: Address, message: M) {
        self.sends.push(Event { key, to, stamp: self.stamp, message });
        self.earliest = self.earliest.min(key.time);
    }

    /// Like `push`, for a message that may have no delay, sent by the event at `cause`.
    #[inline(always)]
    pub(super) fn push_any(&mut self, cause: &Key, key: Key, to: Address, message: M) {
        if key.time > cause.time {
            return self.push(key, to, message);
        }
        self.sends.push(Event { key, to, stamp: self.stamp, message });
        self.earliest = self.earliest.min(key.time + 1);
        self.least_tie = self.least_tie.min(key.tie);
    }

    /// Makes later messages differ from all earlier ones, even if their keys are the same.
    pub fn next_stamp(&mut self) {
        self.stamp = self.stamp.checked_add(2).unwrap_or(FIRST_STAMP);
    }

    pub fn reset_stamp(&mut self) {
        self.stamp = FIRST_STAMP;
    }

    /// The sends, for the caller to empty.
    #[inline(always)]
    pub fn take_sends(&mut self) -> &mut Vec<Event<M>> {
        (self.earliest, self.least_tie) = (u64::MAX, u64::MAX);
        &mut self.sends
    }

    pub fn clear(&mut self) {
        self.take_sends().clear();
        self.effects.clear();
    }
}

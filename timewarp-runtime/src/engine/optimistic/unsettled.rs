//! The messages that a worker has cancelled, or may yet cancel.

use crate::engine::limits::budget;
use crate::event::{Event, EventId, Key};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem;

/// Messages, by the event that sent them.
pub(super) type BySender<M> = FxHashMap<EventId, Vec<Event<M>>>;

/// Only this file and the [policies](super::cancellation) touch its fields.
pub(super) struct Cancellations<M> {
    /// Antimessages for this worker's LPs, not yet acted on.
    pub antimessages: Vec<EventId>,
    pub tombstones: Tombstones,
    pub unconfirmed: BySender<M>,
    pub withheld: BySender<M>,
    /// Cancelled timers that have left the queue, each with the event that cancelled it.
    pub lapsed: Vec<(Key, Event<M>)>,
}

/// The cancelled events that are still pending.
#[derive(Default)]
pub(super) struct Tombstones(pub FxHashSet<EventId>);

impl Tombstones {
    pub fn insert(&mut self, id: EventId) {
        self.0.insert(id);
    }

    #[inline]
    pub fn contains(&self, id: EventId) -> bool {
        !self.0.is_empty() && self.0.contains(&id)
    }

    pub fn remove(&mut self, id: EventId) -> bool {
        self.0.remove(&id)
    }
}

impl<M> Cancellations<M> {
    pub fn new() -> Self {
        let (antimessages, tombstones, unconfirmed, withheld, lapsed) = Default::default();
        Self { antimessages, tombstones, unconfirmed, withheld, lapsed }
    }

    pub fn receive(&mut self, antimessages: &mut Vec<EventId>) {
        self.antimessages.append(antimessages);
    }

    pub fn has_tombstone(&self, id: EventId) -> bool {
        self.tombstones.contains(id)
    }

    /// Whether any message is cancelled and still pending, or may yet be cancelled lazily.
    pub fn any_unsettled(&self) -> bool {
        !self.tombstones.0.is_empty() || !self.unconfirmed.is_empty()
    }

    pub fn first_withheld(&self) -> Key {
        let mut first = Key::MAX;
        self.withheld
            .values()
            .for_each(|sends| sends.iter().for_each(|sent| first = first.min(sent.key)));
        first
    }

    /// Notes that `event` is rolled back. Under lazy cancellation, `lazy` has copies of what it sent.
    pub fn undo(&mut self, event: EventId, lazy: Option<&mut Vec<Event<M>>>) {
        if let Some(lazy) = lazy.filter(|lazy| !lazy.is_empty()) {
            self.unconfirmed.insert(event, mem::take(lazy));
        }
        if !self.withheld.is_empty() {
            self.withheld.remove(&event);
        }
    }

    /// Gives back the event of a timer that has left the queue, when the event `by` that cancelled it is undone.
    pub fn revive_timer(&mut self, timer: Key, by: Key) -> Option<Event<M>> {
        let at = self.lapsed.iter().rposition(|lapsed| (lapsed.0, lapsed.1.key) == (by, timer))?;
        Some(self.lapsed.swap_remove(at).1)
    }

    /// The timers that have left the queue, and were cancelled from `key` on.
    pub fn timers_cancelled_from(&self, key: Key) -> impl Iterator<Item = &Event<M>> {
        self.lapsed.iter().filter(move |(by, _)| *by >= key).map(|(_, event)| event)
    }

    pub fn free_timers_cancelled_before(&mut self, key: Key) {
        self.lapsed.retain(|(by, _)| *by >= key);
    }

    pub fn shrink(&mut self) {
        self.antimessages = Vec::new();
        self.lapsed.shrink_to_fit();
    }

    pub fn bytes(&self) -> usize {
        let mut bytes = (2 * self.tombstones.0.capacity() + self.antimessages.capacity())
            * size_of::<EventId>()
            + self.lapsed.capacity() * size_of::<(Key, Event<M>)>();
        for messages in [&self.unconfirmed, &self.withheld] {
            messages.values().for_each(|sends| {
                bytes += 256 + sends.capacity() * (size_of::<Event<M>>() + budget::CANCELLATION)
            });
        }
        bytes
    }
}

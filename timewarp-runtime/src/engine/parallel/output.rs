//! Holds the events' output until they commit, and then releases that of all workers in event order.
//!
//! Each worker passes what GVT has committed to worker 0. One round later all output below that GVT has
//! arrived there, and is released.

use crate::event::{EventId, Key};
use crate::output::{Action, Capture};
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Output {
    /// The output of this worker's events that GVT has not passed.
    uncommitted: BTreeMap<EventId, Vec<Action>>,
    /// On worker 0, committed output that waits for the other workers' share.
    merging: Vec<(Key, Vec<Action>)>,
}

impl Output {
    /// Keeps what an event that has just run has printed or asked to do on commit.
    #[inline]
    pub fn keep(&mut self, event: EventId) {
        if Capture::any() {
            self.keep_captured(event);
        }
    }

    fn keep_captured(&mut self, event: EventId) {
        self.uncommitted.insert(event, Capture::take());
    }

    /// Discards the output of an event that is rolled back.
    pub fn discard(&mut self, event: EventId) {
        self.uncommitted.remove(&event);
    }

    /// Removes the output of the events below `bound`, which have committed.
    pub fn take_committed(&mut self, bound: Key) -> Vec<(Key, Vec<Action>)> {
        if self.uncommitted.first_key_value().is_none_or(|(event, _)| event.key >= bound) {
            return Vec::new();
        }
        let later = self.uncommitted.split_off(&EventId::first(bound));
        std::mem::replace(&mut self.uncommitted, later)
            .into_iter()
            .map(|(event, actions)| (event.key, actions))
            .collect()
    }

    /// On worker 0, takes committed output.
    pub fn merge(&mut self, committed: &mut Vec<(Key, Vec<Action>)>) {
        self.merging.append(committed);
    }

    /// On worker 0, releases the output below `bound`, all of which has arrived.
    pub fn release(&mut self, bound: Key) {
        if !self.merging.is_empty() {
            self.merging.sort_by_key(|(key, _)| *key);
            let count = self.merging.partition_point(|(key, _)| *key < bound);
            Capture::release(self.merging.drain(..count).flat_map(|(_, actions)| actions));
        }
    }

    /// An estimate, which takes each event's output to be a line or two.
    pub fn bytes(&self) -> usize {
        256 * (self.uncommitted.len() + self.merging.len())
    }
}

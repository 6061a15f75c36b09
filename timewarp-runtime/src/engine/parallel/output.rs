//! Holds the events' output until they commit, and then releases that of all workers in event order.
//!
//! Each worker passes what GVT has committed to worker 0. One round later all output below that GVT has
//! arrived there, and is released.

use crate::event::{EventId, Key};
use crate::output::{Action, Capture};
use crate::util::machine;
use std::collections::VecDeque;

#[derive(Default)]
pub(crate) struct Output {
    /// The output of this worker's events that GVT has not passed, in order. Nearly all joins at the back.
    uncommitted: VecDeque<(EventId, Action)>,
    /// On worker 0, committed output that waits for the other workers' share.
    merging: Vec<(Key, Action)>,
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
        let kept = &mut self.uncommitted;
        Capture::drain(|actions| {
            for action in actions {
                if kept.back().is_none_or(|(last, _)| *last <= event) {
                    kept.push_back((event, action));
                } else {
                    kept.insert(
                        kept.partition_point(|(other, _)| *other <= event),
                        (event, action),
                    );
                }
            }
        });
    }

    /// Discards the output of an event that is rolled back.
    pub fn discard(&mut self, event: EventId) {
        let start = self.uncommitted.partition_point(|(other, _)| *other < event);
        let own = self.uncommitted.range(start..).take_while(|(other, _)| *other == event);
        self.uncommitted.drain(start..start + own.count());
    }

    /// Whether some event below `bound` has output here.
    pub fn any_before(&self, bound: Key) -> bool {
        self.uncommitted.front().is_some_and(|(event, _)| event.key < bound)
    }

    /// Moves the output of the events below `bound`, which have committed, to a `batch` for worker 0.
    /// Worker 0 itself needs none.
    pub fn commit(&mut self, bound: Key, batch: Option<&mut Vec<(Key, Action)>>) {
        let count = self.uncommitted.partition_point(|(event, _)| event.key < bound);
        let committed = self.uncommitted.drain(..count).map(|(event, action)| (event.key, action));
        let list = batch.unwrap_or(&mut self.merging);
        list.reserve(count);
        committed.for_each(|committed| list.push(committed));
    }

    /// On worker 0, takes committed output.
    pub fn merge(&mut self, committed: &mut Vec<(Key, Action)>) {
        // Another core wrote them, so each cache line takes long to come.
        machine::prefetch_bytes(committed.as_ptr(), size_of_val(&**committed).min(8192));
        self.merging.append(committed);
    }

    /// On worker 0, releases the output below `bound`, all of which has arrived.
    pub fn release(&mut self, bound: Key) {
        if !self.merging.is_empty() {
            self.merging.sort_by_key(|(key, _)| *key);
            let count = self.merging.partition_point(|(key, _)| *key < bound);
            Capture::release(self.merging.drain(..count).map(|(_, action)| action));
        }
    }

    /// An estimate, which allows for lists that double.
    pub fn bytes(&self) -> usize {
        2 * size_of::<(EventId, Action)>() * (self.uncommitted.len() + self.merging.len())
    }
}

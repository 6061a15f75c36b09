//! What a worker needs from any transport.

use super::round::Round;
use crate::checkpoint::Part;
use crate::event::{Event, EventId, Key};
use crate::output::Action;

/// What one worker has for another. The receiver takes the events before the antimessages, so an
/// antimessage never overtakes its twin.
pub(crate) struct Batch<M> {
    pub events: Vec<Event<M>>,
    pub antimessages: Vec<EventId>,
    /// Committed output, for worker 0 to put in order.
    pub output: Vec<(Key, Action)>,
    /// Parts of checkpoints, for worker 0 to write.
    pub parts: Vec<Part>,
}

impl<M> Default for Batch<M> {
    fn default() -> Self {
        Self { events: Vec::new(), antimessages: Vec::new(), output: Vec::new(), parts: Vec::new() }
    }
}

impl<M> Batch<M> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
            && self.antimessages.is_empty()
            && self.output.is_empty()
            && self.parts.is_empty()
    }

    /// Moves all of `other` to the end of this batch. Buffers are swapped where that is enough.
    pub fn append(&mut self, other: &mut Self) {
        if self.is_empty() {
            return std::mem::swap(self, other);
        }
        self.events.append(&mut other.events);
        self.antimessages.append(&mut other.antimessages);
        self.output.append(&mut other.output);
        self.parts.append(&mut other.parts);
    }

    /// The keys of its messages and antimessages.
    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.events
            .iter()
            .map(|event| event.key)
            .chain(self.antimessages.iter().map(|anti| anti.key))
    }

    pub fn bytes(&self) -> usize {
        self.events.capacity() * size_of::<Event<M>>()
            + self.antimessages.capacity() * size_of::<EventId>()
    }
}

/// One worker's connection to all the others. No call blocks.
///
/// A transport makes two promises:
///
/// 1. Batches from one worker to another arrive in the order sent.
/// 2. When [`poll`](Self::poll) returns a round, the next [`receive`](Self::receive) leaves none
///    outstanding of the batches that were sent to this worker before their senders' reports.
pub(crate) trait Link<M> {
    /// Sends to one of this process's workers, or with the number after theirs to those of all other
    /// ranks. Leaves `batch` empty, and returns into how many batches the transport has made it.
    fn send(&mut self, to: usize, batch: &mut Batch<M>) -> u64;

    /// Appends what has arrived to `batch`.
    fn receive(&mut self, batch: &mut Batch<M>);

    /// Contributes to the current round. A worker reports once, and then polls until it ends.
    fn report(&mut self, report: &Round);

    /// All workers' reports, merged, once the round has ended. What was sent may not leave before this call.
    fn poll(&mut self) -> Option<Round>;

    /// Whether the worker should run no events until receivers have caught up.
    fn is_congested(&self) -> bool {
        false
    }
}

//! Collects what a worker has for the others, in one batch for each worker of its process and one for
//! all other ranks.

use crate::event::{Event, Key};
use crate::transport::{Batch, Link};
use std::ops::Range;

pub(crate) struct Outgoing<M> {
    batches: Vec<Batch<M>>,
    /// The first worker of this process.
    first: usize,
    /// The batches that are not empty.
    addressed: Vec<usize>,
    least_sent: Key,
    /// The messages sent since the last report, and in the round before it.
    in_flight: [usize; 2],
}

impl<M> Outgoing<M> {
    /// The most that a message takes on its way: in a mailbox that doubles, and then in a queue.
    const IN_FLIGHT: usize = 4 * size_of::<Event<M>>();

    /// `nearby` are the workers of this process.
    pub fn new(nearby: Range<usize>) -> Self {
        let (batches, first) =
            ((0..=nearby.len()).map(|_| Batch::default()).collect(), nearby.start);
        Self { batches, first, addressed: Vec::new(), least_sent: Key::MAX, in_flight: [0; 2] }
    }

    /// The batch for `worker`. The caller is about to add something with this key to it.
    #[inline(always)]
    pub fn batch_for(&mut self, worker: usize, key: Key) -> &mut Batch<M> {
        if key.time <= self.least_sent.time {
            self.least_sent = self.least_sent.min(key);
        }
        let at = worker.wrapping_sub(self.first).min(self.batches.len() - 1);
        let batch = &mut self.batches[at];
        if batch.is_empty() {
            self.addressed.push(at);
        }
        batch
    }

    /// Sends the batches, and returns how many there were.
    pub fn flush(&mut self, link: &mut dyn Link<M>) -> u64 {
        let mut count = 0;
        for to in self.addressed.drain(..) {
            self.in_flight[0] +=
                self.batches[to].events.len() + self.batches[to].antimessages.len();
            count += link.send(to, &mut self.batches[to]);
        }
        count
    }

    /// Notes that the worker reports, and returns the least key that it has sent since it last did.
    pub fn report(&mut self) -> Key {
        self.in_flight = [0, self.in_flight[0]];
        std::mem::replace(&mut self.least_sent, Key::MAX)
    }

    /// Notes that a round has ended, so all that was sent before the report has arrived. Returns the
    /// bytes that are now for the receivers to count.
    pub fn round_ended(&mut self) -> usize {
        std::mem::take(&mut self.in_flight[1]) * Self::IN_FLIGHT
    }

    /// The least key in the batches that have not been sent yet.
    pub fn first_unsent(&self) -> Key {
        self.addressed.iter().flat_map(|&to| self.batches[to].keys()).min().unwrap_or(Key::MAX)
    }

    pub fn shrink(&mut self) {
        let empty = self.batches.iter_mut().filter(|batch| batch.is_empty());
        empty.for_each(|batch| *batch = Batch::default());
    }

    pub fn bytes(&self) -> usize {
        let in_flight = (self.in_flight[0] + self.in_flight[1]) * Self::IN_FLIGHT;
        in_flight + self.batches.iter().map(Batch::bytes).sum::<usize>()
    }
}

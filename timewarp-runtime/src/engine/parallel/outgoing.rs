//! Collects what a worker has for the others, in one batch for each.

use crate::event::{Event, Key};
use crate::transport::{Batch, Link};

pub(crate) struct Outgoing<M> {
    outgoing: Vec<Batch<M>>,
    /// The workers whose batch is not empty.
    addressed: Vec<usize>,
    least_sent: Key,
    /// The messages sent since the last report, and in the round before it.
    in_flight: [usize; 2],
}

impl<M> Outgoing<M> {
    /// The most that a message takes on its way: in a mailbox that doubles, and then in a queue.
    const IN_FLIGHT: usize = 4 * size_of::<Event<M>>();

    pub fn new(workers: usize) -> Self {
        let outgoing = (0..workers).map(|_| Batch::default()).collect();
        Self { outgoing, addressed: Vec::new(), least_sent: Key::MAX, in_flight: [0; 2] }
    }

    /// The batch to which something with this key is about to be added.
    #[inline(always)]
    pub fn batch_for(&mut self, worker: usize, key: Key) -> &mut Batch<M> {
        if key.time <= self.least_sent.time {
            self.least_sent = self.least_sent.min(key);
        }
        let batch = &mut self.outgoing[worker];
        if batch.is_empty() {
            self.addressed.push(worker);
        }
        batch
    }

    /// Sends the batches, and returns how many there were.
    pub fn flush(&mut self, link: &mut dyn Link<M>) -> u64 {
        let count = self.addressed.len();
        for to in self.addressed.drain(..) {
            self.in_flight[0] +=
                self.outgoing[to].events.len() + self.outgoing[to].antimessages.len();
            link.send(to, &mut self.outgoing[to]);
        }
        count as u64
    }

    /// The least key sent to another worker since the last report.
    pub fn report(&mut self) -> Key {
        self.in_flight = [0, self.in_flight[0]];
        std::mem::replace(&mut self.least_sent, Key::MAX)
    }

    /// Notes that a round has ended, so all that was sent before the report has arrived. Returns the
    /// bytes that are now for the receivers to count.
    pub fn round_ended(&mut self) -> usize {
        std::mem::take(&mut self.in_flight[1]) * Self::IN_FLIGHT
    }

    pub fn unsent(&self) -> impl Iterator<Item = Key> {
        self.addressed.iter().flat_map(|&to| self.outgoing[to].keys())
    }

    pub fn shrink(&mut self) {
        let empty = self.outgoing.iter_mut().filter(|batch| batch.is_empty());
        empty.for_each(|batch| *batch = Batch::default());
    }

    pub fn bytes(&self) -> usize {
        let in_flight = (self.in_flight[0] + self.in_flight[1]) * Self::IN_FLIGHT;
        in_flight + self.outgoing.iter().map(Batch::bytes).sum::<usize>()
    }
}

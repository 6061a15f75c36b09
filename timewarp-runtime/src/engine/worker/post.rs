//! Collects what a worker has for the others, in one batch for each.

use crate::engine::directory::Home;
use crate::event::{Event, Key};
use crate::queue::Queue;
use crate::transport::{Batch, Link};

pub(super) struct Post<M> {
    outgoing: Vec<Batch<M>>,
    /// The workers whose batch is not empty.
    addressed: Vec<usize>,
    least_sent: Key,
}

impl<M> Post<M> {
    pub fn new(workers: usize) -> Self {
        let outgoing = (0..workers).map(|_| Batch::default()).collect();
        Self { outgoing, addressed: Vec::new(), least_sent: Key::MAX }
    }

    /// Puts a message in `queue` if its LP is at `home`, and otherwise in a batch.
    #[inline(always)]
    pub fn route(&mut self, event: Event<M>, home: &Home, queue: &mut Queue<M>) {
        match home.elsewhere(event.to.host) {
            None => queue.push(event),
            Some(worker) => self.batch_for(worker, event.key).events.push(event),
        }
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
        self.addressed.drain(..).for_each(|to| link.send(to, &mut self.outgoing[to]));
        count as u64
    }

    /// The least key sent to another worker since the last call.
    pub fn take_least_sent(&mut self) -> Key {
        std::mem::replace(&mut self.least_sent, Key::MAX)
    }

    pub fn unsent(&self) -> impl Iterator<Item = Key> {
        self.addressed.iter().flat_map(|&to| self.outgoing[to].keys())
    }

    pub fn shrink(&mut self) {
        let empty = self.outgoing.iter_mut().filter(|batch| batch.is_empty());
        empty.for_each(|batch| *batch = Batch::default());
    }

    pub fn bytes(&self) -> usize {
        self.outgoing.iter().map(Batch::bytes).sum()
    }
}

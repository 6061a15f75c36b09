//! Events that must wait until they are certain, while the worker's other LPs run on.
//!
//! These are the events of conservative LPs, and those of an LP whose handler failed or reached
//! irreversible code when it was run speculatively.

use crate::engine::lp::{Shard, flag};
use crate::event::{Event, Key, Time};
use crate::model::{Process, Rules};
use crate::queue::Earliest;
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

pub(crate) struct Parking<M> {
    events: BinaryHeap<Earliest<M>>,
    held: Held,
}

/// How many parked events each LP with the flag `HELD` has, by its index. Conservative LPs are not counted.
#[derive(Default)]
struct Held(FxHashMap<usize, usize>);

impl Held {
    fn add(&mut self, index: usize) {
        *self.0.entry(index).or_default() += 1;
    }

    /// Returns whether that was the LP's last.
    fn remove(&mut self, index: usize) -> bool {
        let Some(count) = self.0.get_mut(&index) else { return false };
        *count -= 1;
        *count == 0 && self.0.remove(&index).is_some()
    }
}

impl<M> Parking<M> {
    pub fn new() -> Self {
        Self { events: BinaryHeap::new(), held: Held::default() }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.events.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Event<M>> {
        self.events.iter().map(|parked| &parked.0)
    }

    pub fn first_key(&self) -> Key {
        self.events.peek().map_or(Key::MAX, |first| first.0.key)
    }

    /// The least delay of any message that the parked events will send to other LPs.
    pub fn lookahead(&self, rules: &Rules) -> Time {
        if self.held.0.is_empty() { rules.conservative_lookahead } else { rules.lookahead }
    }

    pub fn park(&mut self, shard: &mut Shard<impl Process>, index: usize, event: Event<M>) {
        let flags = &mut shard.lps.slots[index].flags;
        if *flags & flag::CONSERVATIVE == 0 {
            *flags |= flag::HELD;
            self.held.add(index);
        }
        self.events.push(Earliest(event));
    }

    /// Returns the events below `bound` to the queue.
    pub fn release(&mut self, shard: &mut Shard<impl Process<Message = M>>, bound: Key) {
        while let Some(first) = self.events.peek_mut().filter(|first| first.0.key < bound) {
            let Earliest(event) = PeekMut::pop(first);
            let index = shard.home.index(event.to.root);
            if self.held.remove(index) {
                shard.lps.slots[index].flags &= !flag::HELD;
            }
            shard.queue.push(event);
        }
    }

    pub fn shrink(&mut self) {
        self.events.shrink_to_fit();
    }

    pub fn bytes(&self) -> usize {
        self.events.capacity() * size_of::<Event<M>>()
    }
}

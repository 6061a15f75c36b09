//! The speculative events that a worker has run, in the order that it ran them.
//!
//! The history is one ring. Each record links to the same LP's previous one, so a rollback touches
//! only its LP and leaves holes, and fossil collection just moves the tail. Records stay in place and
//! are reused, with their tapes' buffers, so a steady run allocates nothing.

use crate::engine::limits::budget;
use crate::engine::lp::{Change, Clock, Slot};
use crate::event::{Event, EventId};
use crate::model::Process;
use crate::tape::Tape;
use std::ops::Range;

pub(super) struct Record<P: Process> {
    /// `None` once the event is rolled back or committed.
    pub event: Option<Event<P::Message>>,
    /// The LP's clock before the event.
    pub clock: Clock,
    /// The index of the LP's previous record.
    pub previous: u32,
    /// Where the event's sends start in the log of sends. They end where the next record's start.
    pub first_send: u32,
    pub extra: Option<Box<Extra<P>>>,
    pub tape: Tape,
}

/// How an event ran, and so how it is undone.
#[derive(Default)]
pub(super) enum Ran<P> {
    #[default]
    Forward,
    /// The original handler ran, after this copy of the state was taken.
    Saved(P),
    /// The original handler ran, and the LP's journal can rebuild the state before it.
    Journalled,
    /// No handler ran, since the LP had exited.
    Undelivered,
}

/// The part of a record that only an event with effects or a policy needs.
pub(super) struct Extra<P: Process> {
    pub ran: Ran<P>,
    pub changes: Vec<Change<P>>,
    /// Copies of the messages sent, under lazy cancellation.
    pub lazy: Vec<Event<P::Message>>,
}

pub(super) struct History<P: Process> {
    /// The length is a power of two. Indices wrap around at 2^32.
    records: Vec<Record<P>>,
    head: u32,
    tail: u32,
    /// The log of what the records' events have sent. Its front may still hold sends of committed events.
    sends: Vec<EventId>,
    /// How many sends have been dropped from the front of the log.
    sends_tail: u32,
    spare: Vec<Box<Extra<P>>>,
    extras: usize,
    /// What the tapes and the lazy copies hold on the heap. Tapes count only on the general path,
    /// which a run with a memory budget always takes.
    pub heap_bytes: usize,
}

impl<P: Process> History<P> {
    pub fn new() -> Self {
        let (records, sends, spare) = (vec![Self::blank()], Vec::new(), Vec::new());
        Self { records, head: 0, tail: 0, sends, sends_tail: 0, spare, extras: 0, heap_bytes: 0 }
    }

    fn blank() -> Record<P> {
        let (clock, tape) = (Clock::default(), Tape::new());
        Record { event: None, clock, previous: 0, first_send: 0, extra: None, tape }
    }

    /// The number of records, with the holes between them.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.head.wrapping_sub(self.tail) as usize
    }

    /// Makes room for `len` records in all.
    pub fn reserve(&mut self, len: usize) {
        if len > self.records.len() {
            let len = len.next_power_of_two();
            let mut records: Vec<_> = (0..len).map(|_| Self::blank()).collect();
            for index in self.indices() {
                std::mem::swap(&mut records[index as usize % len], self.at(index));
            }
            self.records = records;
        }
    }

    /// From the oldest to the newest.
    pub fn indices(&self) -> impl DoubleEndedIterator<Item = u32> + use<P> {
        let tail = self.tail;
        (0..self.len() as u32).map(move |age| tail.wrapping_add(age))
    }

    #[inline(always)]
    pub fn at(&mut self, index: u32) -> &mut Record<P> {
        let mask = self.records.len() - 1;
        &mut self.records[index as usize & mask]
    }

    /// Starts a record for the LP in `slot` at the head, where there is room. Its event is still
    /// `None`. Earlier events have made `unlogged` sends that are yet to be logged.
    #[inline(always)]
    pub fn open(&mut self, slot: &mut Slot<P>, unlogged: usize) -> &mut Record<P> {
        debug_assert!(self.len() < self.records.len());
        let (index, first_send) = (self.head, self.sends_head().wrapping_add(unlogged as u32));
        self.head = index.wrapping_add(1);
        let record = self.at(index);
        (record.clock, record.previous, record.first_send) = (slot.clock, slot.latest, first_send);
        slot.latest = index;
        record
    }

    /// Whether `event` is no straggler for the LP in `slot`.
    #[inline(always)]
    pub fn is_in_order(&mut self, slot: &Slot<P>, event: &Event<P::Message>) -> bool {
        slot.clock.time < event.key.time
            || self
                .event_of(event.to.root, slot.latest)
                .is_none_or(|latest| latest.key <= event.key)
    }

    #[inline(always)]
    fn sends_head(&self) -> u32 {
        self.sends_tail.wrapping_add(self.sends.len() as u32)
    }

    /// Notes messages that the newest records' events have sent.
    #[inline(always)]
    pub fn log_sends(&mut self, sends: &[Event<P::Message>]) {
        self.sends.extend(sends.iter().map(Event::id));
    }

    /// Where the sends of the record at `index`, which may be the head, start in `sends`.
    fn sends_start(&mut self, index: u32) -> usize {
        let position =
            if index == self.head { self.sends_head() } else { self.at(index).first_send };
        position.wrapping_sub(self.sends_tail) as usize
    }

    /// The places in the log of the sends of the record at `index`.
    pub fn sends(&mut self, index: u32) -> Range<usize> {
        self.sends_start(index)..self.sends_start(index.wrapping_add(1))
    }

    pub fn sent(&self, place: usize) -> EventId {
        self.sends[place]
    }

    /// The event at `index`, if it is still there and belongs to `root`.
    ///
    /// A link may be so old that its index is in use again. It then leads to another LP's record or
    /// to a hole: all of this LP's remaining records come earlier in the chain than such a link.
    #[inline]
    pub fn event_of(&mut self, root: u32, index: u32) -> Option<&Event<P::Message>> {
        let in_ring = (index.wrapping_sub(self.tail) as usize) < self.len();
        self.at(index).event.as_ref().filter(|event| in_ring && event.to.root == root)
    }

    /// The oldest record's event.
    pub fn oldest(&mut self) -> Option<&Event<P::Message>> {
        self.at(self.tail).event.as_ref()
    }

    /// Moves the tail past holes, and past the records for which `commit` returns true.
    #[inline(always)]
    pub fn collect(&mut self, mut commit: impl FnMut(&mut Record<P>) -> bool) {
        let mask = self.records.len() - 1;
        while self.tail != self.head {
            let record = &mut self.records[self.tail as usize & mask];
            if record.event.is_some() && !commit(record) {
                break;
            }
            record.event = None;
            if let Some(extra) = record.extra.take() {
                self.recycle(extra);
            }
            self.tail = self.tail.wrapping_add(1);
        }
        let collected = self.sends_start(self.tail);
        if collected > self.sends.len() / 4 * 3 {
            self.sends.drain(..collected);
            self.sends_tail = self.sends_tail.wrapping_add(collected as u32);
        }
    }

    /// The extra part of a record, which is added if it has none.
    pub fn extra(&mut self, index: u32) -> &mut Extra<P> {
        let mask = self.records.len() - 1;
        self.records[index as usize & mask].extra.get_or_insert_with(|| {
            self.spare.pop().unwrap_or_else(|| {
                self.extras += 1;
                Box::new(Extra { ran: Ran::Forward, changes: Vec::new(), lazy: Vec::new() })
            })
        })
    }

    /// Keeps a copy of a message that the event at `index` has sent under lazy cancellation.
    pub fn keep_copy(&mut self, index: u32, copy: Event<P::Message>) {
        let lazy = &mut self.extra(index).lazy;
        let capacity = lazy.capacity();
        lazy.push(copy);
        self.heap_bytes +=
            (lazy.capacity() - capacity) * (size_of::<Event<P::Message>>() + budget::CANCELLATION);
    }

    pub fn recycle(&mut self, mut extra: Box<Extra<P>>) {
        extra.ran = Ran::Forward;
        extra.changes.clear();
        extra.lazy.clear();
        self.spare.push(extra);
    }

    pub fn bytes(&mut self) -> usize {
        let cancellable = self.sends.len() - self.sends_start(self.tail);
        size_of_val(&*self.records)
            + self.heap_bytes
            + cancellable * budget::CANCELLATION
            + 2 * self.sends.capacity() * size_of::<EventId>()
            + self.extras * size_of::<Extra<P>>()
    }
}

impl<P: Process> Record<P> {
    pub fn is_undelivered(&self) -> bool {
        self.extra.as_ref().is_some_and(|extra| matches!(extra.ran, Ran::Undelivered))
    }

    pub fn is_journalled(&self) -> bool {
        self.extra.as_ref().is_some_and(|extra| matches!(extra.ran, Ran::Journalled))
    }
}

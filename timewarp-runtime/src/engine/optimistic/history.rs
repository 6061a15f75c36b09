//! The speculative events that a worker has run, in the order that it ran them.
//!
//! The history is one ring. Each record links to the same LP's previous one, so a rollback touches
//! only its LP and leaves holes, and fossil collection just moves the tail. Records stay in place and
//! are reused, with their tapes' buffers, so a steady run allocates nothing.
//!
//! A committed event is dropped only when its record is reused. Messages that own memory are then freed
//! one at a time, each just before a handler allocates the next, which is the pattern that allocators are
//! fastest at.

use crate::analysis::Counters;
use crate::engine::limits::budget;
use crate::engine::lp::{Change, Clock, Slot};
use crate::event::{Event, EventId, Key};
use crate::heap::Weighed;
use crate::model::Process;
use crate::output::Capture;
use crate::tape::Tape;
use std::collections::VecDeque;
use std::ops::Range;

pub(super) struct Record<P: Process> {
    /// `None` once the event is rolled back. Behind the tail it means nothing.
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
    Saved(Weighed<P>),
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
    /// The ring is the first `mask + 1` records, a power of two. Indices wrap around at 2^32.
    records: Vec<Record<P>>,
    mask: usize,
    head: u32,
    tail: u32,
    /// The log of what the records' events have sent. Its front may still hold sends of committed events.
    sends: Vec<EventId>,
    /// How many sends have been dropped from the front of the log.
    sends_tail: u32,
    /// The timers that were cancelled on the fast path, each after the index of the record that did so.
    cancels: VecDeque<(u32, Key)>,
    /// No event beyond this key has had a record.
    pub newest: Key,
    spare: Vec<Box<Extra<P>>>,
    extras: usize,
    /// What the tapes and the lazy copies hold on the heap. Tapes count only on the general path,
    /// which a run with a memory budget always takes.
    pub heap_bytes: usize,
}

/// Where the fast path puts its events.
pub(super) struct Vacancies<'h, P: Process> {
    pub records: &'h mut [Record<P>],
    /// The index of the first record, and the place in the log of its first send.
    pub head: u32,
    pub first_send: u32,
    pub newest: &'h Key,
    pub cancels: &'h mut VecDeque<(u32, Key)>,
}

impl<P: Process> History<P> {
    pub fn new() -> Self {
        let (records, sends, spare) = (vec![Self::blank()], Vec::new(), Vec::new());
        Self {
            records,
            mask: 0,
            head: 0,
            tail: 0,
            sends,
            sends_tail: 0,
            cancels: VecDeque::new(),
            newest: Key::MIN,
            spare,
            extras: 0,
            heap_bytes: 0,
        }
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

    /// Makes room for `len` records in all. The ring also narrows again after a long lead, since going
    /// round a wide one misses the cache.
    pub fn reserve(&mut self, len: usize) {
        if len > self.mask + 1 {
            self.resize(len.next_power_of_two());
        } else if 6 * len < self.mask {
            self.resize(2 * len.next_power_of_two());
        }
    }

    fn resize(&mut self, len: usize) {
        if len > self.records.len() {
            self.records.reserve_exact(len - self.records.len());
            self.records.resize_with(len, Self::blank);
        }
        // One length divides the other, so no record's new place holds another that is in the ring.
        for index in self.indices().map(|index| index as usize) {
            self.records.swap(index & self.mask, index & (len - 1));
        }
        self.mask = len - 1;
    }

    /// From the oldest to the newest.
    pub fn indices(&self) -> impl DoubleEndedIterator<Item = u32> + use<P> {
        let tail = self.tail;
        (0..self.len() as u32).map(move |age| tail.wrapping_add(age))
    }

    #[inline(always)]
    pub fn at(&mut self, index: u32) -> &mut Record<P> {
        &mut self.records[index as usize & self.mask]
    }

    /// Adds an event of the LP in `slot` at the head, where there is room, and gives it back with its tape.
    pub fn push(
        &mut self,
        slot: &mut Slot<P>,
        event: Event<P::Message>,
    ) -> (&Event<P::Message>, &mut Tape) {
        debug_assert!(self.len() <= self.mask);
        let (at, first_send) = (self.head, self.sends_head());
        (self.head, self.newest) = (at.wrapping_add(1), self.newest.max(event.key));
        let record = self.at(at);
        record.open(slot, at, first_send);
        drop_fossil(&mut record.event);
        (record.event.insert(event), &mut record.tape)
    }

    /// The records from the head up to where the ring wraps. The caller knows how many have room, opens
    /// them in order for events that are in order, and then calls [`filled`](Self::filled).
    #[inline(always)]
    pub fn vacancies(&mut self) -> Vacancies<'_, P> {
        let (head, first_send) = (self.head, self.sends_head());
        let records = &mut self.records[head as usize & self.mask..=self.mask];
        Vacancies { records, head, first_send, newest: &self.newest, cancels: &mut self.cancels }
    }

    #[inline(always)]
    pub fn filled(&mut self, count: usize) {
        self.head = self.head.wrapping_add(count as u32);
        debug_assert!(self.len() <= self.mask + 1);
        let last = &self.records[self.head.wrapping_sub(1) as usize & self.mask].event;
        if let Some(last) = last.as_ref().filter(|last| last.key.time >= self.newest.time) {
            self.newest = self.newest.max(last.key);
        }
    }

    /// Removes one of the timers that the event at `index` has cancelled on the fast path.
    pub fn take_cancel(&mut self, index: u32) -> Option<Key> {
        let age = |index: u32| index.wrapping_sub(self.tail);
        let place = self.cancels.binary_search_by_key(&age(index), |&(by, _)| age(by)).ok()?;
        self.cancels.remove(place).map(|(_, timer)| timer)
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
        let is_empty = self.len() == 0;
        self.at(self.tail).event.as_ref().filter(|_| !is_empty)
    }

    /// Commits records from the tail for as long as they are before `time` and hold only what is inline,
    /// as most do. Call [`collect`](Self::collect) afterwards.
    #[inline(always)]
    pub fn collect_plain(&mut self, time: u64, counters: &mut Counters) {
        if !self.cancels.is_empty() {
            return;
        }
        let (start, len) = (self.tail as usize & self.mask, self.len());
        let (mut count, mut bits, mut last_time) = (0, 0, counters.last_time);
        for record in &mut self.records[start..(start + len).min(self.mask + 1)] {
            if let Some(event) = &record.event {
                if (event.key.time >= time) | record.extra.is_some() | !record.tape.is_inline() {
                    break;
                }
                (bits, last_time) = (bits + record.tape.bits(), last_time.max(event.key.time));
                P::handle_commit(&mut record.tape);
            }
            count += 1;
        }
        self.tail = self.tail.wrapping_add(count);
        counters.rollback_bits += bits as u64;
        counters.last_time = last_time;
    }

    /// Moves the tail past holes, and past the records for which `commit` returns true.
    #[inline(always)]
    pub fn collect(&mut self, mut commit: impl FnMut(&mut Record<P>) -> bool) {
        let (mut tail, head, mask) = (self.tail, self.head, self.mask);
        while tail != head {
            let record = &mut self.records[tail as usize & mask];
            if record.event.is_some() && !commit(record) {
                break;
            }
            if let Some(extra) = record.extra.take() {
                self.recycle(extra);
            }
            tail = tail.wrapping_add(1);
        }
        let is_passed = |by: u32| by.wrapping_sub(self.tail) < tail.wrapping_sub(self.tail);
        self.cancels.drain(..self.cancels.partition_point(|&(by, _)| is_passed(by)));
        self.tail = tail;
        let collected = self.sends_start(self.tail);
        if collected > self.sends.len() / 4 * 3 {
            self.sends.drain(..collected);
            self.sends_tail = self.sends_tail.wrapping_add(collected as u32);
        }
    }

    /// The extra part of a record, which is added if it has none.
    pub fn extra(&mut self, index: u32) -> &mut Extra<P> {
        self.records[index as usize & self.mask].extra.get_or_insert_with(|| {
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

    /// About the memory that one more record takes, going by the newest and with one send.
    pub fn record_bytes(&mut self) -> usize {
        let tape = self.at(self.head.wrapping_sub(1)).tape.heap_bytes();
        size_of::<Record<P>>() + size_of::<EventId>() + tape
    }

    pub fn bytes(&mut self) -> usize {
        let cancellable = self.sends.len() - self.sends_start(self.tail);
        size_of_val(&*self.records)
            + self.heap_bytes
            + cancellable * budget::CANCELLATION
            + 2 * self.sends.capacity() * size_of::<EventId>()
            + self.cancels.capacity() * size_of::<(u32, Key)>()
            + self.extras * size_of::<Extra<P>>()
    }
}

impl<P: Process> Record<P> {
    /// Makes this record, at `index`, the latest of the LP in `slot`. The caller sets its event.
    #[inline(always)]
    pub fn open(&mut self, slot: &mut Slot<P>, index: u32, first_send: u32) {
        (self.clock, self.previous, self.first_send) = (slot.clock, slot.latest, first_send);
        slot.latest = index;
    }

    pub fn is_undelivered(&self) -> bool {
        self.extra.as_ref().is_some_and(|extra| matches!(extra.ran, Ran::Undelivered))
    }

    pub fn is_journalled(&self) -> bool {
        self.extra.as_ref().is_some_and(|extra| matches!(extra.ran, Ran::Journalled))
    }
}

/// Drops the committed event of a record that is being reused. Output from its destructor belongs to no event.
#[inline(always)]
pub(super) fn drop_fossil<M>(event: &mut Option<Event<M>>) {
    *event = None;
    if std::mem::needs_drop::<M>() && Capture::any() {
        Capture::take();
    }
}

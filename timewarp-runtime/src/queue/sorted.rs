//! The bucket whose turn it is, in order.

use super::bucket::{Bucket, Pool, Sieve};
use super::keys;
use super::wheel::ROUNDER;
use crate::event::{Event, Key};

/// More cells leave fewer events for the insertion sort, whose branches are hard to predict.
const CELLS_PER_EVENT: usize = 4;

pub(super) struct Sorted<M> {
    /// `Some` from `next` up to `len`, and `None` everywhere else.
    events: Vec<Option<Event<M>>>,
    next: usize,
    len: usize,
    starts: Vec<u16>,
}

impl<M> Sorted<M> {
    /// The largest bucket that is sorted at once.
    pub const CAPACITY: usize = 8192;

    pub fn new() -> Self {
        Self { events: Vec::new(), next: 0, len: 0, starts: Vec::new() }
    }

    #[inline(always)]
    pub fn peek(&self, ahead: usize) -> Option<&Event<M>> {
        self.events.get(self.next + ahead)?.as_ref()
    }

    #[inline(always)]
    pub fn remaining(&mut self) -> &mut [Option<Event<M>>] {
        &mut self.events[self.next..self.len]
    }

    #[inline(always)]
    pub fn skip(&mut self, count: usize) {
        self.next += count;
    }

    #[inline(always)]
    pub fn pop_if(&mut self, wanted: impl FnOnce(&Key) -> bool) -> Option<Event<M>> {
        let event = self.events.get_mut(self.next)?.take_if(|event| wanted(&event.key))?;
        self.next += 1;
        Some(event)
    }

    pub fn len(&self) -> usize {
        self.len - self.next
    }

    /// The place before the first event, if an earlier one has left it free. The caller fills it.
    #[inline]
    pub fn extend_front(&mut self) -> Option<&mut Option<Event<M>>> {
        self.next = self.next.checked_sub(1)?;
        Some(&mut self.events[self.next])
    }

    pub fn sift(&mut self, sieve: &mut Sieve<'_, M>) {
        let mut kept = self.next;
        for at in self.next..self.len {
            match self.events[at].take_if(|event| (sieve.is_leaving)(event)) {
                Some(event) => (sieve.take)(event),
                None => {
                    self.events.swap(kept, at);
                    kept += 1;
                }
            }
        }
        self.len = kept;
    }

    pub fn iter(&self) -> impl Iterator<Item = &Event<M>> {
        self.events[self.next..].iter().map_while(Option::as_ref)
    }

    /// Takes over the events of `bucket`. All earlier ones have been popped.
    pub fn fill(&mut self, bucket: &mut Bucket<M>, pool: &mut Pool<M>) {
        let len = bucket.len();
        if self.events.len() < len {
            // The old buffers are empty, and growing them would hold both sizes at once.
            let room = len.next_power_of_two().min(Self::CAPACITY).max(len);
            *self = Self::new();
            self.events.resize_with(room, || None);
            self.starts.reserve_exact(room * CELLS_PER_EVENT);
        }
        (self.next, self.len) = (0, len);
        let events = &mut self.events[..len];
        let (mut first, mut last) = (u64::MAX, 0);
        bucket.for_each(|e| (first, last) = (first.min(e.key.time), last.max(e.key.time)));
        if first == last || len > Self::CAPACITY {
            let mut places = events.iter_mut();
            bucket.drain(pool, |event, _| {
                *places.next().expect("one per event") = Some(event.take())
            });
            return sort_by_keys(events);
        }

        // A counting sort on the position between the first and the last time.
        let cells = len * CELLS_PER_EVENT;
        let first = f64::from_bits(first);
        let scale = (cells - 1) as f64 / (f64::from_bits(last) - first);
        let cell = |event: &Event<M>| {
            let rounded = ((event.key.time() - first) * scale + ROUNDER).to_bits();
            (rounded as u32 as usize).min(cells - 1)
        };
        self.starts.clear();
        self.starts.resize(cells, 0);
        let starts = &mut self.starts[..cells];
        bucket.for_each(|event| starts[cell(event)] += 1);
        counts_to_starts(starts);
        bucket.drain(pool, |event, _| {
            let start = &mut starts[cell(&event)];
            events[usize::from(*start)] = Some(event.take());
            *start += 1;
        });
        finish_sort(events);
    }

    /// The memory that it has, or may take for the next bucket of a queue of `len` events.
    pub fn bytes(&self, len: usize) -> usize {
        let events = self.events.capacity().max(len.min(Self::CAPACITY));
        events
            * (size_of::<Option<Event<M>>>() + 2 * size_of::<keys::Entry>() + 2 * CELLS_PER_EVENT)
    }
}

/// Replaces each count by the sum of those before it, four at a time: one multiplication sums the
/// 16-bit lanes of a word, and no lane overflows because the total fits in one.
fn counts_to_starts(counts: &mut [u16]) {
    const LANES: u64 = 0x0001_0001_0001_0001;
    let mut before = 0;
    for four in counts.as_chunks_mut::<4>().0 {
        let word = (0..4).fold(0, |word, i| word | u64::from(four[i]) << (16 * i));
        let sums = word.wrapping_mul(LANES);
        let starts = sums - word + before * LANES;
        *four = [0, 1, 2, 3].map(|i| (starts >> (16 * i)) as u16);
        before += sums >> 48;
    }
}

#[inline(always)]
fn key<M>(event: &Option<Event<M>>) -> &Key {
    event.as_ref().map_or(&Key::MAX, |event| &event.key)
}

/// An insertion sort for events that are nearly in order. It gives up if they are not.
fn finish_sort<M>(events: &mut [Option<Event<M>>]) {
    let mut swaps_left = 4 * events.len();
    for i in 1..events.len() {
        if key(&events[i - 1]).time < key(&events[i]).time {
            continue;
        }
        let mut at = i;
        while at > 0 && key(&events[at - 1]) > key(&events[at]) {
            events.swap(at - 1, at);
            at -= 1;
        }
        let Some(left) = swaps_left.checked_sub(i - at) else { return sort_by_keys(events) };
        swaps_left = left;
    }
}

#[inline(never)]
fn sort_by_keys<M>(events: &mut [Option<Event<M>>]) {
    if events.is_sorted_by(|a, b| key(a) <= key(b)) {
        return;
    }
    let mut order = Vec::with_capacity(events.len());
    for (at, event) in events.iter().enumerate() {
        order.push((*key(event), at));
    }
    keys::sort(&mut order, &mut Vec::new());
    // Each cycle of the permutation is followed once. A place that is done points to itself.
    for start in 0..events.len() {
        let mut at = start;
        loop {
            let from = std::mem::replace(&mut order[at].1, at);
            if from == start || from == at {
                break;
            }
            events.swap(at, from);
            at = from;
        }
    }
}

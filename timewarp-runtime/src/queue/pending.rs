//! The queue itself: a timing wheel, the sorted bucket, and a heap of late events.

use super::bucket::{Bucket, Pool, Sieve};
use super::moving;
use super::moving::Moving;
use super::sorted::Sorted;
use super::tuner::Tuner;
use super::wheel::Wheel;
use crate::event::{Event, Key};
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::mem;

/// From this many on, late events are sorted together, and do not leave the heap one by one. A model with
/// a clock has thousands at once, sent with no delay.
const MANY_LATE: usize = 32;

/// Puts the earliest event at the top of a `BinaryHeap`.
pub(crate) struct Earliest<M>(pub Event<M>);

impl<M> Ord for Earliest<M> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.key.cmp(&self.0.key)
    }
}

impl<M> PartialOrd for Earliest<M> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<M> PartialEq for Earliest<M> {
    fn eq(&self, other: &Self) -> bool {
        self.0.key == other.0.key
    }
}

impl<M> Eq for Earliest<M> {}

/// A priority queue of events, earliest key first.
pub(crate) struct Queue<M> {
    sorted: Sorted<M>,
    /// The rest of an open bucket that was too large to sort at once, latest part first.
    parts: Vec<Bucket<M>>,
    late: BinaryHeap<Earliest<M>>,
    /// Late events on their way to the heap. It is empty between calls.
    arriving: Vec<Event<M>>,
    wheel: Wheel<M>,
    /// Empty between calls. It keeps the capacity of a bucket's list of chunks in use.
    opening: Bucket<M>,
    pool: Pool<M>,
    tuner: Tuner,
    len: usize,
    /// The time of the event popped last.
    now: u64,
}

impl<M> Queue<M> {
    pub fn new() -> Self {
        Self {
            sorted: Sorted::new(),
            parts: Vec::new(),
            late: BinaryHeap::new(),
            arriving: Vec::new(),
            wheel: Wheel::new(),
            opening: Bucket::default(),
            pool: Pool::new(),
            tuner: Tuner::default(),
            len: 0,
            now: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The time of the event taken last.
    pub fn now(&self) -> f64 {
        f64::from_bits(self.now)
    }

    pub fn push(&mut self, event: Event<M>) {
        self.room(event.key.time()).push(event);
        self.settle();
    }

    /// Takes over all of `events`.
    pub fn append(&mut self, events: &mut Vec<Event<M>>) {
        self.append_unless(events, |event| Some(event));
    }

    /// Takes over those of `events` that `divert` gives back.
    #[inline(always)]
    pub fn append_unless(
        &mut self,
        events: &mut Vec<Event<M>>,
        mut divert: impl FnMut(Moving<'_, Event<M>>) -> Option<Moving<'_, Event<M>>>,
    ) {
        moving::drain(events, |event| {
            if let Some(event) = divert(event) {
                self.room(event.key.time()).push(event.take());
            }
        });
        self.settle();
    }

    /// Where to push one event. Call `settle` afterwards.
    #[inline(always)]
    fn room(&mut self, time: f64) -> &mut Vec<Event<M>> {
        self.len += 1;
        let tick = self.wheel.tick(time);
        if tick > self.wheel.cursor {
            self.wheel.room(tick, &mut self.pool)
        } else {
            &mut self.arriving
        }
    }

    #[inline(always)]
    fn settle(&mut self) {
        if !self.arriving.is_empty() {
            self.admit_late();
        }
    }

    #[inline(never)]
    fn admit_late(&mut self) {
        self.pool.check(self.late.try_reserve(self.arriving.len()));
        for event in self.arriving.drain(..) {
            if self.wheel.tick(event.key.time()) < self.wheel.cursor {
                self.tuner.misplaced(self.late.len());
            } else if event.key.time > self.now {
                self.tuner.late(event.key.time() - f64::from_bits(self.now), self.late.len());
            }
            self.late.push(Earliest(event));
        }
        if let Some(scale) = self.tuner.review(self.wheel.scale, self.len) {
            self.rebuild(scale);
        }
    }

    /// Removes the earliest event, if its key is below `limit`.
    #[inline(always)]
    pub fn pop_before(&mut self, limit: &Key) -> Option<Event<M>> {
        let late = self.late.peek().map_or(u64::MAX, |late| late.0.key.time);
        let event = match self.sorted.pop_if(|key| key.time < late.min(limit.time)) {
            Some(event) => event,
            None => self.pop_slowly(limit)?,
        };
        self.len -= 1;
        self.now = event.key.time;
        Some(event)
    }

    /// Sorted events, to be taken in place from the front, and the key up to which they are the
    /// earliest in the queue. Call [`taken`](Self::taken) afterwards.
    #[inline(always)]
    pub fn ready(&mut self) -> (&mut [Option<Event<M>>], &Key) {
        if self.sorted.peek(0).is_none() || !self.late.is_empty() {
            self.sort_first();
        }
        (self.sorted.remaining(), self.late.peek().map_or(&Key::MAX, |late| &late.0.key))
    }

    /// Brings the earliest event among the sorted ones, if that is cheap.
    #[inline(never)]
    fn sort_first(&mut self) {
        let first = self.first_key();
        if self.late.peek().is_none_or(|late| Some(late.0.key) != first) {
            return;
        }
        if self.late.len() >= MANY_LATE && 2 * self.late.len() >= self.open_len() {
            self.gather_open();
            self.sort_opening();
        } else if let Some(place) = self.sorted.extend_front() {
            *place = self.late.pop().map(|late| late.0);
        }
    }

    /// How many events of the open bucket are left.
    fn open_len(&self) -> usize {
        self.sorted.len() + self.parts.iter().map(Bucket::len).sum::<usize>()
    }

    /// Puts all the events that are not in the wheel into the bucket being opened.
    fn gather_open(&mut self) {
        while let Some(event) = self.sorted.pop_if(|_| true) {
            self.opening.push(event, &mut self.pool);
        }
        while let Some(mut part) = self.parts.pop() {
            part.drain(&mut self.pool, |event, pool| self.opening.push(event.take(), pool));
        }
        for Earliest(event) in self.late.drain() {
            self.opening.push(event, &mut self.pool);
        }
    }

    /// Notes that the first `count` ready events were taken, the last of them at `time`.
    #[inline(always)]
    pub fn taken(&mut self, count: usize, time: u64) {
        self.sorted.skip(count);
        self.len -= count;
        self.now = if count > 0 { time } else { self.now };
    }

    #[inline(never)]
    fn pop_slowly(&mut self, limit: &Key) -> Option<Event<M>> {
        let first = self.first_key().filter(|first| first < limit)?;
        self.sorted.pop_if(|key| *key == first).or_else(|| self.late.pop().map(|late| late.0))
    }

    /// The earliest event's key.
    #[inline]
    pub fn first_key(&mut self) -> Option<Key> {
        if self.sorted.peek(0).is_none() && (self.late.is_empty() || !self.parts.is_empty()) {
            self.refill();
        }
        match (self.sorted.peek(0), self.late.peek()) {
            (Some(sorted), Some(late)) => Some(sorted.key.min(late.0.key)),
            (sorted, late) => sorted.or(late.map(|late| &late.0)).map(|event| event.key),
        }
    }

    /// An event that will probably be popped after `ahead` others, for prefetching.
    #[inline(always)]
    pub fn upcoming(&self, ahead: usize) -> Option<&Event<M>> {
        self.sorted.peek(ahead)
    }

    #[inline(never)]
    fn refill(&mut self) {
        if let Some(part) = self.parts.pop() {
            self.opening = part;
        } else if !self.wheel.advance(&mut self.opening, &mut self.pool) {
            return;
        } else if let Some(scale) = self.tuner.open(&self.opening, self.wheel.scale, self.len) {
            return self.rebuild(scale);
        }
        self.sort_opening();
    }

    /// Sorts the bucket being opened. A huge one is first split, as by quicksort, so that it needs
    /// no second copy in memory.
    fn sort_opening(&mut self) {
        while self.opening.len() > Sorted::<M>::CAPACITY {
            let Some(pivot) = median(self.opening.sample(31)) else { break };
            let mut halves = [Bucket::default(), Bucket::default()];
            self.opening.drain(&mut self.pool, |event, pool| {
                halves[usize::from(event.key >= pivot)].room(pool, || ()).push(event.take());
            });
            let [early, later] = halves;
            self.opening = early;
            self.parts.push(later);
        }
        self.sorted.fill(&mut self.opening, &mut self.pool);
    }

    #[cold]
    fn rebuild(&mut self, scale: f64) {
        self.gather_open();
        self.late = BinaryHeap::new();
        let mut buckets = vec![mem::take(&mut self.opening)];
        self.wheel.take_all(&mut buckets);
        self.wheel.scale = scale;
        self.wheel.spread(&mut buckets, &mut self.pool);
        // Events for the cursor's tick go to the heap from now on, so its bucket must be open.
        if self.wheel.advance(&mut self.opening, &mut self.pool) {
            self.sort_opening();
        }
    }

    /// Takes out the events that the sieve asks for.
    pub fn sift(&mut self, sieve: &mut Sieve<'_, M>) {
        self.sorted.sift(sieve);
        self.parts.iter_mut().for_each(|part| part.sift(&mut self.pool, sieve));
        self.parts.retain(|part| part.len() > 0);
        let in_wheel = self.wheel.sift(&mut self.pool, sieve);
        for Earliest(mut event) in mem::take(&mut self.late) {
            if (sieve.is_leaving)(&mut event) {
                (sieve.take)(event)
            } else {
                self.late.push(Earliest(event))
            }
        }
        self.len = self.open_len() + self.late.len() + in_wheel;
    }

    /// A few of the events that are about to run, as a sample.
    pub fn foresee(&self, visit: &mut dyn FnMut(&Event<M>)) {
        (1..=8).map_while(|ahead| self.sorted.peek(3 * ahead)).for_each(&mut *visit);
        self.sorted.peek(0).or(self.late.peek().map(|late| &late.0)).map(visit);
    }

    /// Visits all events, in no order.
    pub fn for_each(&self, visit: &mut dyn FnMut(&Event<M>)) {
        let mut visit_bucket = |bucket: &Bucket<M>| bucket.for_each(&mut *visit);
        self.wheel.for_each_bucket(&mut visit_bucket);
        self.parts.iter().for_each(visit_bucket);
        self.sorted.iter().for_each(&mut *visit);
        self.late.iter().for_each(|late| visit(&late.0));
    }

    /// Like [`sift`](Self::sift), and frees memory as it goes, for the queue that takes the events.
    pub fn hand_over(&mut self, sieve: &mut Sieve<'_, M>) {
        self.pool.keeps_spares = false;
        self.sift(sieve);
        self.pool.keeps_spares = true;
    }

    /// Frees spare memory.
    pub fn shrink(&mut self) {
        self.pool.shrink();
        self.arriving = Vec::new();
        self.late.shrink_to(2 * self.late.len());
    }

    pub fn bytes(&self) -> usize {
        // The heap counts twice, since it may double at the next push.
        let late = (2 * self.late.capacity() + self.arriving.capacity()) * size_of::<Event<M>>();
        self.pool.bytes() + self.wheel.bytes() + self.sorted.bytes(self.len) + late
    }
}

/// The middle one of some keys, unless it is also the least.
fn median(mut keys: Vec<Key>) -> Option<Key> {
    keys.sort_unstable();
    Some(keys[keys.len() / 2]).filter(|&median| median > keys[0])
}

//! Append-only lists of events, made of chunks that are recycled.
//!
//! Fixed chunks keep memory proportional to the events held, however unevenly buckets fill.

use super::moving;
use super::moving::Moving;
use crate::event::{Event, Key};
use crate::unwind::panics;
use crate::util::machine;
use std::collections::TryReserveError;
use std::mem;

pub(super) type Chunk<M> = Vec<Event<M>>;

/// Takes some events out of a queue.
pub(crate) struct Sieve<'s, M> {
    /// It may change an event, but not its key.
    pub is_leaving: &'s mut dyn FnMut(&mut Event<M>) -> bool,
    pub take: &'s mut dyn FnMut(Event<M>),
}

/// Events in no order.
pub(super) struct Bucket<M> {
    open: Chunk<M>,
    full: Vec<Chunk<M>>,
}

impl<M> Default for Bucket<M> {
    fn default() -> Self {
        Self { open: Vec::new(), full: Vec::new() }
    }
}

impl<M> Bucket<M> {
    pub fn len(&self) -> usize {
        self.open.len() + self.full.len() * Pool::<M>::CHUNK
    }

    /// The chunk to push one more event to. Calls `on_growth` if that is a new one, as the first is.
    #[inline(always)]
    pub fn room(&mut self, pool: &mut Pool<M>, on_growth: impl FnOnce()) -> &mut Chunk<M> {
        if self.open.len() == self.open.capacity() {
            self.grow(pool);
            on_growth();
        }
        // The next events for this bucket come much later, and should not wait for their line.
        machine::prefetch(self.open.as_ptr_range().end.wrapping_add(1).wrapping_byte_add(64));
        &mut self.open
    }

    #[inline(always)]
    pub fn push(&mut self, event: Event<M>, pool: &mut Pool<M>) {
        self.room(pool, || ()).push(event);
    }

    #[inline(never)]
    fn grow(&mut self, pool: &mut Pool<M>) {
        let filled = mem::replace(&mut self.open, pool.take());
        if !filled.is_empty() {
            pool.check(self.full.try_reserve(1));
            self.full.push(filled);
        }
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(&Event<M>)) {
        for at in 0..=self.full.len() {
            self.prefetch(at + 1);
            self.full.get(at).unwrap_or(&self.open).iter().for_each(&mut visit);
        }
    }

    /// Chunks lie far apart, so the processor cannot guess the next one.
    #[inline]
    fn prefetch(&self, chunk: usize) {
        if let Some(chunk) = self.full.get(chunk) {
            machine::prefetch_bytes(chunk.as_ptr(), size_of_val(&**chunk));
        }
    }

    /// The keys of up to `count` events, spread evenly over the bucket.
    pub fn sample(&self, count: usize) -> Vec<Key> {
        let (mut keys, mut at) = (Vec::new(), 0);
        while at < self.len() {
            keys.push(
                self.full.get(at / Pool::<M>::CHUNK).unwrap_or(&self.open)[at % Pool::<M>::CHUNK]
                    .key,
            );
            at += self.len().div_ceil(count).max(1) | 1;
        }
        keys
    }

    pub fn sift(&mut self, pool: &mut Pool<M>, sieve: &mut Sieve<'_, M>) {
        mem::take(self).drain(pool, |mut event, pool| {
            if (sieve.is_leaving)(&mut event) {
                (sieve.take)(event.take());
            } else {
                self.room(pool, || ()).push(event.take());
            }
        });
    }

    /// Empties the bucket. Each chunk is free for reuse before the next one is read.
    #[inline(always)]
    pub fn drain(
        &mut self,
        pool: &mut Pool<M>,
        mut take: impl FnMut(Moving<'_, Event<M>>, &mut Pool<M>),
    ) {
        // A small bucket is drained just after it was read.
        let cold = self.full.len() > 128;
        for at in 0..=self.full.len() {
            if cold {
                self.prefetch(at + 1);
            }
            let mut chunk = mem::take(self.full.get_mut(at).unwrap_or(&mut self.open));
            moving::drain(&mut chunk, |event| take(event, pool));
            pool.give(chunk);
        }
        self.full.clear();
    }
}

/// Empty chunks. The one freed last is reused first, while it is still in the cache.
pub(super) struct Pool<M> {
    spare: Vec<Chunk<M>>,
    /// Whether it keeps more than one spare chunk.
    pub keeps_spares: bool,
    allocated: usize,
    /// Freed when memory has run out, so that there is enough to say so.
    reserve: Vec<u8>,
}

impl<M> Pool<M> {
    const CHUNK: usize = match 2560 / size_of::<Event<M>>() {
        0..4 => 4,
        events => events,
    };

    pub fn new() -> Self {
        Self { spare: Vec::new(), keeps_spares: true, allocated: 0, reserve: Vec::new() }
    }

    fn take(&mut self) -> Chunk<M> {
        self.spare.pop().unwrap_or_else(|| {
            self.allocated += 1;
            if self.allocated == 1024 {
                self.reserve = Vec::with_capacity(1 << 16);
            }
            let mut chunk = Vec::new();
            self.check(chunk.try_reserve_exact(Self::CHUNK));
            chunk
        })
    }

    /// Ends the run if an allocation for pending events has failed.
    #[inline]
    pub fn check(&mut self, allocated: Result<(), TryReserveError>) {
        if allocated.is_err() {
            self.reserve = Vec::new();
            panics::out_of_memory();
        }
    }

    #[inline]
    fn give(&mut self, chunk: Chunk<M>) {
        if chunk.capacity() > 0 {
            if !self.keeps_spares {
                self.shrink();
            }
            let room = self.spare.try_reserve(1);
            self.check(room);
            self.spare.push(chunk);
        }
    }

    pub fn shrink(&mut self) {
        self.allocated -= self.spare.len();
        self.spare = Vec::new();
    }

    /// Memory held by all chunks, in use or spare, with their headers and the lists of them.
    pub fn bytes(&self) -> usize {
        self.allocated * (Self::CHUNK * size_of::<Event<M>>() + 3 * size_of::<Chunk<M>>())
    }
}

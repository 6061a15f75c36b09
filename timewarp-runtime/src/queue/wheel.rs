//! A hierarchical timing wheel: finds an event's bucket in constant time, at any distance.
//!
//! Time is cut into *ticks*. An event waits on the level of the highest digit in which its tick
//! differs from the cursor, and moves down when the cursor reaches its bucket.

use super::bucket::{Bucket, Chunk, Pool, Sieve};
use std::mem;

const DIGIT: u32 = 10;
const BUCKETS: usize = 1 << DIGIT;
const FAR_LEVELS: usize = 63 / DIGIT as usize;

/// Adding 2^52 leaves a float's rounded value in its low bits. Beyond 2^52 the bits still rise with
/// the value, so no time is too large.
pub(super) const ROUNDER: f64 = (1u64 << 52) as f64;

struct Level<M> {
    buckets: Box<[Bucket<M>; BUCKETS]>,
    occupied: [u64; BUCKETS / 64],
}

impl<M> Level<M> {
    fn new() -> Self {
        let buckets: Box<[Bucket<M>]> = (0..BUCKETS).map(|_| Bucket::default()).collect();
        let Ok(buckets) = buckets.try_into() else { unreachable!("the length is BUCKETS") };
        Self { buckets, occupied: [0; BUCKETS / 64] }
    }

    #[inline(always)]
    fn room(&mut self, digits: u64, pool: &mut Pool<M>) -> &mut Chunk<M> {
        let at = digits as usize % BUCKETS;
        self.buckets[at].room(pool, || self.occupied[at / 64] |= 1 << (at % 64))
    }

    /// Unmarks and returns the first occupied bucket, which is not before `from`.
    #[inline]
    fn next(&mut self, from: usize) -> Option<usize> {
        let word = (from / 64..BUCKETS / 64).find(|&word| self.occupied[word] != 0)?;
        let bit = self.occupied[word].trailing_zeros() as usize;
        self.occupied[word] &= self.occupied[word] - 1;
        Some(word * 64 + bit)
    }
}

pub(super) struct Wheel<M> {
    /// Ticks per unit of time.
    pub scale: f64,
    /// No event in the wheel has a lower tick.
    pub cursor: u64,
    near: Level<M>,
    far: [Option<Level<M>>; FAR_LEVELS],
}

impl<M> Wheel<M> {
    /// A wheel with one endless tick, until the first events show how long a tick should be.
    pub fn new() -> Self {
        let cursor = ROUNDER.to_bits() - 1;
        Self { scale: 0.0, cursor, near: Level::new(), far: Default::default() }
    }

    #[inline(always)]
    pub fn tick(&self, time: f64) -> u64 {
        (time * self.scale + ROUNDER).to_bits()
    }

    /// The chunk to push one event with this tick to.
    #[inline(always)]
    pub fn room(&mut self, tick: u64, pool: &mut Pool<M>) -> &mut Chunk<M> {
        if (tick ^ self.cursor) < BUCKETS as u64 {
            self.near.room(tick, pool)
        } else {
            self.far_room(tick, pool)
        }
    }

    #[inline(never)]
    fn far_room(&mut self, tick: u64, pool: &mut Pool<M>) -> &mut Chunk<M> {
        let level = (tick ^ self.cursor).ilog2() / DIGIT;
        let far = self.far[level as usize - 1].get_or_insert_with(Level::new);
        far.room(tick >> (level * DIGIT), pool)
    }

    /// Moves the cursor to the earliest bucket, and swaps that with `empty`.
    pub fn advance(&mut self, empty: &mut Bucket<M>, pool: &mut Pool<M>) -> bool {
        loop {
            if let Some(at) = self.near.next(self.cursor as usize % BUCKETS) {
                self.cursor = self.cursor >> DIGIT << DIGIT | at as u64;
                mem::swap(&mut self.near.buckets[at], empty);
                return true;
            }
            let mut levels = self.far.iter_mut().enumerate();
            let earliest = levels.find_map(|(level, far)| {
                let at = far.as_mut()?.next(0)?;
                Some((level, at, mem::take(&mut far.as_mut()?.buckets[at])))
            });
            match earliest {
                None => return false,
                Some((0, at, mut bucket)) => {
                    self.cursor = (self.cursor >> (2 * DIGIT) << DIGIT | at as u64) << DIGIT;
                    self.insert(&mut bucket, pool);
                }
                // Going straight to the earliest event may skip several levels.
                Some((_, _, bucket)) => self.spread(&mut [bucket], pool),
            }
        }
    }

    /// Moves the cursor to the earliest of these events, and adds them. None of the wheel's own may
    /// be earlier.
    pub fn spread(&mut self, buckets: &mut [Bucket<M>], pool: &mut Pool<M>) {
        let mut earliest = u64::MAX;
        for bucket in &*buckets {
            bucket.for_each(|event| earliest = earliest.min(event.key.time));
        }
        self.cursor = self.tick(if earliest == u64::MAX { 0.0 } else { f64::from_bits(earliest) });
        buckets.iter_mut().for_each(|bucket| self.insert(bucket, pool));
    }

    fn insert(&mut self, bucket: &mut Bucket<M>, pool: &mut Pool<M>) {
        bucket.drain(pool, |event, pool| {
            self.room(self.tick(event.key.time()), pool).push(event.take())
        });
    }

    /// Empties the wheel.
    pub fn take_all(&mut self, into: &mut Vec<Bucket<M>>) {
        for level in self.far.iter_mut().flatten().chain([&mut self.near]) {
            while let Some(at) = level.next(0) {
                into.push(mem::take(&mut level.buckets[at]));
            }
        }
    }

    /// Returns how many events are left.
    pub fn sift(&mut self, pool: &mut Pool<M>, sieve: &mut Sieve<'_, M>) -> usize {
        let mut len = 0;
        for level in self.far.iter_mut().flatten().chain([&mut self.near]) {
            let (mut occupied, mut from) = ([0; BUCKETS / 64], 0);
            while let Some(at) = level.next(from) {
                level.buckets[at].sift(pool, sieve);
                occupied[at / 64] |= u64::from(level.buckets[at].len() > 0) << (at % 64);
                (from, len) = (at, len + level.buckets[at].len());
            }
            level.occupied = occupied;
        }
        len
    }

    pub fn for_each_bucket(&self, visit: &mut dyn FnMut(&Bucket<M>)) {
        for level in 0..=FAR_LEVELS {
            if let Some(level) = self.far.get(level).map_or(Some(&self.near), Option::as_ref) {
                level.buckets.iter().for_each(&mut *visit);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        (1 + self.far.iter().flatten().count()) * size_of::<[Bucket<M>; BUCKETS]>()
    }
}

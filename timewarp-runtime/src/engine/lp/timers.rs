//! The timers that were cancelled, and whose events are still in the queue.
//!
//! The queue cannot be searched. So a cancelled event stays in it until its turn comes, or until so many
//! have piled up that it pays to sweep them all out at once.

use crate::event::{Key, Ties};
use crate::model::Effect;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A hash table with its entries in the order of their cancellation. Timers wait in the queue in much the
/// same order, so a sweep reads both from end to end, where a `HashMap` would miss the cache at each one.
///
/// A timer that is cancelled again after its event has gone leaves an entry that matches no event, until
/// the next sweep.
#[derive(Default)]
pub(crate) struct CancelledTimers {
    entries: Vec<Entry>,
    /// For each hash, one more than the index of its latest entry, or 0. The length is a power of two.
    heads: Vec<u32>,
    /// The entries that have not been removed.
    len: usize,
    /// How many the last sweep had to leave, since their cancellations could still be undone.
    left: usize,
}

struct Entry {
    /// `Key::MAX` once the entry is removed.
    timer: Key,
    /// The event that cancelled the timer.
    by: Key,
    /// The entry before with the same hash, counted as in `heads`.
    next: u32,
}

/// Whether the cancelled events in a queue are so many that it should be swept. The cost of sweeping is
/// then a constant for each of them.
#[inline]
pub(crate) fn is_worth_sweeping(cancelled: usize, queued: usize) -> bool {
    cancelled > 1024 + queued / 2
}

impl CancelledTimers {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn cell(&self, timer: &Key) -> usize {
        FxBuildHasher.hash_one(timer) as usize & self.heads.len().wrapping_sub(1)
    }

    #[inline]
    fn find(&self, timer: &Key) -> Option<usize> {
        let mut at = self.heads.get(self.cell(timer))?.checked_sub(1)? as usize;
        while self.entries[at].timer != *timer {
            at = self.entries[at].next.checked_sub(1)? as usize;
        }
        Some(at)
    }

    /// Returns false if the timer was cancelled already.
    pub fn insert(&mut self, timer: &Key, by: &Key) -> bool {
        if self.find(timer).is_some() {
            return false;
        }
        if 4 * self.entries.len() >= self.heads.len() {
            self.rebuild(Key::MIN, (6 * self.len).max(64).next_power_of_two());
        }
        let (cell, head) = (self.cell(timer), u32::try_from(self.entries.len() + 1));
        let next =
            std::mem::replace(&mut self.heads[cell], head.expect("under 2^32 cancelled timers"));
        self.entries.push(Entry { timer: *timer, by: *by, next });
        self.len += 1;
        true
    }

    /// Keeps the timers that were cancelled from `key` on, in a table of so many cells.
    #[inline(never)]
    fn rebuild(&mut self, key: Key, cells: usize) {
        self.entries.retain(|entry| entry.by >= key && entry.timer != Key::MAX);
        self.heads.clear();
        self.heads.resize(cells, 0);
        self.len = self.entries.len();
        for at in 0..self.len {
            let cell = self.cell(&self.entries[at].timer);
            self.entries[at].next = std::mem::replace(&mut self.heads[cell], at as u32 + 1);
        }
    }

    /// If all the `effects` of the event `by` are cancellations, carries them out and returns true.
    /// `on_cancel` learns of each timer that was not cancelled already.
    #[inline]
    pub fn take_over<P>(
        &mut self,
        effects: &mut Vec<Effect<P>>,
        by: Key,
        mut on_cancel: impl FnMut(&Key),
    ) -> bool {
        if !effects.iter().all(|effect| matches!(effect, Effect::Cancel(_))) {
            return false;
        }
        for effect in &*effects {
            if let Effect::Cancel(timer) = effect
                && self.insert(timer, &by)
            {
                on_cancel(timer);
            }
        }
        effects.clear();
        true
    }

    /// The event that cancelled `timer`, if one has.
    pub fn get(&self, timer: &Key) -> Option<&Key> {
        self.find(timer).map(|at| &self.entries[at].by)
    }

    /// Like [`get`](Self::get), and forgets the timer.
    pub fn remove(&mut self, timer: &Key) -> Option<Key> {
        let at = self.find(timer)?;
        (self.entries[at].timer, self.len) = (Key::MAX, self.len - 1);
        Some(self.entries[at].by)
    }

    /// About how many a sweep would remove.
    #[inline]
    pub fn sweepable(&self) -> usize {
        self.len.saturating_sub(2 * self.left)
    }

    /// Forgets the timers that were cancelled before `key`, whose events have been swept out.
    pub fn swept(&mut self, key: Key) {
        self.rebuild(key, self.heads.len());
        self.left = self.len;
    }

    /// The lowest LP among the timers' owners.
    pub fn first_owner(&self, ties: Ties) -> Option<u32> {
        let timers =
            self.entries.iter().map(|entry| entry.timer).filter(|&timer| timer != Key::MAX);
        timers.map(|timer| ties.origin(timer).sender).min()
    }

    pub fn bytes(&self) -> usize {
        // A list that grows holds its old size too.
        2 * (self.entries.capacity() * size_of::<Entry>()
            + self.heads.capacity() * size_of::<u32>())
    }
}

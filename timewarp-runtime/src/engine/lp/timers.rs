//! The timers that were cancelled, and whose events are still in the queue.
//!
//! The queue cannot be searched. So a cancelled event stays in it until its turn comes, or until so many
//! have piled up that it pays to sweep them all out at once.

use crate::event::{Key, Ties, Time};
use crate::model::Effect;
use rustc_hash::{FxBuildHasher, FxHashSet};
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
    census: Census,
}

/// What is known about which entries match no event.
#[derive(Default)]
enum Census {
    /// Nothing: since the last sweep, or the start, no one has asked.
    #[default]
    Unasked,
    /// One count has gone through the queue. If another is asked for, more are likely to follow.
    AskedOnce,
    /// The timers that were in the queue at `time`. Of the first `checked` entries, `stale` match no event.
    Taken { timers: FxHashSet<Key>, time: Time, checked: usize, stale: usize },
}

/// Shows the key of each event in a queue that may be a timer.
type Scan<'a> = &'a dyn Fn(&mut dyn FnMut(&Key));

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
        if let Census::Taken { checked, stale, .. } = &mut self.census {
            (*checked, *stale) = (0, 0);
        }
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
        (self.left, self.census) = (self.len, Census::Unasked);
    }

    /// How many cancelled timers are in the queue, whose timers `scan` shows, when a phase has ended at
    /// `reached`. A run in many small steps scans it only twice between two sweeps.
    pub fn queued(&mut self, reached: Key, ties: Ties, scan: Scan<'_>) -> usize {
        if self.len == 0 {
            return 0;
        }
        let mut census = std::mem::replace(&mut self.census, Census::AskedOnce);
        // In the middle of an instant, a timer's time does not tell whether it was set before the census.
        let is_between_instants = reached == Key::at(reached.time()) && reached < Key::MAX;
        if matches!(census, Census::AskedOnce) && is_between_instants {
            let mut timers = FxHashSet::default();
            scan(&mut |timer| _ = timers.insert(*timer));
            census = Census::Taken { timers, time: reached.time(), checked: 0, stale: 0 };
        }
        let Census::Taken { timers, time, checked, stale } = &mut census else {
            let mut queued = 0;
            scan(&mut |timer| queued += usize::from(self.find(timer).is_some()));
            return queued;
        };
        let is_stale = |entry: &&Entry| {
            let timer = entry.timer;
            timer != Key::MAX && !timers.contains(&timer) && ties.origin(timer).sent < *time
        };
        *stale += self.entries[*checked..].iter().filter(is_stale).count();
        *checked = self.entries.len();
        let queued = self.len - *stale;
        self.census = census;
        queued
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

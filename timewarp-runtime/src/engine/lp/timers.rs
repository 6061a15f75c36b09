//! The timers that were cancelled, and whose events are still in the queue.
//!
//! The queue cannot be searched. So a cancelled event stays in it until its turn comes, or until so many
//! have piled up that it pays to sweep them all out at once.

use crate::event::{Key, Ties};
use crate::model::Effect;
use rustc_hash::FxHashMap;

/// For each cancelled timer, the event that cancelled it.
///
/// A timer that is cancelled again after its event has gone leaves an entry that matches no event, until
/// the next sweep.
#[derive(Default)]
pub(crate) struct CancelledTimers(FxHashMap<Key, Key>);

/// Whether the cancelled events in a queue are so many that it should be swept. The cost of sweeping is
/// then a constant for each of them.
#[inline]
pub(crate) fn is_worth_sweeping(cancelled: usize, queued: usize) -> bool {
    cancelled > 1024 + queued / 2
}

impl CancelledTimers {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Returns false if the timer was cancelled already.
    pub fn insert(&mut self, timer: &Key, by: &Key) -> bool {
        let len = self.0.len();
        self.0.entry(*timer).or_insert(*by);
        self.0.len() > len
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
        self.0.get(timer)
    }

    /// Like [`get`](Self::get), and forgets the timer.
    pub fn remove(&mut self, timer: &Key) -> Option<Key> {
        self.0.remove(timer)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The lowest LP among the timers' owners.
    pub fn first_owner(&self, ties: Ties) -> Option<u32> {
        self.0.keys().map(|&timer| ties.origin(timer).sender).min()
    }

    pub fn bytes(&self) -> usize {
        // A table that grows holds its old size too.
        2 * self.0.capacity() * size_of::<(Key, Key)>()
    }
}

//! Undoes speculative events, and commits those that GVT has passed.

use super::history::Ran;
use super::worker::OptimisticWorker;
use crate::engine::lp::Change;
use crate::event::{Event, Key};
use crate::model::Process;
use crate::output::Capture;
use std::mem;

impl<P: Process> OptimisticWorker<'_, P> {
    /// Undoes an LP's events from `bound` on, latest first, and makes them pending again. The
    /// antimessages for this worker's own LPs are left for [`annihilate`](Self::annihilate).
    /// `cause` is the key of the straggler or antimessage.
    pub(super) fn roll_back(&mut self, index: usize, bound: Key, cause: Option<Key>) {
        if self.core.shard.lps.slots[index].clock.time < bound.time {
            return;
        }
        let root = self.core.shard.home.root(index);
        let mut at = self.core.shard.lps.slots[index].latest;
        while self.history.event_of(root, at).is_some_and(|event| event.key >= bound) {
            let previous = self.history.at(at).previous;
            // Coasting forward is needed only for the last of a run of journalled events.
            let more = self.core.setup.state_saving.is_some()
                && self.history.event_of(root, previous).is_some_and(|event| event.key >= bound)
                && self.history.at(previous).is_journalled();
            let event = self.undo(index, at, !more);
            assert!(event.key >= self.core.gvt, "an event below GVT was rolled back");
            self.core.shard.queue.push(event);
            at = previous;
            if let Some(cause) = cause.filter(|_| self.core.setup.blame) {
                self.core.shard.meta.blame.add(
                    self.core.setup.rules.ties.origin(cause).sender,
                    root,
                    1,
                );
            }
        }
    }

    /// Undoes an LP's latest event, whose record is at `at`, and returns it. Without `restore`, periodic
    /// state saving may leave the state wrong, because the event before is about to be undone too.
    pub(super) fn undo(&mut self, index: usize, at: u32, restore: bool) -> Event<P::Message> {
        let record = self.history.at(at);
        let event = record.event.take().expect("the record is live");
        let (clock, previous, mut extra) = (record.clock, record.previous, record.extra.take());
        self.core.shard.meta.counters.rollback_bits += record.tape.bits() as u64;
        while let Some(timer) = self.history.take_cancel(at) {
            self.undo_change(index, event.key, Change::TimerCancelled(timer));
        }
        let mut ran = Ran::Forward;
        if let Some(extra) = &mut extra {
            ran = mem::take(&mut extra.ran);
            extra
                .changes
                .drain(..)
                .rev()
                .for_each(|change| self.undo_change(index, event.key, change));
            self.core.update_halt();
        }
        self.cancellations.undo(event.id(), extra.as_mut().map(|extra| &mut extra.lazy));
        extra.into_iter().for_each(|extra| self.history.recycle(extra));

        self.core.shard.meta.counters.rolled_back += u64::from(!matches!(ran, Ran::Undelivered));
        match ran {
            Ran::Forward => self.core.shard.reverse(
                (index, event.to, &event.key),
                &event.message,
                &mut self.history.at(at).tape,
                self.core.setup,
            ),
            Ran::Saved(state) => {
                *self.core.shard.lps.state(index, event.to.member) = state.into_inner()
            }
            Ran::Journalled => {
                self.state_saving.undo(&mut self.core.shard, index, restore, self.core.setup)
            }
            Ran::Undelivered => self.core.shard.meta.counters.undelivered -= 1,
        }
        let slot = &mut self.core.shard.lps.slots[index];
        (slot.clock, slot.latest) = (clock, previous);

        Capture::take();
        self.core.output.discard(event.id());
        self.recorder.forget(event.id());
        for place in self.history.sends(at) {
            self.cancel(self.history.sent(place), event.to.root);
        }
        // What the event sends next time may have the same key, and must not meet this antimessage.
        self.core.shard.outbox.next_stamp();
        event
    }

    /// Undoes a change that the event `by` has made.
    fn undo_change(&mut self, index: usize, by: Key, change: Change<P>) {
        if let Change::TimerCancelled(timer) = change
            && self.core.shard.meta.cancelled.get(&timer).is_none()
            && let Some(revived) = self.cancellations.revive_timer(timer, by)
        {
            self.core.shard.queue.push(revived);
        }
        self.core.shard.undo_change(index, change);
    }

    /// Undoes all of this worker's events from `bound` on, of its own accord.
    ///
    /// This is only safe between the end of a round and the next report. A report vouches that the
    /// worker will not roll back unless a message makes it.
    pub(super) fn roll_back_all(&mut self, bound: Key) {
        for at in self.history.indices().rev() {
            if let Some(event) = self.history.at(at).event.as_ref().filter(|e| e.key >= bound) {
                let index = self.core.shard.home.index(event.to.root);
                self.roll_back(index, bound, None);
            }
        }
        // Cancelling one message can roll back an event and so leave more of them unconfirmed.
        loop {
            self.annihilate();
            if !self.cancel_unconfirmed_from(bound) {
                break;
            }
        }
        self.core.parking.release(&mut self.core.shard, Key::MAX);
        self.collect_fossils();
    }

    /// Commits the events at the history's tail that GVT has passed.
    pub(super) fn collect_fossils(&mut self) {
        let (gvt, cut) = (self.core.gvt, self.recorder.cut());
        // The second pass goes on where the ring wraps.
        for _ in 0..2 {
            self.history.collect_plain(gvt.time.min(cut.time), &mut self.core.shard.meta.counters);
        }
        let (mut last_time, mut beyond) =
            (self.core.shard.meta.counters.last_time, self.recorder.last_time);
        let (mut bits, mut copying) = (0, 0);
        self.history.collect(|record| {
            let key = record.event.as_ref().map_or(&Key::MIN, |event| &event.key);
            if key.time >= gvt.time && *key >= gvt {
                return false;
            }
            match record.extra.as_ref().map(|extra| &extra.ran) {
                Some(Ran::Undelivered) => return true,
                Some(Ran::Saved(_)) => copying += 1,
                Some(Ran::Journalled) => {}
                Some(Ran::Forward) | None => {
                    bits += record.tape.bits();
                    copying += u64::from(record.tape.has_destructors());
                    P::handle_commit(&mut record.tape);
                }
            }
            let latest = if key.time < cut.time { &mut last_time } else { &mut beyond };
            *latest = key.time.max(*latest);
            true
        });
        (self.core.shard.meta.counters.last_time, self.recorder.last_time) = (last_time, beyond);
        self.core.shard.meta.counters.rollback_bits += bits as u64;
        self.core.shard.meta.counters.copying += copying;
        // A cancelled timer is kept while its cancellation can be undone, or is not part of the open checkpoint.
        self.cancellations.free_timers_cancelled_before(gvt.min(cut));
        // Output from here, as from a destructor, belongs to no event.
        Capture::take();
    }
}

//! Undoes speculative events, and commits those that GVT has passed.

use super::history::Ran;
use super::worker::OptimisticWorker;
use crate::engine::lp::Change;
use crate::event::{Event, Key};
use crate::model::Process;
use crate::output::Capture;
use crate::unwind::panics;
use std::mem;

impl<P: Process> OptimisticWorker<'_, P> {
    /// Undoes an LP's events from `bound` on, latest first, and makes them pending again. The
    /// antimessages for this worker's own LPs are left for [`annihilate`](Self::annihilate).
    /// `cause` is the key of the straggler or antimessage.
    pub(super) fn roll_back(&mut self, index: usize, bound: Key, cause: Option<Key>) {
        if self.shard.lps.slots[index].clock.time < bound.time {
            return;
        }
        let root = self.shard.home.root(index);
        let mut at = self.shard.lps.slots[index].latest;
        while self.history.event_of(root, at).is_some_and(|event| event.key >= bound) {
            let previous = self.history.at(at).previous;
            // Coasting forward is needed only for the last of a run of journalled events.
            let more = !self.journals.is_empty()
                && self.history.event_of(root, previous).is_some_and(|event| event.key >= bound)
                && self.history.at(previous).is_journalled();
            let event = self.undo(index, at, !more);
            assert!(event.key >= self.gvt, "an event below GVT was rolled back");
            self.shard.queue.push(event);
            at = previous;
            if let Some(cause) = cause.filter(|_| self.setup.blame) {
                self.shard.meta.blame.add(self.setup.rules.ties.origin(cause).sender, root, 1);
            }
        }
    }

    /// Undoes an LP's latest event, whose record is at `at`, and returns it.
    pub(super) fn undo(&mut self, index: usize, at: u32, restore: bool) -> Event<P::Message> {
        let record = self.history.at(at);
        let event = record.event.take().expect("the record is live");
        let (clock, previous, mut extra) = (record.clock, record.previous, record.extra.take());
        let mut ran = Ran::Forward;
        if let Some(extra) = &mut extra {
            ran = mem::take(&mut extra.ran);
            for change in extra.changes.drain(..).rev() {
                if let Change::TimerCancelled(timer) = change
                    && self.shard.meta.cancelled.get(&timer).is_none()
                    && let Some(at) = self
                        .lapsed
                        .iter()
                        .rposition(|(by, lapsed)| (*by, lapsed.key) == (event.key, timer))
                {
                    self.shard.queue.push(self.lapsed.swap_remove(at).1);
                }
                self.shard.undo_change(index, change);
            }
            self.update_halt();
            if !extra.lazy.is_empty() {
                self.stale.insert(event.id(), mem::take(&mut extra.lazy));
            }
        }
        extra.into_iter().for_each(|extra| self.history.recycle(extra));

        self.shard.meta.counters.rolled_back += u64::from(!matches!(ran, Ran::Undelivered));
        match ran {
            Ran::Forward => self.reverse(index, at, &event),
            Ran::Saved(state) => *self.shard.lps.state(index, event.to.member) = state,
            Ran::Journalled => {
                let journal = &mut self.journals[index];
                self.memory.journals -= journal.bytes();
                journal.undo(&mut self.shard, index, restore, self.setup);
                self.memory.journals += journal.bytes();
            }
            Ran::Undelivered => self.shard.meta.counters.undelivered -= 1,
        }
        let slot = &mut self.shard.lps.slots[index];
        (slot.clock, slot.latest) = (clock, previous);

        Capture::take();
        self.output.remove(&event.id());
        self.withheld.remove(&event.id());
        self.recorder.forget(event.id());
        self.cancel_sends(at, event.to.root);
        // What the event sends next time may have the same key, and must not meet this antimessage.
        self.shard.outbox.next_stamp();
        event
    }

    fn reverse(&mut self, index: usize, at: u32, event: &Event<P::Message>) {
        let (shard, tape) = (&mut self.shard, &mut self.history.at(at).tape);
        let place = (index, event.to, &event.key);
        let result =
            shard.lps.call(place, self.setup, &mut shard.outbox, u64::MAX, &mut |lp, ctx| {
                lp.handle_reverse(tape, &event.message, ctx);
            });
        shard.outbox.clear();
        if let Err(payload) = result {
            let fault = panics::fault(&payload, event.to, event.key, self.setup.rules.loop_limit);
            panic!("the reverse handler of {fault}");
        }
    }

    /// Undoes all of this worker's events from `bound` on, of its own accord.
    ///
    /// This is only safe between the end of a round and the next report. A report vouches that the
    /// worker will not roll back unless a message makes it.
    pub(super) fn roll_back_all(&mut self, bound: Key) {
        for at in self.history.indices().rev() {
            if let Some(event) = self.history.at(at).event.as_ref().filter(|e| e.key >= bound) {
                let index = self.shard.home.index(event.to.root);
                self.roll_back(index, bound, None);
            }
        }
        // Cancelling one message can roll back an event and make more of them stale.
        loop {
            self.annihilate();
            if !self.cancel_stale_from(bound) {
                break;
            }
        }
        self.parking.release(&mut self.shard, Key::MAX);
        self.collect_fossils();
    }

    /// Commits the events at the history's tail that GVT has passed.
    pub(super) fn collect_fossils(&mut self) {
        let (gvt, cut) = (self.gvt, self.recorder.cut());
        let (mut last_time, mut beyond) =
            (self.shard.meta.counters.last_time, self.recorder.last_time);
        self.history.collect(|record| {
            let key = record.event.as_ref().map_or(&Key::MIN, |event| &event.key);
            if key.time >= gvt.time && *key >= gvt {
                return false;
            }
            match record.extra.as_ref().map(|extra| &extra.ran) {
                Some(Ran::Undelivered) => return true,
                Some(Ran::Saved(_) | Ran::Journalled) => {}
                Some(Ran::Forward) | None => P::handle_commit(&mut record.tape),
            }
            let latest = if key.time < cut.time { &mut last_time } else { &mut beyond };
            *latest = key.time.max(*latest);
            true
        });
        (self.shard.meta.counters.last_time, self.recorder.last_time) = (last_time, beyond);
        // A cancelled timer is kept while its cancellation can be undone, or is not part of the open checkpoint.
        self.lapsed.retain(|(by, _)| *by >= gvt.min(cut));
        // Output from here, as from a destructor, belongs to no event.
        Capture::take();
    }
}

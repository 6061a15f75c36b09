//! Gathers a checkpoint while the run goes on, by Jefferson's method.
//!
//! A checkpoint at time τ is every state as it was at τ, and every message sent before τ that arrives
//! at or after it. An LP's state is saved as it crosses τ, and such a message as it is run. A rollback
//! takes them back out. One round after GVT has passed τ, all that was sent or cancelled before τ has
//! arrived, so the rest is in the worker's queue and slots, and its part is final.
//!
//! No worker waits for another, unless it reaches the next checkpoint before this one is final.

use super::history::Ran;
use super::worker::OptimisticWorker;
use crate::checkpoint::{Part, Totals};
use crate::encoding::Unfit;
use crate::engine::lp::{Codecs, Crossing, Fate, Saved, append};
use crate::error::Error;
use crate::event::{Event, EventId, Key};
use crate::model::Process;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Recorder {
    /// The open checkpoint, or `Key::MAX`.
    pub cut: Key,
    /// The one after it. No event runs from there on.
    pub next: Key,
    /// Whether GVT had passed the cut in the last round.
    pub ripe: bool,
    /// Families as they were when they last crossed the cut, by index.
    saved: FxHashMap<usize, Saved>,
    /// The events that have run beyond the cut, with the bytes of those that were sent before it.
    beyond: FxHashMap<EventId, (Fate, Option<Saved>)>,
    /// The latest time committed beyond the cut. It joins the counters when the checkpoint is final.
    pub last_time: u64,
}

impl Recorder {
    pub fn forget(&mut self, event: EventId) {
        if event.key >= self.cut {
            self.beyond.remove(&event);
        }
    }
}

impl<P: Process> OptimisticWorker<'_, P> {
    /// Opens the first checkpoint after `done`.
    pub(super) fn open_checkpoint(&mut self, done: Key) {
        let next = |done, quiet| {
            self.setup.checkpoints.map_or(Key::MAX, |plan| plan.timetable.next(done, quiet))
        };
        let cut = next(done, self.gvt);
        self.settle_last_time();
        self.recorder = Recorder { cut, next: next(cut, cut), ..Recorder::default() };
    }

    pub(super) fn settle_last_time(&mut self) {
        self.shard.counters.last_time = self.shard.counters.last_time.max(self.recorder.last_time);
    }

    fn was_sent_before_the_cut(&self, key: Key) -> bool {
        self.setup.rules.ties.origin(key).sent < self.recorder.cut.time()
    }

    /// Notes an event that is about to run at or beyond the cut.
    #[cold]
    pub(super) fn record(&mut self, index: usize, event: &Event<P::Message>) {
        let codecs = Codecs::of(self.setup);
        // The codecs look harder at their first values, and these are not the checkpoint's first.
        codecs.state.written.set(self.recorder.saved.len());
        codecs.message.written.set(self.recorder.beyond.len());
        if self.shard.lps.slots[index].clock.time < self.recorder.cut.time {
            let mut bytes = Vec::new();
            let written = codecs.write_family(&self.shard.lps, index, &mut bytes);
            self.recorder.saved.insert(index, written.map(|()| bytes));
        }
        let bytes = self.was_sent_before_the_cut(event.key).then(|| {
            let mut bytes = Vec::new();
            codecs.write_event(event, &mut bytes).map(|()| bytes)
        });
        self.recorder.beyond.insert(event.id(), (self.shard.fate(index, event), bytes));
    }

    /// Called with each new GVT. Sends this worker's part to worker 0 once it is final.
    pub(super) fn advance_checkpoint(&mut self) {
        if self.recorder.ripe {
            self.send_part();
            self.open_checkpoint(self.recorder.cut);
        }
        self.recorder.ripe = self.recorder.cut <= self.gvt && self.recorder.cut < Key::MAX;
    }

    fn send_part(&mut self) {
        let failed = matches!(self.failure, Some(Error::Checkpoint { .. }));
        let Some(plan) = self.setup.checkpoints.filter(|_| !failed) else { return };
        match self.part() {
            Ok(part) if self.shard.home.worker == 0 => self.parts.push(part),
            Ok(part) => self.outgoing.batch_for(0, Key::MAX).parts.push(part),
            Err(unfit) => self.fail(self.gvt, plan.refusal(&unfit)),
        }
    }

    fn part(&mut self) -> Result<Part, Unfit> {
        let (cut, codecs) = (self.recorder.cut, Codecs::of(self.setup));
        let mut crossing = Crossing::default();
        for event in self.shard.queue.iter().chain(self.parking.iter()) {
            if self.was_sent_before_the_cut(event.key) && !self.tombstones.contains(&event.id()) {
                crossing.add(event.to.root, event.key, |bytes| codecs.write_event(event, bytes))?;
            }
        }
        let counters = &self.shard.counters;
        let stop = self.shard.stops.iter().find(|&&stop| self.was_sent_before_the_cut(stop));
        let mut totals = Totals {
            committed: counters.net_events(),
            undelivered: counters.undelivered,
            last_time: counters.last_time,
            stop: stop.copied().unwrap_or(Key::MAX),
        };
        for (id, (fate, saved)) in &self.recorder.beyond {
            totals.committed -= u64::from(*fate == Fate::Handled);
            totals.undelivered -= u64::from(*fate == Fate::Undelivered);
            if let Some(saved) = saved {
                crossing.add(id.root, id.key, |bytes| append(saved, bytes))?;
            }
        }
        // A later record at the history's tail can keep these from being collected.
        for at in self.history.indices() {
            let record = self.history.at(at);
            let skipped = record
                .extra
                .as_ref()
                .is_some_and(|e| matches!(e.ran, Ran::Lapsed | Ran::Undelivered));
            if let Some(event) = record.event.as_ref().filter(|event| event.key < cut && !skipped) {
                totals.last_time = totals.last_time.max(event.key.time);
            }
        }
        self.shard.part(&codecs, (cut, totals), &self.recorder.saved, crossing)
    }

    /// On worker 0, writes the oldest checkpoint if all its parts are in.
    pub(super) fn write_checkpoint(&mut self) {
        let Some(cut) = self.parts.iter().map(|part| part.cut).min() else { return };
        if self.parts.iter().filter(|part| part.cut == cut).count()
            == self.shard.home.directory.workers()
        {
            let parts: Vec<_> = self.parts.extract_if(.., |part| part.cut == cut).collect();
            let failed = matches!(self.failure, Some(Error::Checkpoint { .. }));
            let plan = self.setup.checkpoints.filter(|_| !failed);
            if let Some(Err(error)) = plan.map(|plan| plan.write(&parts)) {
                self.fail(self.gvt, error);
            }
        }
    }
}

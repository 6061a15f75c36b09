//! Gathers one worker's part of a checkpoint while the run goes on, by Jefferson's method.
//!
//! A checkpoint at time τ, its *cut*, is every state as it was at τ, and every message sent before τ that
//! arrives at or after it. An LP's state is saved as it crosses τ, and such a message as it is run. A
//! rollback takes them back out. One round after GVT has passed τ, all that was sent or cancelled before
//! τ has arrived. The rest is then in the worker's queue and LPs, and its part is final.
//!
//! No worker waits for another, unless it reaches the next checkpoint before this one is final.

use super::family::{WriteValue, write_event};
use super::format::{Part, Totals};
use super::plan::Plan;
use super::source::{Draft, Encoded, Source, append};
use crate::error::Error;
use crate::event::{EventId, Key, Ties};
use rustc_hash::FxHashMap;

pub(crate) struct Recorder<'a> {
    plan: Option<&'a Plan>,
    ties: Ties,
    cut: Key,
    next_cut: Key,
    /// Whether GVT had passed the cut in the last round.
    is_ripe: bool,
    /// Families as they were when they last crossed the cut, by index.
    saved: FxHashMap<usize, Encoded>,
    /// The events that have run beyond the cut: whether each had its handler called, and its bytes if it
    /// was sent before the cut.
    beyond: FxHashMap<EventId, (bool, Option<Encoded>)>,
    /// The time of the latest event committed beyond the cut. It is kept out of the worker's counters
    /// until the checkpoint is final.
    pub last_time: u64,
    /// On worker 0, the parts of checkpoints that are not yet whole.
    parts: Vec<Part>,
}

impl<'a> Recorder<'a> {
    /// Opens the first checkpoint after `reached`, if there is a plan.
    pub fn new(plan: Option<&'a Plan>, ties: Ties, reached: Key) -> Self {
        let (cut, next_cut, saved, beyond, parts) = Default::default();
        let mut recorder =
            Self { plan, ties, cut, next_cut, is_ripe: false, saved, beyond, last_time: 0, parts };
        recorder.open_after(reached, reached);
        recorder
    }

    fn open_after(&mut self, done: Key, gvt: Key) {
        let next =
            |done, quiet| self.plan.map_or(Key::MAX, |plan| plan.timetable.next(done, quiet));
        self.cut = next(done, gvt);
        self.next_cut = next(self.cut, self.cut);
        (self.saved, self.beyond) = Default::default();
    }

    /// The cut of the open checkpoint, or `Key::MAX`. Events from there on must be noted before they run.
    #[inline(always)]
    pub fn cut(&self) -> Key {
        self.cut
    }

    /// The cut after that. No event may run from there on.
    #[inline(always)]
    pub fn next_cut(&self) -> Key {
        self.next_cut
    }

    /// Whether the part will be final when the round that is under way ends.
    pub fn is_ripe(&self) -> bool {
        self.is_ripe
    }

    /// How many events have been noted for this checkpoint.
    pub fn noted(&self) -> usize {
        self.beyond.len()
    }

    fn was_sent_before_the_cut(&self, key: Key) -> bool {
        self.ties.origin(key).sent < self.cut.time()
    }

    /// Notes an event for a `member` of the family at `index`, which is about to run at or beyond the cut.
    pub fn note(
        &mut self,
        source: &dyn Source,
        (index, member): (usize, u32),
        event: EventId,
        is_handled: bool,
        message: WriteValue<'_>,
    ) {
        let encode = |write: WriteValue<'_>| {
            let mut bytes = Vec::new();
            write(&mut bytes).map(|()| bytes)
        };
        if source.family(index).1 < self.cut.time {
            self.saved.insert(index, encode(&|bytes| source.write_family(index, bytes)));
        }
        let crosses = self.was_sent_before_the_cut(event.key);
        let encoded =
            crosses.then(|| encode(&|bytes| write_event(event.key, member, message, bytes)));
        self.beyond.insert(event, (is_handled, encoded));
    }

    /// Forgets an event that is rolled back.
    pub fn forget(&mut self, event: EventId) {
        if event.key >= self.cut {
            self.beyond.remove(&event);
        }
    }

    /// The final part. `totals` are those of all that the worker has run, also beyond the cut.
    pub fn part(&self, source: &dyn Source, mut totals: Totals) -> Result<Part, Error> {
        let mut draft = Draft::default();
        source.for_each_event(&mut |id, member, message| {
            if self.was_sent_before_the_cut(id.key) {
                draft.add(id, |bytes| write_event(id.key, member, message, bytes));
            }
        });
        for (&id, (is_handled, encoded)) in &self.beyond {
            *if *is_handled { &mut totals.committed } else { &mut totals.undelivered } -= 1;
            encoded.iter().for_each(|encoded| draft.add(id, |bytes| append(encoded, bytes)));
        }
        let part = draft.finish(source, self.cut, totals, &self.saved);
        part.map_err(|unfit| self.plan.expect("a checkpoint is open").refusal(&unfit))
    }

    /// Takes a new GVT. If the checkpoint was ripe, its part has been taken, and the next is opened.
    pub fn advance(&mut self, gvt: Key, last_time: &mut u64) {
        if self.is_ripe {
            *last_time = std::mem::take(&mut self.last_time).max(*last_time);
            self.open_after(self.cut, gvt);
        }
        self.is_ripe = self.cut <= gvt && self.cut < Key::MAX;
    }

    /// On worker 0, takes parts that the workers have made.
    pub fn receive(&mut self, parts: &mut Vec<Part>) {
        self.parts.append(parts);
    }

    /// On worker 0, writes the oldest checkpoint if the parts of all `workers` are in.
    pub fn write_if_whole(&mut self, workers: usize) -> Result<(), Error> {
        let Some((plan, cut)) = self.plan.zip(self.parts.iter().map(|part| part.cut).min()) else {
            return Ok(());
        };
        if self.parts.iter().filter(|part| part.cut == cut).count() < workers {
            return Ok(());
        }
        plan.write(&self.parts.extract_if(.., |part| part.cut == cut).collect::<Vec<_>>())
    }
}

//! Gathers one worker's part of a checkpoint while the run goes on, by Jefferson's method.
//!
//! A checkpoint at time τ, its *cut*, is every state as it was at τ, and every message sent before τ that
//! arrives at or after it. An LP's state is saved as it crosses τ, and such a message as it is run. A
//! rollback takes them back out. One round after GVT has passed τ, all that was sent or cancelled before
//! τ has arrived. The rest is then in the worker's queue and LPs, and its part is final.
//!
//! No worker waits for another, unless it reaches the next checkpoint before this one is final, or has
//! run [`MOST_NOTED`] events beyond the cut. Events before the cut never wait, so GVT does pass it.

use super::family::WriteValue;
use super::format::Totals;
use super::part::Part;
use super::plan::Plan;
use super::source::{Source, VisitEvent};
use crate::encoding::Unfit;
use crate::error::Error;
use crate::event::{EventId, Key, Ties};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

/// How many events a worker may run beyond the cut. Each may keep a copy of a state and of a message.
const MOST_NOTED: usize = 1 << 14;

/// Bytes that were put aside for a checkpoint. An error counts only if they turn out to be part of it.
type Encoded = Result<Vec<u8>, Unfit>;

/// An event that has run beyond the cut.
struct Noted {
    member: u32,
    /// Whether its handler was called.
    is_handled: bool,
    /// Its message, if that was sent before the cut.
    message: Option<Encoded>,
}

pub(crate) struct Recorder<'a> {
    plan: Option<&'a Plan>,
    ties: Ties,
    cut: Key,
    next_cut: Key,
    /// Whether GVT had passed the cut in the last round.
    is_ripe: bool,
    /// Families as they were when they last crossed the cut, by index.
    saved: FxHashMap<usize, Encoded>,
    beyond: FxHashMap<EventId, Noted>,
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

    /// The cut after that, or the same one once many events are noted. No event may run from there on.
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
        let message = self.was_sent_before_the_cut(event.key).then(|| encode(message));
        self.beyond.insert(event, Noted { member, is_handled, message });
        if self.noted() >= MOST_NOTED {
            self.next_cut = self.cut;
        }
    }

    /// Forgets an event that is rolled back.
    pub fn forget(&mut self, event: EventId) {
        if event.key >= self.cut {
            self.beyond.remove(&event);
        }
    }

    /// The final part of `worker`. `totals` are those of all that it has run, also beyond the cut.
    pub fn part(&self, worker: usize, now: &dyn Source, mut totals: Totals) -> Result<Part, Error> {
        for noted in self.beyond.values() {
            *if noted.is_handled { &mut totals.committed } else { &mut totals.undelivered } -= 1;
        }
        let plan = self.plan.expect("a checkpoint is open");
        plan.part(worker, &AtCut { recorder: self, now }, self.cut, totals)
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

/// A shard as it was at the cut.
struct AtCut<'a> {
    recorder: &'a Recorder<'a>,
    now: &'a dyn Source,
}

impl Source for AtCut<'_> {
    fn families(&self) -> usize {
        self.now.families()
    }

    fn family(&self, index: usize) -> (u32, u64) {
        self.now.family(index)
    }

    fn write_family(&self, index: usize, bytes: &mut Vec<u8>) -> Result<(), Unfit> {
        let has_crossed = self.now.family(index).1 >= self.recorder.cut.time;
        match has_crossed.then(|| self.recorder.saved.get(&index)).flatten() {
            Some(saved) => append(saved, bytes),
            None => self.now.write_family(index, bytes),
        }
    }

    fn for_each_event(&self, roots: RangeInclusive<u32>, visit: VisitEvent<'_>) {
        self.now.for_each_event(roots.clone(), &mut |id, member, message| {
            if self.recorder.was_sent_before_the_cut(id.key) {
                visit(id, member, message);
            }
        });
        for (&id, noted) in self.recorder.beyond.iter().filter(|(id, _)| roots.contains(&id.root)) {
            if let Some(message) = &noted.message {
                visit(id, noted.member, &|bytes| append(message, bytes));
            }
        }
    }
}

fn append(encoded: &Encoded, bytes: &mut Vec<u8>) -> Result<(), Unfit> {
    encoded.as_ref().map(|encoded| bytes.extend(encoded)).map_err(Unfit::clone)
}

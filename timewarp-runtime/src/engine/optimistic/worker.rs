//! The Time Warp scheduler: one worker, as a state machine with a [`step`](OptimisticWorker::step).
//!
//! A worker always runs its earliest pending event. If that is below the *horizon*, it is certain,
//! and the original handler runs. Otherwise the forward handler runs and the event joins the history,
//! until a straggler or an antimessage rolls it back, or GVT passes it.

use super::history::History;
use super::rounds::Memory;
use super::state_saving::Journal;
use crate::checkpoint::Recorder;
use crate::engine::limits::{Phase, budget};
use crate::engine::lp::{Lead, Setup, Shard, Tuning};
use crate::engine::parallel::{Outgoing, Parking, Throttle};
use crate::error::Error;
use crate::event::{Event, EventId, Key};
use crate::model::Process;
use crate::options::Mode;
use crate::output::Action;
use crate::transport::{Batch, Halt, Link, Reason};
use crate::unwind::watchdog;
use crate::util::machine;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::mem;
use std::time::Instant;

/// What a step achieved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StepResult {
    /// It ran events.
    Worked,
    /// It ran none, but heard from the others, and has to answer.
    Heard,
    /// Nothing can be done before another worker acts.
    Waiting,
    Done(Halt),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Running,
    /// GVT has reached the halt. One more round brings the last antimessages and output home.
    Draining(Halt),
    Done(Halt),
}

/// The alignment keeps two workers out of one cache line.
#[repr(align(128))]
pub(crate) struct OptimisticWorker<'a, P: Process> {
    pub(super) shard: Shard<P>,
    pub(super) setup: &'a Setup<'a, P>,
    pub(super) history: History<P>,
    pub(super) throttle: Throttle,
    pub(super) parking: Parking<P::Message>,

    pub(super) phase: Phase<'a>,
    pub(super) stage: Stage,
    /// The earliest halt that this worker knows of. It runs nothing from there on.
    pub(super) halt: Halt,
    /// A halt that no rollback can lift: a fault or a pause.
    pub(super) firm_halt: Option<Halt>,
    pub(super) failure: Option<Error>,

    pub(super) gvt: Key,
    /// Events below this are certain.
    pub(super) horizon: Key,
    pub(super) reported: bool,
    /// Rounds in a row that found the window full of events later than the earliest pending one.
    pub(super) stalls: u32,
    pub(super) memory: Memory,
    /// The messages that may yet be sent in this step.
    pub(super) sends_left: usize,
    /// The loop iterations that a speculative handler may make. It rises if certain ones make more.
    pub(super) fuel: u64,

    pub(super) inbox: Batch<P::Message>,
    pub(super) outgoing: Outgoing<P::Message>,

    /// Antimessages for this worker's LPs, not yet acted on.
    pub(super) antimessages: Vec<EventId>,
    /// Cancelled events that are still pending.
    pub(super) tombstones: FxHashSet<EventId>,
    /// Under lazy cancellation, what each rolled-back event had sent.
    pub(super) stale: FxHashMap<EventId, Vec<Event<P::Message>>>,
    /// Under risk-free execution, what each uncommitted event will send.
    pub(super) withheld: BTreeMap<EventId, Vec<Event<P::Message>>>,
    /// The output of events that GVT has not passed.
    pub(super) output: BTreeMap<EventId, Vec<Action>>,
    /// On worker 0, the committed output that waits for the other workers' share.
    pub(super) merging: Vec<(Key, Vec<Action>)>,
    /// One per LP under periodic state saving, and otherwise none.
    pub(super) journals: Vec<Journal<P>>,
    pub(super) recorder: Recorder<'a>,
    pub(super) lapsed: Vec<(Key, Event<P::Message>)>,
}

impl<'a, P: Process> OptimisticWorker<'a, P> {
    pub fn new(shard: Shard<P>, setup: &'a Setup<'a, P>, phase: Phase<'a>) -> Self {
        let periodic = setup.state_saving.is_some_and(|every| every.get() > 1);
        let journals = if periodic { shard.lps.slots.len() } else { 0 };
        let mut worker = Self {
            setup,
            history: History::new(),
            throttle: Throttle::new(shard.meta.tuning.window, &shard.meta.counters),
            parking: Parking::new(),
            phase,
            stage: Stage::Running,
            halt: phase.halt(shard.meta.stops.first()),
            firm_halt: None,
            failure: None,
            gvt: phase.from,
            horizon: phase.from,
            reported: false,
            stalls: 0,
            sends_left: usize::MAX,
            memory: Memory::new(setup.memory),
            fuel: shard.meta.tuning.fuel.min(setup.rules.loop_limit),
            inbox: Batch::default(),
            outgoing: Outgoing::new(shard.home.directory.workers()),
            antimessages: Vec::new(),
            tombstones: FxHashSet::default(),
            stale: FxHashMap::default(),
            withheld: BTreeMap::new(),
            output: BTreeMap::new(),
            merging: Vec::new(),
            journals: (0..journals).map(|_| Journal::new()).collect(),
            recorder: Recorder::new(setup.checkpoints, setup.rules.ties, phase.from),
            lapsed: Vec::new(),
            shard,
        };
        worker.shard.meta.lead = Lead::default();
        mem::take(&mut worker.shard.unsent).into_iter().for_each(|event| worker.route(event));
        worker
    }

    /// The shard, once the phase is over.
    pub fn into_shard(mut self) -> Shard<P> {
        let last_time = &mut self.shard.meta.counters.last_time;
        *last_time = self.recorder.last_time.max(*last_time);
        self.shard.meta.tuning =
            Tuning { window: self.throttle.window(), fuel: self.fuel, ..self.shard.meta.tuning };
        self.shard
    }

    /// Makes worker 0 ask for a pause in its next report.
    pub fn ask_for_pause(&mut self) {
        self.phase.deadline = Some(Instant::now());
    }

    /// Why the phase that ended at `halt` failed, if this worker knows.
    pub fn failure_at(&mut self, halt: Halt) -> Option<Error> {
        // Another worker's fault may have come before this one's.
        self.failure
            .take()
            .filter(|error| !matches!(error, Error::Fault(_)) || self.firm_halt == Some(halt))
    }

    /// Runs some events, and exchanges messages and reports with the other workers.
    pub fn step(&mut self, link: &mut dyn Link<P::Message>, most: usize) -> StepResult {
        if let Stage::Done(halt) = self.stage {
            return StepResult::Done(halt);
        }
        let worked = self.stage == Stage::Running && !link.is_congested() && self.run_events(most);
        self.shard.meta.counters.batches += self.outgoing.flush(link);
        if !mem::replace(&mut self.reported, true) {
            link.report(&self.report());
        }
        let round = link.poll();
        link.receive(&mut self.inbox);
        let received = !self.inbox.is_empty();
        if received {
            self.deliver();
        }
        if let Some(round) = round {
            self.reported = false;
            self.conclude(&round);
        }
        match (worked, received || round.is_some()) {
            (true, _) => StepResult::Worked,
            (false, true) => StepResult::Heard,
            (false, false) => StepResult::Waiting,
        }
    }

    /// Returns whether there was anything to run.
    pub(super) fn run_events(&mut self, most: usize) -> bool {
        let mut quota = self.throttle.step().min(most);
        let mut window =
            if self.setup.mode == Mode::Conservative { 0 } else { self.throttle.window() };
        if self.setup.memory.is_some() {
            let (first, bytes) = (self.shard.queue.first_key(), self.bytes());
            (quota, self.sends_left) = (quota.min(budget::STEP), budget::SENDS);
            if self.memory.tight || bytes > self.memory.ceiling {
                // Only the worker that holds GVT back goes on, as a sequential run would.
                window = 0;
                if self.memory.hopeless > 0 || first.is_none_or(|first| first > self.gvt) {
                    return false;
                }
            }
        }
        // Events that run speculatively or are parked use up the window. Certain ones do not.
        let room = window.saturating_sub(self.history.len() + self.parking.len());
        if room > 0 {
            self.history.reserve(self.history.len() + room.min(quota));
        }
        let mut ran = self.run_below_horizon(quota);
        ran += watchdog::speculating(|| self.run_speculatively(room.min(quota - ran)));
        ran > 0
    }

    pub(super) fn deliver(&mut self) {
        self.merging.append(&mut self.inbox.output);
        self.recorder.receive(&mut self.inbox.parts);
        if matches!(self.stage, Stage::Draining(halt) if halt.reason <= Reason::Memory) {
            self.inbox = Batch::default();
            return;
        }
        debug_assert!(self.inbox.keys().all(|key| key >= self.gvt), "a message arrived below GVT");
        // Another core wrote these, so each line takes long to come.
        machine::prefetch_bytes(
            self.inbox.events.as_ptr(),
            size_of_val(&*self.inbox.events).min(4096),
        );
        self.shard.queue.append(&mut self.inbox.events);
        self.antimessages.append(&mut self.inbox.antimessages);
        self.annihilate();
    }

    pub(super) fn route(&mut self, event: Event<P::Message>) {
        match self.shard.home.elsewhere(event.to.root) {
            None => self.shard.queue.push(event),
            Some(worker) => self.outgoing.batch_for(worker, event.key).events.push(event),
        }
    }

    pub(super) fn update_halt(&mut self) {
        let halt = self.phase.halt(self.shard.meta.stops.first());
        self.halt = self.firm_halt.map_or(halt, |firm| firm.min(halt));
    }

    /// Ends the run at `key` with `error`.
    pub(super) fn fail(&mut self, key: Key, error: Error) {
        self.failure = Some(error);
        self.halt_firmly(key, Reason::Fault);
    }

    pub(super) fn halt_firmly(&mut self, key: Key, reason: Reason) {
        let halt = Halt { key, reason };
        self.firm_halt = Some(self.firm_halt.map_or(halt, |firm| firm.min(halt)));
        self.update_halt();
    }

    /// GVT as this worker knows it, and the least key of all that it still has to run or to send.
    pub fn frontier(&mut self) -> (Key, Key) {
        let withheld = self.withheld.values().flatten().map(|event| event.key);
        let unsent = withheld.chain(self.outgoing.unsent()).min();
        let pending = self.shard.queue.first_key().unwrap_or(Key::MAX);
        (self.gvt, pending.min(self.parking.first_key()).min(unsent.unwrap_or(Key::MAX)))
    }
}

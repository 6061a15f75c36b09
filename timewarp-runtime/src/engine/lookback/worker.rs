//! One worker's state, and how it runs events forward.

use super::history::{Entry, EventHistory};
use super::rollback::Caller;
use super::rounds::{Stage, Step};
use super::source::SourceHistory;
use super::topology::Role;
use crate::engine::limits::Phase;
use crate::engine::lookback::Lookback;
use crate::engine::lp::{Lead, Setup, Shard, flag};
use crate::engine::parallel::{Outgoing, Parking, Throttle};
use crate::error::{Fault, FaultKind};
use crate::event::{Event, EventId, INHERITED, Key, Time};
use crate::model::{Effect, Process};
use crate::output::{Action, Capture};
use crate::tape::Tape;
use crate::transport::{Batch, Halt, Reason};
use crate::unwind::{Interrupt, Payload, panics, watchdog};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub(super) enum History<P: Process> {
    Source(SourceHistory<P>),
    Events(EventHistory<P::Message>),
}

impl<P: Process> History<P> {
    #[inline]
    pub fn past(&self) -> Option<&EventHistory<P::Message>> {
        if let Self::Events(past) = self { Some(past) } else { None }
    }

    /// The latest event that has run and is not forgotten.
    #[inline]
    pub fn latest(&self) -> Option<Key> {
        match self {
            Self::Source(source) => source.agenda.last,
            Self::Events(past) => past.window.back().map(|entry| entry.key),
        }
    }
}

/// The alignment keeps two workers out of one cache line.
#[repr(align(128))]
pub(super) struct LookbackWorker<'a, P: Process> {
    pub shard: Shard<P>,
    pub setup: &'a Setup<'a, P>,
    pub policy: &'a Lookback<P>,
    /// One for each LP.
    pub histories: Vec<History<P>>,
    /// The tape of a source's event, which is committed at once.
    pub scratch: Tape,
    pub parking: Parking<P::Message>,

    pub phase: Phase<'a>,
    pub stage: Stage,
    pub reported: bool,
    pub gvt: Key,
    /// A halt that no rollback can lift: a fault or a pause.
    pub firm_halt: Option<Halt>,
    pub fault: Option<Box<Fault>>,
    pub throttle: Throttle,
    /// The steps that GVT has not passed.
    pub steps: Vec<Step>,
    /// No event has run from here on.
    pub untouched: Key,
    /// No LP has forgotten anything from this time on.
    pub remembered: Time,

    pub inbox: Batch<P::Message>,
    pub outgoing: Outgoing<P::Message>,
    /// Messages and antimessages for this worker's LPs, not yet acted on.
    pub arrivals: VecDeque<Event<P::Message>>,
    /// The arrivals for times that their LPs have forgotten, in order.
    pub late: Vec<Event<P::Message>>,
    /// Antimessages whose twins are pending.
    pub tombstones: BTreeSet<EventId>,
    /// The output of events that GVT has not passed.
    pub output: BTreeMap<Key, Vec<Action>>,
    /// On worker 0, the committed output that waits for the other workers' share.
    pub merging: Vec<(Key, Vec<Action>)>,

    /// Events that were run again for the sake of large rollbacks.
    pub replayed: u64,
    pub peak_bytes: usize,
    /// The count of processed events at which the histories are next measured.
    next_measure: u64,
}

impl<'a, P: Process> LookbackWorker<'a, P> {
    pub fn new(mut shard: Shard<P>, setup: &'a Setup<'a, P>, phase: Phase<'a>) -> Self {
        let policy = setup.lookback.expect("the run has a lookback");
        let histories = shard.lps.slots.iter().enumerate().map(|(index, slot)| {
            match policy.topology.node(shard.home.root(index)).role {
                Role::Source => History::Source(SourceHistory::new()),
                Role::Router | Role::FullStorage => History::Events(EventHistory::new(slot.clock)),
            }
        });
        let mut histories: Vec<_> = histories.collect();
        shard.queue.sift(&mut |event| {
            if let History::Source(source) = &mut histories[shard.home.index(event.to.root)] {
                source.agenda.pending.push(super::source::copy(&event, policy));
            }
            Some(Event { stamp: INHERITED, ..event })
        });
        shard.outbox.reset_stamp();
        shard.meta.lead = Lead::default();
        Self {
            setup,
            policy,
            histories,
            scratch: Tape::new(),
            parking: Parking::new(),
            phase,
            stage: Stage::Running,
            reported: false,
            gvt: phase.from,
            firm_halt: None,
            fault: None,
            throttle: Throttle::new(shard.meta.tuning.window, &shard.meta.counters),
            steps: Vec::new(),
            untouched: phase.from,
            remembered: 0.0,
            inbox: Batch::default(),
            outgoing: Outgoing::new(shard.home.directory.workers()),
            arrivals: VecDeque::new(),
            late: Vec::new(),
            tombstones: BTreeSet::new(),
            output: BTreeMap::new(),
            merging: Vec::new(),
            replayed: 0,
            peak_bytes: 0,
            next_measure: 0,
            shard,
        }
    }

    /// The shard, once nothing is speculative.
    pub fn into_shard(mut self) -> Shard<P> {
        for history in &mut self.histories {
            if let History::Events(past) = history {
                self.shard.meta.counters.rollback_bits += past.tapes.bits() as u64;
                [Key::MIN, Key::MAX]
                    .into_iter()
                    .for_each(|key| P::handle_commit(past.tapes.of(key)));
            }
        }
        self.shard.meta.tuning.window = self.throttle.window();
        self.shard
    }

    /// The earliest halt that this worker knows of. It runs nothing from there on.
    pub fn halt(&self) -> Halt {
        let halt = self.phase.halt(self.shard.meta.stops.first());
        self.firm_halt.map_or(halt, |firm| firm.min(halt))
    }

    /// Takes up to `quota` events from the queue, and returns whether there were any.
    pub fn run_events(&mut self, quota: usize) -> bool {
        let mut step = Step { events: 0, last: Key::MIN, witness: None };
        while step.events < quota && self.late.is_empty() {
            let Some((index, event)) = self.shard.next(&self.halt().key) else { break };
            (step.events, step.last) = (step.events + 1, event.key);
            if self.meets_tombstone(event.id()) {
                continue;
            }
            if self.histories[index].latest().is_some_and(|latest| latest > event.key) {
                self.roll_back(index, event.key);
                self.accept_arrivals();
            }
            if self.run(index, event) {
                step.witness = Some((index, step.last));
            }
        }
        if step.events == 0 {
            return false;
        }
        self.untouched = self.untouched.max(step.last.successor());
        self.steps.push(step);
        if self.shard.meta.counters.processed >= self.next_measure {
            self.measure();
        }
        true
    }

    /// Runs or parks an event that is in order, and returns whether it ran.
    #[inline]
    fn run(&mut self, index: usize, event: Event<P::Message>) -> bool {
        let (shard, policy, key, root) = (&mut self.shard, self.policy, event.key, event.to.root);
        let (slot, certain) = (&shard.lps.slots[index], key <= self.gvt);
        if !certain && slot.flags & flag::HELD != 0 {
            self.parking.park(shard, index, event);
            return false;
        }
        // This time is that of a committed event, unlike GVT. See `barrier::find_last_event`.
        let committed =
            if policy.uses_gvt { f64::from_bits(shard.meta.counters.last_time) } else { 0.0 };
        let (clock, floor) = (slot.clock, policy.topology.floor(root, committed));
        let tape = match &mut self.histories[index] {
            History::Source(source) => {
                source.prepare(slot, floor, policy);
                &mut self.scratch
            }
            History::Events(past) => {
                shard.meta.counters.rollback_bits += past.collect_fossils::<P>(floor, key) as u64;
                past.tapes.of(key)
            }
        };
        // Output from a fossil's destructor belongs to no event.
        Capture::take();

        let limit = self.setup.rules.loop_limit;
        let fuel = if certain { limit } else { shard.meta.tuning.fuel.min(limit) };
        let mut caller = Caller { shard, setup: self.setup, index, me: event.to };
        let result = caller.forward(&key, &event.message, tape, fuel);
        if certain {
            let loops = limit - watchdog::fuel_left();
            caller.shard.meta.tuning.fuel =
                caller.shard.meta.tuning.fuel.max(loops.saturating_mul(2));
        }
        let (result, output) = (verdict(result, &caller, key, policy), Capture::take());
        if !output.is_empty() && (certain || result.is_ok()) {
            self.output.insert(key, output);
        }
        let Err(fault) = result else {
            self.record(index, event);
            return true;
        };
        // Even after a real fault, the LP may have to help others until they hear of it.
        caller.reverse(&key, &event.message, tape);
        shard.lps.slots[index].clock = clock;
        if certain {
            let fault = self.setup.with_message(fault, &event.message);
            (self.fault, self.firm_halt) = (Some(fault), Some(Halt { key, reason: Reason::Fault }));
        } else {
            // The failure may come from a state that no sequential run reaches.
            self.parking.park(shard, index, event);
        }
        false
    }

    /// Adds the event that has just run to its LP's history, and sends what it sent.
    #[inline]
    fn record(&mut self, index: usize, event: Event<P::Message>) {
        let key = event.key;
        let (shard, root, now) = (&mut self.shard, event.to.root, event.key.time());
        shard.meta.counters.processed += 1;
        shard.meta.counters.speculative += 1;
        match &mut self.histories[index] {
            History::Source(source) => {
                source.agenda.advance(&shard.outbox.sends, self.policy);
                P::handle_commit(&mut self.scratch);
            }
            History::Events(past) => {
                if self.policy.topology.node(root).role == Role::Router {
                    past.forget(now - self.policy.window, root, self.setup.rules.ties);
                    self.remembered = self.remembered.max(past.whole_from);
                }
                past.window.push_back(Entry::new(event, shard.lps.slots[index].clock.seq));
            }
        }
        if !shard.outbox.effects.is_empty() {
            shard.apply_effects((index, 0, key), None);
        }
        let mut sends = std::mem::take(&mut shard.outbox.sends);
        sends.drain(..).for_each(|sent| self.send(sent));
        self.shard.outbox.sends = sends;
        self.shard.outbox.clear();
    }

    /// Notes the size of the histories. It is called seldom enough to cost little per event.
    pub fn measure(&mut self) {
        let heap = self.histories.iter().map(|history| match history {
            History::Source(source) => source.heap_bytes(),
            History::Events(past) => past.heap_bytes(),
        });
        self.peak_bytes = self.peak_bytes.max(size_of_val(&*self.histories) + heap.sum::<usize>());
        self.next_measure = self.shard.meta.counters.processed + 16 * self.histories.len() as u64;
    }
}

/// Whether the handler that has just run ended well, and did only what the policy allows.
#[inline]
fn verdict<P: Process>(
    result: Result<(), Payload>,
    Caller { shard, setup, me, .. }: &Caller<'_, P>,
    key: Key,
    policy: &Lookback<P>,
) -> Result<(), Box<Fault>> {
    let fault = |kind| Box::new(Fault::new(me.id(), key.time(), kind));
    let unsupported = |what: &str| Err(fault(FaultKind::NotWithLookback(what.to_owned())));
    if let Err(payload) = result {
        return match payload.downcast_ref() {
            Some(Interrupt::Irreversible) => unsupported("running irreversible code"),
            _ => Err(panics::fault(&payload, *me, key, setup.rules.loop_limit)),
        };
    }
    for effect in &shard.outbox.effects {
        match effect {
            Effect::Stop(_) => {}
            Effect::Cancel(_) => return unsupported("cancelling a timer"),
            Effect::Spawn(_) => return unsupported("spawning an LP"),
            Effect::Exit => return unsupported("an LP's exit"),
        }
    }
    let mut sends = shard.outbox.sends.iter().map(|sent| (sent.to, sent.key));
    sends.try_for_each(|sent| policy.topology.check((me.root, key.time()), sent)).map_err(fault)
}

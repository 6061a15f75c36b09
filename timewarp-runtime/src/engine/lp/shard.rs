//! One worker's share of the model: its LPs and their pending events.
//!
//! Between the phases of a run nothing is speculative, and the shards are the whole state.

use super::lps::{Lps, PREFETCH, flag};
use super::setup::Setup;
use super::spawned::Change;
use crate::analysis::{Blame, Committed, Counters};
use crate::engine::limits::HorizonLimit;
use crate::engine::placement::Home;
use crate::error::{Fault, FaultKind};
use crate::event::{Address, Event, Key, Time};
use crate::model::{Context, Effect, Outbox, Process};
use crate::queue::Queue;
use crate::unwind::panics;
use std::collections::BTreeSet;
use std::time::Instant;

pub(crate) struct Shard<P: Process> {
    pub home: Home,
    pub lps: Lps<P>,
    pub queue: Queue<P::Message>,
    pub outbox: Outbox<P, P::Message>,
    /// Where the model has asked the run to stop.
    pub stops: BTreeSet<Key>,
    pub counters: Counters,
    /// Marks that apply to every LP.
    pub flags: u32,
    pub tuning: Tuning,
    pub lead: Lead,
    pub blame: Blame,
    /// Messages from start hooks to the LPs of other ranks.
    pub unsent: Vec<Event<P::Message>>,
}

/// What a worker has learnt about its LPs, and keeps from one phase to the next.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    pub window: usize,
    pub fuel: u64,
    pub horizon_limit: HorizonLimit,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { window: 256, fuel: 1 << 16, horizon_limit: HorizonLimit::default() }
    }
}

/// A worker as it was when it last learnt of a halt, before it took back its speculative work.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lead {
    pub time: Option<Time>,
    /// The memory that it used beside its shard.
    pub bytes: usize,
}

/// What becomes of an event whose turn has come.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    Handled,
    /// It is a cancelled timer.
    Lapsed,
    /// Its LP has exited.
    Undelivered,
    NoSuchLp,
}

/// What a handler's effect did.
pub(crate) enum Applied<P> {
    Annex(Change<P>),
    Stop(Key),
}

impl<P: Process> Shard<P> {
    pub fn new(home: Home, lps: Lps<P>) -> Self {
        let (queue, outbox) = (Queue::new(), Outbox::new());
        let (stops, counters, flags, tuning, lead, blame, unsent) = Default::default();
        Self { home, lps, queue, outbox, stops, counters, flags, tuning, lead, blame, unsent }
    }

    /// The earliest event below `limit`, with its LP's index.
    #[inline(always)]
    pub fn next(&mut self, limit: &Key) -> Option<(usize, Event<P::Message>)> {
        let event = self.queue.pop_before(limit)?;
        if let Some(upcoming) = self.queue.upcoming(PREFETCH) {
            self.lps.prefetch(self.home.index(upcoming.to.root));
        }
        Some((self.home.index(event.to.root), event))
    }

    #[inline]
    pub fn fate(&self, index: usize, event: &Event<P::Message>) -> Fate {
        let member = event.to.member;
        match self.lps.annex(index) {
            None if member == 0 => Fate::Handled,
            Some(annex) if member <= annex.spawned => match annex.is_alive(member) {
                _ if annex.cancelled.contains(&event.key) => Fate::Lapsed,
                true => Fate::Handled,
                false => Fate::Undelivered,
            },
            _ => Fate::NoSuchLp,
        }
    }

    /// Passes over an event that has lapsed or is undelivered.
    pub fn skip(&mut self, index: usize, key: Key) -> Option<Change<P>> {
        self.lps.slots[index].clock.advance(key.time);
        let lapsed = self.lps.edit_annex(index, |annex| annex.lapse(key));
        self.counters.undelivered += u64::from(lapsed.is_none());
        lapsed
    }

    /// Starts to time a handler, if events are recorded.
    #[inline]
    pub fn start_timing(&self) -> Option<Instant> {
        (self.flags & flag::RECORDED != 0).then(Instant::now)
    }

    /// Runs an event that is certain, with the original handler and no tape. Its sends and effects
    /// are left in the outbox.
    #[inline]
    pub fn run_certain(
        &mut self,
        index: usize,
        event: &Event<P::Message>,
        setup: &Setup<'_, P>,
    ) -> Result<(), Box<Fault>> {
        match self.fate(index, event) {
            Fate::Handled => {}
            Fate::NoSuchLp => return Err(no_such_lp(event, setup)),
            Fate::Lapsed | Fate::Undelivered => {
                self.skip(index, event.key);
                return Ok(());
            }
        }
        self.counters.processed += 1;
        self.counters.last_time = self.counters.last_time.max(event.key.time);
        let started = self.start_timing();
        let result = self
            .call((index, event.to, &event.key), setup, |lp, ctx| lp.handle(&event.message, ctx));
        started.into_iter().for_each(|started| self.record(event, started, setup));
        result.map_err(|fault| setup.with_message(fault, &event.message))
    }

    /// Records the event whose handler has just run. Its sends are all that is in the outbox.
    #[cold]
    pub fn record(&self, event: &Event<P::Message>, started: Instant, setup: &Setup<'_, P>) {
        let seconds = started.elapsed().as_secs_f64();
        let recording =
            setup.recording.as_ref().filter(|recording| recording.from <= event.key.time());
        let Some(recording) = recording else { return };
        let sends = self.outbox.sends.iter().map(|sent| (sent.key, sent.to.root));
        recording.submit(Committed {
            key: event.key,
            lp: event.to,
            origin: setup.rules.ties.origin(event.key),
            seconds,
            sends: sends.filter(|&(_, to)| to != event.to.root).collect(),
            message: if recording.with_messages {
                setup.traits.message.show(&event.message)
            } else {
                String::new()
            },
        });
    }

    /// Calls a handler or hook whose failure is real.
    #[inline]
    pub fn call(
        &mut self,
        at: (usize, Address, &Key),
        setup: &Setup<'_, P>,
        handler: impl FnOnce(&mut P, &mut Context<'_, P>),
    ) -> Result<(), Box<Fault>> {
        let result = self.lps.call(at, setup, &mut self.outbox, setup.rules.loop_limit, handler);
        result.map_err(|payload| panics::fault(&payload, at.1, *at.2, setup.rules.loop_limit))
    }

    /// Carries out the effects in the outbox, and tells `applied` what each did.
    pub fn apply_effects(
        &mut self,
        index: usize,
        member: u32,
        mut applied: impl FnMut(Applied<P>),
    ) {
        for effect in self.outbox.effects.drain(..) {
            let change = match effect {
                Effect::Cancel(timer) => self.lps.edit_annex(index, |annex| annex.cancel(timer)),
                Effect::Spawn(process) => self.lps.edit_annex(index, |annex| annex.spawn(process)),
                Effect::Exit => self.lps.edit_annex(index, |annex| annex.exit(member)),
                Effect::Stop(key) => {
                    self.stops.insert(key);
                    applied(Applied::Stop(key));
                    None
                }
            };
            change.into_iter().for_each(|change| applied(Applied::Annex(change)));
        }
    }

    pub fn bytes(&self) -> usize {
        let outbox = self.outbox.sends.capacity() * size_of::<Event<P::Message>>();
        self.lps.bytes() + self.queue.bytes() + outbox
    }
}

/// Whether a spawned LP exists shows only on delivery, so the fault names the sender's root.
#[cold]
fn no_such_lp<P: Process>(event: &Event<P::Message>, setup: &Setup<'_, P>) -> Box<Fault> {
    let origin = setup.rules.ties.origin(event.key);
    let kind = FaultKind::NoSuchLp(event.to.id());
    Box::new(Fault::new(origin.sender as usize, origin.sent, kind))
}

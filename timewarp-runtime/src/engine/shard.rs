//! One worker's share of the model: its LPs and their pending events.
//!
//! Between the stretches of a run nothing is speculative, and the shards are the whole state.

use super::annex::Change;
use super::directory::Home;
use super::lps::Lps;
use super::lps::PREFETCH;
use super::panics;
use super::policy::Setup;
use super::tally::Tally;
use crate::event::{Address, Event, Key};
use crate::model::{Context, Effect, Fault, FaultKind, Outbox, Process};
use crate::queue::Queue;
use std::collections::BTreeSet;

pub(crate) struct Shard<P: Process> {
    pub home: Home,
    pub lps: Lps<P>,
    pub queue: Queue<P::Message>,
    pub outbox: Outbox<P>,
    /// Where the model has asked the run to stop.
    pub stops: BTreeSet<Key>,
    pub tally: Tally,
    /// Marks that apply to every LP.
    pub marks: u32,
    pub pace: Pace,
}

/// What a worker has learnt about its LPs, and keeps from one stretch to the next.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    pub window: usize,
    pub fuel: u64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { window: 128, fuel: 1 << 16 }
    }
}

/// What becomes of an event whose turn has come.
pub(crate) enum Delivery<P> {
    Handle,
    /// It is a cancelled timer.
    Lapsed(Change<P>),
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
        let (queue, outbox, stops) = (Queue::new(), Outbox::new(), BTreeSet::new());
        Self {
            home,
            lps,
            queue,
            outbox,
            stops,
            tally: Tally::default(),
            marks: 0,
            pace: Pace::default(),
        }
    }

    /// The earliest event below `limit`, with its LP's index.
    #[inline(always)]
    pub fn next(&mut self, limit: &Key) -> Option<(usize, Event<P::Message>)> {
        let event = self.queue.pop_before(limit)?;
        if let Some(upcoming) = self.queue.upcoming(PREFETCH) {
            self.lps.prefetch(self.home.index(upcoming.to.host));
        }
        Some((self.home.index(event.to.host), event))
    }

    #[inline]
    pub fn delivery(&mut self, index: usize, event: &Event<P::Message>) -> Delivery<P> {
        let member = event.to.member;
        let Some(annex) = self.lps.annex(index) else {
            return if member == 0 { Delivery::Handle } else { Delivery::NoSuchLp };
        };
        if member > annex.spawned {
            return Delivery::NoSuchLp;
        }
        let alive = annex.is_alive(member);
        match self.lps.edit_annex(index, |annex| annex.lapse(event.key)) {
            Some(change) => Delivery::Lapsed(change),
            None if alive => Delivery::Handle,
            None => Delivery::Undelivered,
        }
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
        match self.delivery(index, event) {
            Delivery::Handle => {}
            Delivery::Lapsed(_) => return Ok(()),
            Delivery::Undelivered => {
                self.tally.undelivered += 1;
                return Ok(());
            }
            Delivery::NoSuchLp => return Err(no_such_lp(event, setup)),
        }
        self.tally.processed += 1;
        self.tally.last_time = self.tally.last_time.max(event.key.time);
        self.call((index, event.to, &event.key), setup, |lp, ctx| lp.handle(&event.message, ctx))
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
        result.map_err(|payload| panics::fault(&payload, at.1, *at.2, &setup.rules))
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

/// Whether a spawned LP exists shows only on delivery, so the fault names the sender's host.
#[cold]
fn no_such_lp<P: Process>(event: &Event<P::Message>, setup: &Setup<'_, P>) -> Box<Fault> {
    let origin = setup.rules.ties.origin(event.key);
    let kind = FaultKind::NoSuchLp(event.to.id());
    Box::new(Fault { lp: origin.sender as usize, time: origin.sent, kind, location: None })
}

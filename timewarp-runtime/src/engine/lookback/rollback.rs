//! Antimessages, rollbacks within the window, and the replays that make messages again.
//!
//! An antimessage is the message itself, made again and flagged. It travels among the messages, so
//! that the copies of one message and their antimessages arrive in turn. The stamp of its twin is
//! forgotten, but stamps rise with each rollback: it cancels the latest copy that is not newer.

use super::history::EventHistory;
use super::source::SourceCopy;
use super::worker::{History, LookbackWorker};
use crate::engine::lp::{Setup, Shard};
use crate::event::{Address, Event, EventId, Key, Time};
use crate::model::{Effect, Process};
use crate::output::Capture;
use crate::tape::Tape;
use crate::unwind::{Payload, panics};
use std::collections::BTreeSet;

/// The member to which an antimessage is addressed. These runs spawn no LPs, so it is free.
const ANTI: u32 = 1;

pub(super) fn is_antimessage<M>(event: &Event<M>) -> bool {
    event.to.member == ANTI
}

/// Calls the handlers of one LP.
pub(super) struct Caller<'a, P: Process> {
    pub shard: &'a mut Shard<P>,
    pub setup: &'a Setup<'a, P>,
    pub index: usize,
    pub me: Address,
}

impl<'a, P: Process> Caller<'a, P> {
    fn new(shard: &'a mut Shard<P>, setup: &'a Setup<'a, P>, index: usize) -> Self {
        let me = Address { root: shard.home.root(index), member: 0 };
        Self { shard, setup, index, me }
    }

    pub fn forward(
        &mut self,
        key: &Key,
        message: &P::Message,
        tape: &mut Tape,
        fuel: u64,
    ) -> Result<(), Payload> {
        let (Shard { lps, outbox, .. }, place) = (&mut *self.shard, (self.index, self.me, key));
        lps.call(place, self.setup, outbox, fuel, &mut |lp, ctx| {
            lp.handle_forward(tape, message, ctx)
        })
    }

    /// Also discards the outbox and any output. The LP's clock is left for the caller to set.
    pub fn reverse(&mut self, key: &Key, message: &P::Message, tape: &mut Tape) {
        let (Shard { lps, outbox, .. }, place) = (&mut *self.shard, (self.index, self.me, key));
        let result = lps.call(place, self.setup, outbox, u64::MAX, &mut |lp, ctx| {
            lp.handle_reverse(tape, message, ctx);
        });
        outbox.clear();
        self.expect(result, key, "reverse");
    }

    /// Runs an event for the second time. Its sends and effects are left in the outbox.
    fn repeat(&mut self, key: &Key, message: &P::Message, tape: &mut Tape) {
        let result = self.forward(key, message, tape, u64::MAX);
        self.expect(result, key, "repeated");
    }

    fn expect(&self, result: Result<(), Payload>, key: &Key, handler: &str) {
        Capture::take();
        if let Err(payload) = result {
            let fault = panics::fault(&payload, self.me, *key, self.setup.rules.loop_limit);
            panic!("the {handler} handler of {fault}");
        }
    }

    /// Undoes the window's events from `first` on, and leaves them in it.
    fn unwind(&mut self, past: &mut EventHistory<P::Message>, first: usize) {
        for entry in past.window.range(first..).rev() {
            self.reverse(&entry.key, &entry.message, past.tapes.of(entry.key));
        }
        self.shard.lps.slots[self.index].clock = past.clock_before(first);
    }

    /// Undoes the window's events from `first` on and runs them again, with a `visit` after each.
    fn replay(
        &mut self,
        past: &mut EventHistory<P::Message>,
        first: usize,
        visit: &mut dyn FnMut(&mut Shard<P>),
    ) {
        self.unwind(past, first);
        for entry in past.window.range_mut(first..) {
            self.repeat(&entry.key, &entry.message, past.tapes.of(entry.key));
            entry.seq = self.shard.lps.slots[self.index].clock.seq;
            visit(self.shard);
            self.shard.outbox.clear();
        }
    }

    /// Advances a copy of a source over its events below `bound`, with a `visit` after each.
    fn coast(
        &mut self,
        moment: &mut SourceCopy<P>,
        bound: Key,
        mut visit: impl FnMut(&mut Shard<P>, Event<P::Message>),
    ) {
        let (policy, mut tape) = (self.setup.lookback.expect("the run has one"), Tape::new());
        moment.swap(&mut self.shard.lps.slots[self.index]);
        while let Some(next) = moment.agenda.pending.peek().filter(|next| next.0.key < bound) {
            self.repeat(&next.0.key, &next.0.message, &mut tape);
            P::handle_commit(&mut tape);
            let event = moment.agenda.advance(&self.shard.outbox.sends, policy);
            visit(self.shard, event);
            self.shard.outbox.clear();
        }
        moment.swap(&mut self.shard.lps.slots[self.index]);
        Capture::take();
    }
}

impl<P: Process> LookbackWorker<'_, P> {
    /// Sends a message, or an antimessage to another worker.
    #[inline]
    pub fn send(&mut self, event: Event<P::Message>) {
        match self.shard.home.elsewhere(event.to.root) {
            Some(worker) => self.outgoing.batch_for(worker, event.key).events.push(event),
            None if self.is_late(&event) => self.late.push(event),
            None => self.shard.queue.push(event),
        }
    }

    #[inline]
    fn is_late(&self, event: &Event<P::Message>) -> bool {
        let time = event.key.time();
        time < self.remembered && {
            let history = &self.histories[self.shard.home.index(event.to.root)];
            history.past().is_some_and(|past| time < past.whole_from)
        }
    }

    /// Acts on the arrivals, and on all the antimessages that follow from them.
    pub fn accept_arrivals(&mut self) {
        while let Some(event) = self.arrivals.pop_front() {
            debug_assert!(event.key >= self.gvt, "a message arrived below GVT");
            if self.is_late(&event) {
                self.late.push(event);
            } else if is_antimessage(&event) {
                self.roll_back(self.shard.home.index(event.to.root), event.key);
                self.tombstones.insert(event.id());
            } else {
                self.shard.queue.push(event);
            }
        }
    }

    /// Removes the event's tombstone, and returns whether it had one.
    #[inline]
    pub fn meets_tombstone(&mut self, event: EventId) -> bool {
        !self.tombstones.is_empty() && take_tombstone(&mut self.tombstones, event)
    }

    /// Removes the cancelled events from the queue now. Far-off ones would otherwise pile up.
    pub fn sweep(&mut self) {
        if !self.tombstones.is_empty() {
            let tombstones = &mut self.tombstones;
            self.shard
                .queue
                .sift(&mut |event| Some(event).filter(|e| !take_tombstone(tombstones, e.id())));
        }
    }

    /// Undoes an LP's events from `bound` on, which it has not forgotten, and makes them pending again.
    /// The antimessages for this worker's own LPs are left among the arrivals.
    ///
    /// A source gets here only at the end of a phase, and so its copies are left as they are.
    pub fn roll_back(&mut self, index: usize, bound: Key) {
        let Some(latest) = self.histories[index].latest().filter(|&latest| latest >= bound) else {
            return;
        };
        assert!(bound >= self.gvt, "an event below GVT was rolled back");
        let mut caller = Caller::new(&mut self.shard, self.setup, index);
        let me = caller.me;
        let mut cancel = |shard: &mut Shard<P>| {
            for effect in &shard.outbox.effects {
                if let Effect::Stop(key) = effect {
                    shard.meta.stops.remove(*key);
                }
            }
            for mut sent in shard.outbox.take_sends().drain(..) {
                shard.meta.counters.antimessages += u64::from(sent.to != me);
                sent.to.member = ANTI;
                match shard.home.elsewhere(sent.to.root) {
                    None => self.arrivals.push_back(sent),
                    Some(worker) => self.outgoing.batch_for(worker, sent.key).events.push(sent),
                }
            }
        };
        let mut requeue = |shard: &mut Shard<P>, event: Event<P::Message>| {
            self.output.remove(&event.key);
            shard.meta.counters.rolled_back += 1;
            shard.queue.push(event);
        };
        match &mut self.histories[index] {
            History::Events(past) => {
                let first = past.window.partition_point(|entry| entry.key < bound);
                caller.replay(past, first, &mut cancel);
                caller.unwind(past, first);
                past.window.drain(first..).for_each(|e| requeue(caller.shard, e.into_event(me)));
            }
            History::Source(source) => {
                let copy = || source.copy_before(bound.time(), self.policy).expect("it has run");
                let (mut undone, mut standing) = (copy(), copy());
                caller.coast(&mut undone, latest.successor(), |shard, event| {
                    if event.key >= bound {
                        cancel(shard);
                        requeue(shard, event);
                    }
                });
                caller.coast(&mut standing, bound, |_, _| {});
                standing.swap(&mut caller.shard.lps.slots[index]);
                source.agenda = standing.agenda;
            }
        }
        for step in &mut self.steps {
            step.witness.take_if(|(lp, key)| *lp == index && *key >= bound);
        }
        self.shard.outbox.next_stamp();
    }

    /// Hands `take` all that an LP has sent from the time `from` on, and perhaps some more. The LP
    /// has not forgotten that time, and ends where it was. Nobody needs messages from `until` on.
    pub fn resend(
        &mut self,
        index: usize,
        (from, until): (Time, Time),
        take: &mut dyn FnMut(Event<P::Message>),
    ) {
        let latest = self.histories[index].latest().filter(|latest| latest.time() >= from);
        let Some(latest) = latest else { return };
        let mut caller = Caller::new(&mut self.shard, self.setup, index);
        let mut visit = |shard: &mut Shard<P>| {
            self.replayed += 1;
            shard.outbox.take_sends().drain(..).for_each(&mut *take);
        };
        match &mut self.histories[index] {
            History::Events(past) => {
                let first = past.window.partition_point(|entry| entry.key.time() < from);
                caller.replay(past, first, &mut visit);
            }
            History::Source(source) => {
                let mut moment = source.copy_before(from, self.policy).expect("it has run");
                let bound = latest.successor().min(Key::at(until));
                caller.coast(&mut moment, bound, |shard, _| visit(shard));
            }
        }
    }
}

fn take_tombstone(tombstones: &mut BTreeSet<EventId>, event: EventId) -> bool {
    let next = tombstones.range(event..).next().copied();
    next.is_some_and(|anti| {
        (anti.key, anti.root) == (event.key, event.root) && tombstones.remove(&anti)
    })
}

//! One worker's share of the model: its LPs and their pending events.
//!
//! Between the phases of a run nothing is speculative, and the shards are the model's whole state.

use super::lps::{Handler, Lps, PREFETCH};
use super::metadata::Metadata;
use super::setup::Setup;
use super::slot::flag;
use crate::analysis::{Committed, Counters};
use crate::error::{Fault, FaultKind};
use crate::event::{Address, Event, Key, LpId, Origin, Ties};
use crate::model::{Outbox, Process};
use crate::output::Capture;
use crate::placement::{Home, Metered};
use crate::queue::{Queue, Sieve};
use crate::tape::Tape;
use crate::unwind::panics;
use std::time::Instant;

pub(crate) struct Shard<P: Process> {
    pub home: Home,
    pub lps: Lps<P>,
    pub queue: Queue<P::Message>,
    pub outbox: Outbox<P, P::Message>,
    /// Messages from start hooks to the LPs of other ranks.
    pub unsent: Vec<Event<P::Message>>,
    pub meta: Metadata,
}

/// What becomes of an event whose turn has come.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    Handled,
    /// The event's LP has exited.
    Undelivered,
    /// The event is for a spawned LP that has not been created.
    NoSuchLp,
}

impl<P: Process> Shard<P> {
    /// A shard with room for its LPs, or `None` if there is not memory enough.
    pub fn new(home: Home) -> Option<Self> {
        let (lps, queue, outbox) = (Lps::with_capacity(home.len())?, Queue::new(), Outbox::new());
        Some(Self { home, lps, queue, outbox, unsent: Vec::new(), meta: Metadata::default() })
    }

    /// Removes the earliest event, if it is below `limit`, and returns it with its LP's index.
    pub fn next(&mut self, limit: &Key) -> Option<(usize, Event<P::Message>)> {
        let event = self.queue.pop_before(limit)?;
        if let Some(upcoming) = self.queue.upcoming(PREFETCH) {
            self.lps.prefetch(self.home.index(upcoming.to.root));
        }
        Some((self.home.index(event.to.root), event))
    }

    /// If an event that has left the queue is a cancelled timer, returns the event that cancelled it.
    #[inline]
    pub fn take_cancellation(&mut self, event: &Event<P::Message>) -> Option<Key> {
        event.may_be_timer().then(|| self.meta.cancelled.remove(&event.key))?
    }

    /// Removes the cancelled timers from the queue, while no event is speculative.
    pub fn sweep_timers(&mut self) {
        let cancelled = &mut self.meta.cancelled;
        if cancelled.len() > 0 {
            self.queue.sift(&mut Sieve {
                is_leaving: &mut |event| {
                    event.may_be_timer() && cancelled.get(&event.key).is_some()
                },
                take: &mut drop,
            });
            cancelled.swept(Key::MAX);
        }
    }

    /// The events that are still to happen, which cancelled timers are not.
    pub fn pending(&mut self, reached: Key, ties: Ties) -> usize {
        let Self { queue, meta, .. } = self;
        let queued_timers = |visit: &mut dyn FnMut(&Key)| {
            queue.for_each(&mut |event| {
                if event.may_be_timer() {
                    visit(&event.key);
                }
            });
        };
        queue.len() - meta.cancelled.queued(reached, ties, &queued_timers)
    }

    /// The key of the next event that is no cancelled timer.
    pub fn next_event(&mut self) -> Option<Key> {
        let mut cancelled = Vec::new();
        while self.queue.first_key().is_some_and(|key| self.meta.cancelled.get(&key).is_some()) {
            cancelled.extend(self.queue.pop_before(&Key::MAX));
        }
        let next = self.queue.first_key();
        self.queue.append(&mut cancelled);
        next
    }

    #[inline]
    pub fn fate(&self, index: usize, event: &Event<P::Message>) -> Fate {
        let member = event.to.member;
        match self.lps.spawned(index) {
            None if member == 0 => Fate::Handled,
            Some(spawned) if spawned.is_alive(member) => Fate::Handled,
            Some(spawned) if member <= spawned.count => Fate::Undelivered,
            _ => Fate::NoSuchLp,
        }
    }

    /// Passes over an event whose LP has exited.
    pub fn skip(&mut self, index: usize, key: Key) {
        self.lps.slots[index].clock.advance(key.time);
        self.meta.counters.undelivered += 1;
    }

    /// Runs an event that is certain, with the original handler and no tape. Its sends and effects
    /// are left in the outbox.
    pub fn run_certain(
        &mut self,
        index: usize,
        event: &Event<P::Message>,
        setup: &Setup<'_, P>,
    ) -> Result<(), Box<Fault>> {
        match self.fate(index, event) {
            Fate::Handled => {}
            Fate::NoSuchLp => return Err(no_such_lp(event.to, setup.rules.ties.origin(event.key))),
            Fate::Undelivered => {
                self.skip(index, event.key);
                return Ok(());
            }
        }
        self.meta.counters.processed += 1;
        self.meta.counters.last_time = self.meta.counters.last_time.max(event.key.time);
        let started = self.start_timing();
        let result = self.call((index, event.to, &event.key), setup, &mut |lp, ctx| {
            lp.handle(&event.message, ctx)
        });
        if let Some(started) = started {
            self.record(event, started, setup);
        }
        result.map_err(|fault| setup.with_message(fault, &event.message))
    }

    /// Calls a handler or a hook that is not speculative, so that its failure is a fault.
    pub fn call(
        &mut self,
        at: (usize, Address, &Key),
        setup: &Setup<'_, P>,
        handler: Handler<'_, P>,
    ) -> Result<(), Box<Fault>> {
        let limit = setup.rules.loop_limit;
        let result = self.lps.call(at, setup, &mut self.outbox, limit, handler);
        result.map_err(|payload| panics::fault(&payload, at.1, *at.2, limit))
    }

    /// Runs the reverse handler, and discards all that it asks for. The caller sets the LP's clock.
    pub fn reverse(
        &mut self,
        at: (usize, Address, &Key),
        message: &P::Message,
        tape: &mut Tape,
        setup: &Setup<'_, P>,
    ) {
        self.call_again(at, setup, "reverse", &mut |lp, ctx| lp.handle_reverse(tape, message, ctx));
        self.outbox.clear();
    }

    /// Calls a handler that undoes or repeats an event. It must not fail, and its output is discarded.
    pub fn call_again(
        &mut self,
        at: (usize, Address, &Key),
        setup: &Setup<'_, P>,
        kind: &str,
        handler: Handler<'_, P>,
    ) {
        if let Err(payload) = self.lps.call(at, setup, &mut self.outbox, u64::MAX, handler) {
            panic!(
                "the {kind} handler of {}",
                panics::fault(&payload, at.1, *at.2, setup.rules.loop_limit)
            );
        }
        Capture::take();
    }

    /// Starts to time a handler, if events are recorded.
    #[inline]
    pub fn start_timing(&self) -> Option<Instant> {
        (self.meta.flags & flag::RECORDED != 0).then(Instant::now)
    }

    /// Hands the event whose handler has just run to the trace and the critical-path analysis. The
    /// outbox must hold that event's sends and no others.
    #[cold]
    pub fn record(&mut self, event: &Event<P::Message>, started: Instant, setup: &Setup<'_, P>) {
        let seconds = started.elapsed().as_secs_f64();
        let Some(recording) =
            setup.recording.as_ref().filter(|recording| recording.from <= event.key.time())
        else {
            return;
        };
        if recording.has_enough() {
            self.meta.flags &= !flag::RECORDED;
        }
        let mut sends = Vec::new();
        for sent in self.outbox.sends.iter().filter(|sent| sent.to.root != event.to.root) {
            sends.push((sent.key, sent.to.root));
        }
        let message = if recording.with_messages {
            setup.traits.message.show(&event.message)
        } else {
            String::new()
        };
        let Origin { sender, sent, .. } = setup.rules.ties.origin(event.key);
        recording.submit(Committed {
            key: event.key,
            lp: event.to,
            sender,
            sent,
            seconds,
            sends,
            message,
        });
    }

    pub fn bytes(&self) -> usize {
        let outbox = self.outbox.sends.capacity() * size_of::<Event<P::Message>>();
        self.lps.bytes() + self.queue.bytes() + outbox + self.meta.cancelled.bytes()
    }
}

impl<P: Process> Metered for Shard<P> {
    fn counters(&self) -> &Counters {
        &self.meta.counters
    }

    fn queued(&self) -> usize {
        self.queue.len()
    }

    fn foresee(&self, visit: &mut dyn FnMut(Key, u32)) {
        self.queue.foresee(&mut |event| visit(event.key, event.to.root));
    }
}

/// Whether a spawned LP exists shows only on delivery. By then only the sender's root is known, so the
/// fault names that.
#[cold]
fn no_such_lp(to: Address, origin: Origin) -> Box<Fault> {
    Box::new(Fault::new(origin.sender as LpId, origin.sent, FaultKind::NoSuchLp(to.id())))
}

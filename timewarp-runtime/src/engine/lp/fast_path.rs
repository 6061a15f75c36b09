//! The fast path: runs sorted events where they lie, for as long as nothing is unusual about them.
//!
//! What the events send stays in the outbox until one of those messages could be next. Queueing each
//! at once would make the processor wait for the handler's last result before it starts the next.

use super::lps::PREFETCH;
use super::metadata::Metadata;
use super::setup::Setup;
use super::shard::Shard;
use super::slot::Slot;
use super::timers::CancelledTimers;
use crate::error::Fault;
use crate::event::{Event, EventId, Key};
use crate::model::{Outbox, Process};
use crate::output::Capture;
use crate::unwind::{Payload, panics, watchdog};

/// The number of sends at which the outbox is emptied, so that it stays in the cache.
const OUTBOX: usize = 256;

/// How many events the fast path ran, and why it then stopped.
pub(crate) struct FastRun {
    pub ran: usize,
    pub end: End,
}

/// Why the fast path stopped. Unless it declined, the outbox must be emptied before any other event runs.
pub(crate) enum End {
    /// It ran no event. The next one, if there is one, needs the general path.
    Declined,
    Paused,
    /// The last event failed, or asked for more than sends, output and cancelled timers.
    Unusual(EventId, Result<(), Payload>),
}

/// An event whose turn has come, with all that it may change.
pub(crate) struct Turn<'t, P: Process> {
    /// How many events this run of the fast path has taken before.
    pub nth: usize,
    pub event: &'t mut Option<Event<P::Message>>,
    pub slot: &'t mut Slot<P>,
    pub outbox: &'t mut Outbox<P, P::Message>,
    pub cancelled: &'t mut CancelledTimers,
}

impl<P: Process> Shard<P> {
    /// Has `run` take up to `quota` events of plain LPs out of their places, in order and below `limit`.
    /// It returns an end if the fast path must stop there.
    ///
    /// No LP has run an event beyond `newest`, so only one below that can be a straggler.
    #[inline(always)]
    pub fn run_fast(
        &mut self,
        limit: Key,
        quota: usize,
        newest: Option<&Key>,
        mut run: impl FnMut(Turn<'_, P>) -> Option<End>,
    ) -> FastRun {
        let Self { home, lps, queue, outbox, meta: meta @ Metadata { flags: 0, .. }, .. } = self
        else {
            return FastRun { ran: 0, end: End::Declined };
        };
        let (events, late) = queue.ready();
        let (bound, quota) = (limit.min(*late), quota.min(events.len()));
        outbox.earliest = outbox.earliest.min(bound.time + 1);
        let (mut ran, mut now, mut end) = (0, 0, End::Paused);
        while ran < quota && outbox.sends.len() < OUTBOX {
            if let Some(Some(upcoming)) = events.get(ran + PREFETCH) {
                lps.prefetch(home.index(upcoming.to.root));
            }
            let Some(event) = &events[ran] else { break };
            let (key, slot) = (&event.key, &mut lps.slots[home.index(event.to.root)]);
            // Both bounds on ties can matter only at the last instant that is allowed.
            if key.time + 1 >= outbox.earliest
                && (key.time >= outbox.earliest || key.tie >= outbox.least_tie || *key >= bound)
            {
                break;
            }
            if !slot.is_plain() | (event.to.member != 0)
                || newest.is_some_and(|newest| key.time <= slot.clock.time && key <= newest)
                || (event.may_be_timer() && meta.cancelled.get(key).is_some())
            {
                break;
            }
            now = key.time;
            let cancelled = &mut meta.cancelled;
            let unusual = run(Turn { nth: ran, event: &mut events[ran], slot, outbox, cancelled });
            ran += 1;
            if let Some(unusual) = unusual {
                end = unusual;
                break;
            }
        }
        watchdog::rest();
        queue.taken(ran, now);
        if ran == 0 {
            outbox.take_sends();
            return FastRun { ran, end: End::Declined };
        }
        self.meta.counters.processed += ran as u64;
        FastRun { ran, end }
    }

    /// Runs certain events on the fast path. `keep_output` takes the output of each that has any.
    #[inline(always)]
    pub fn run_fast_certain(
        &mut self,
        limit: Key,
        quota: usize,
        newest: Option<&Key>,
        setup: &Setup<'_, P>,
        mut keep_output: impl FnMut(EventId),
    ) -> FastRun {
        let fast = self.run_fast(limit, quota, newest, |turn| {
            let (event, outbox) = (turn.event.as_ref()?, turn.outbox);
            let result = turn.slot.call(event, setup, outbox, setup.rules.loop_limit, |lp, ctx| {
                lp.handle(&event.message, ctx);
            });
            let mut end = None;
            if result.is_err() | Capture::any() | !outbox.effects.is_empty() {
                let id = event.id();
                if Capture::any() {
                    keep_output(id);
                }
                if let Err(payload) = &result {
                    let fault = panics::fault(payload, event.to, event.key, setup.rules.loop_limit);
                    end = Some(End::Unusual(id, Err(setup.with_message(fault, &event.message))));
                } else if !turn.cancelled.take_over(&mut outbox.effects, id.key, |_| ()) {
                    end = Some(End::Unusual(id, Ok(())));
                }
            }
            let id = event.id();
            *turn.event = None;
            if std::mem::needs_drop::<P::Message>() && Capture::any() {
                keep_output(id);
            }
            end
        });
        if fast.ran > 0 {
            let last_time = &mut self.meta.counters.last_time;
            *last_time = self.queue.now().to_bits().max(*last_time);
        }
        fast
    }
}

/// The fault, if any, of the certain event that ended a run of the fast path.
pub(crate) fn certain_result(result: Result<(), Payload>) -> Result<(), Box<Fault>> {
    result.map_err(|payload| payload.downcast().expect("`run_fast_certain` describes its faults"))
}

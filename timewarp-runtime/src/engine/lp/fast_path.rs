//! The fast path: runs sorted events where they lie, for as long as nothing is unusual about them.
//!
//! What the events send stays in the outbox until one of those messages could be next. Queueing each
//! at once would make the processor wait for the handler's last result before it starts the next.

use super::lps::PREFETCH;
use super::metadata::Metadata;
use super::setup::Setup;
use super::shard::Shard;
use super::slot::Slot;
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
    /// The last event, of the LP at this index, failed or did more than send messages.
    Unusual(usize, EventId, Result<(), Payload>),
}

impl<P: Process> Shard<P> {
    /// Offers `run` up to `quota` events of plain LPs, in order and below `limit`. It either takes the
    /// event out of its place and returns the handler's result, or declines it with `None`.
    #[inline(always)]
    pub fn run_fast(
        &mut self,
        limit: Key,
        quota: usize,
        mut run: impl FnMut(
            &mut Slot<P>,
            &mut Option<Event<P::Message>>,
            &mut Outbox<P, P::Message>,
        ) -> Option<Result<(), Payload>>,
    ) -> FastRun {
        let Self { home, lps, queue, outbox, meta: meta @ Metadata { flags: 0, .. }, .. } = self
        else {
            return FastRun { ran: 0, end: End::Declined };
        };
        let (events, late) = queue.ready();
        let (bound, quota) = (limit.min(*late), quota.min(events.len()));
        let checks_timers = meta.cancelled.len() > 0;
        let (mut ran, mut now, mut end) = (0, 0, End::Paused);
        while ran < quota && outbox.sends.len() < OUTBOX {
            if let Some(Some(upcoming)) = events.get(ran + PREFETCH) {
                lps.prefetch(home.index(upcoming.to.root));
            }
            let Some(event) = &events[ran] else { break };
            let (id, index) = (event.id(), home.index(event.to.root));
            let slot = &mut lps.slots[index];
            if (id.key.time >= bound.time && id.key >= bound)
                || (id.key.time >= outbox.earliest) | (id.key.tie >= outbox.least_tie)
                || !slot.is_plain() | (event.to.member != 0)
                || (checks_timers & event.may_be_timer() && meta.cancelled.get(&id.key).is_some())
            {
                break;
            }
            let Some(result) = run(slot, &mut events[ran], outbox) else { break };
            (ran, now) = (ran + 1, id.key.time);
            if result.is_err() | Capture::any() | !outbox.effects.is_empty() {
                end = End::Unusual(index, id, result);
                break;
            }
        }
        watchdog::rest();
        queue.taken(ran, now);
        self.meta.counters.processed += ran as u64;
        FastRun { ran, end: if ran == 0 { End::Declined } else { end } }
    }

    /// Runs certain events on the fast path, for as long as `in_order` accepts them.
    #[inline(always)]
    pub fn run_fast_certain(
        &mut self,
        limit: Key,
        quota: usize,
        setup: &Setup<'_, P>,
        mut in_order: impl FnMut(&Slot<P>, &Event<P::Message>) -> bool,
    ) -> FastRun {
        let mut last_time = 0;
        let fast = self.run_fast(limit, quota, |slot, place, outbox| {
            let event = place.as_ref().filter(|event| in_order(slot, event))?;
            last_time = event.key.time;
            let result = slot.call(event, setup, outbox, setup.rules.loop_limit, |lp, ctx| {
                lp.handle(&event.message, ctx);
            });
            let result = result.map_err(|payload| {
                let fault = panics::fault(&payload, event.to, event.key, setup.rules.loop_limit);
                setup.with_message(fault, &event.message) as Payload
            });
            *place = None;
            Some(result)
        });
        self.meta.counters.last_time = self.meta.counters.last_time.max(last_time);
        fast
    }
}

/// The fault, if any, of the certain event that ended a fast.
pub(crate) fn certain_result(result: Result<(), Payload>) -> Result<(), Box<Fault>> {
    result.map_err(|payload| payload.downcast().expect("`run_fast_certain` describes its faults"))
}

//! Runs events forward.
//!
//! Each function that takes `MARKED` is compiled twice. The copy for plain LPs, which use no policy,
//! is the hot loop.

use super::Worker;
use super::history::Ran;
use crate::commit::Capture;
use crate::engine::lps::mark;
use crate::engine::shard::{Applied, Delivery};
use crate::event::{Event, EventId};
use crate::model::{Fault, Process};
use crate::transport::Reason;
use crate::watchdog;

impl<P: Process> Worker<'_, P> {
    /// Runs up to `quota` certain events, and returns how many.
    #[inline(never)]
    pub(super) fn run_below_horizon(&mut self, quota: usize) -> usize {
        let (mut ran, mut least_fuel) = (0, u64::MAX);
        let mut limit = self.horizon.min(self.halt.key);
        // Fossil collection may have committed a later event than these.
        let last_time = self.shard.tally.last_time;
        while ran < quota
            && let Some((index, event)) = self.shard.next(&limit)
        {
            ran += 1;
            if self.is_plain(index, &event) {
                if !self.run_certain::<false>(index, &event) {
                    limit = limit.min(self.halt.key);
                }
            } else if let Some(event) = self.admit(index, event) {
                self.run_certain_marked(index, &event);
                limit = limit.min(self.halt.key);
            } else {
                continue;
            }
            least_fuel = least_fuel.min(watchdog::fuel_left());
        }
        let most_loops = self.setup.rules.loop_limit.saturating_sub(least_fuel);
        self.fuel = self.fuel.max(most_loops.saturating_mul(2)).min(self.setup.rules.loop_limit);
        self.shard.tally.last_time = self.shard.tally.last_time.max(last_time);
        ran
    }

    /// Runs or parks up to `quota` events beyond the horizon, and returns how many.
    #[inline(never)]
    pub(super) fn run_speculatively(&mut self, quota: usize) -> usize {
        let mut ran = 0;
        while ran < quota
            && let Some((index, event)) = self.shard.next(&self.halt.key)
        {
            ran += 1;
            if self.is_plain(index, &event) {
                self.speculate::<false>(index, event);
            } else if let Some(event) = self.admit(index, event) {
                self.speculate_marked(index, event);
            }
        }
        ran
    }

    /// Whether the event can take the fast path: its LP is plain, and it is no straggler.
    #[inline(always)]
    fn is_plain(&mut self, index: usize, event: &Event<P::Message>) -> bool {
        let slot = &self.shard.lps.slots[index];
        self.shard.is_plain(index, event)
            && (slot.clock.time < event.key.time || {
                let latest = self.history.event_of(event.to.host, slot.latest);
                latest.is_none_or(|latest| latest.key <= event.key)
            })
    }

    /// Drops the event if it was cancelled. Otherwise undoes the later events that its LP has run.
    #[inline(never)]
    fn admit(&mut self, index: usize, event: Event<P::Message>) -> Option<Event<P::Message>> {
        let admitted = !self.bury(index, event.id());
        if admitted {
            self.roll_back(index, event.key.successor());
        }
        self.annihilate();
        admitted.then_some(event)
    }

    #[inline(never)]
    fn run_certain_marked(&mut self, index: usize, event: &Event<P::Message>) {
        self.journals.get_mut(index).into_iter().for_each(|journal| journal.close());
        self.run_certain::<true>(index, event);
    }

    /// Returns false if the event may have moved the halt.
    #[inline(always)]
    fn run_certain<const MARKED: bool>(&mut self, index: usize, event: &Event<P::Message>) -> bool {
        let result = self.shard.run_certain::<MARKED>(index, event, self.setup);
        let simple = result.is_ok() & !Capture::any() & self.shard.outbox.effects.is_empty();
        if !simple {
            self.settle_certain(index, event.id(), event.to.member, result.err());
        }
        if MARKED && self.shard.lps.slots[index].marks & mark::LAZY != 0 {
            self.send_lazily(event.id(), None);
        }
        while let Some(sent) = self.shard.outbox.sends.pop() {
            self.route(sent);
        }
        simple
    }

    #[inline(never)]
    fn settle_certain(
        &mut self,
        index: usize,
        id: EventId,
        member: u32,
        fault: Option<Box<Fault>>,
    ) {
        self.keep_output(id);
        self.shard.apply_effects(index, member, drop);
        self.update_halt();
        if fault.is_some() {
            self.fault = fault;
            self.halt_firmly(id.key, Reason::Fault);
        }
    }

    fn keep_output(&mut self, id: EventId) {
        if Capture::any() {
            self.output.insert(id, Capture::take());
        }
    }

    #[inline(never)]
    fn speculate_marked(&mut self, index: usize, event: Event<P::Message>) {
        let marks = self.shard.lps.slots[index].marks | self.shard.marks;
        if marks & (mark::CONSERVATIVE | mark::HELD) != 0 {
            return self.parking.park(&mut self.shard, index, event);
        }
        let (ran, change) = match self.shard.delivery(index, &event) {
            Delivery::Handle => return self.speculate::<true>(index, event),
            Delivery::NoSuchLp => return self.parking.park(&mut self.shard, index, event),
            Delivery::Lapsed(change) => (Ran::Lapsed, Some(Applied::Annex(change))),
            Delivery::Undelivered => (Ran::Undelivered, None),
        };
        // No handler runs, but a straggler could change that, so the event needs a record.
        self.shard.tally.undelivered += u64::from(matches!(ran, Ran::Undelivered));
        let (id, slot) = (event.id(), &mut self.shard.lps.slots[index]);
        let (at, record) = self.history.open(slot.clock, slot.latest);
        record.event = Some(event);
        slot.latest = at;
        slot.clock.advance(id.key.time);
        let extra = self.history.extra(at);
        extra.ran = ran;
        extra.applied.extend(change);
        self.send_lazily(id, None);
    }

    #[inline(always)]
    fn speculate<const MARKED: bool>(&mut self, index: usize, event: Event<P::Message>) {
        let saving = MARKED && self.setup.state_saving.is_some();
        let saved = saving.then(|| self.save_state(index, &event));
        let shard = &mut self.shard;
        let slot = &mut shard.lps.slots[index];
        let (at, record) = self.history.open(slot.clock, slot.latest);
        slot.latest = at;
        let (event, tape) = (&*record.event.insert(event), &mut record.tape);
        let place = (index, event.to, &event.key);
        let tape_bytes = if MARKED { tape.heap_bytes() } else { 0 };
        let result =
            shard.lps.call::<MARKED>(place, self.setup, &mut shard.outbox, self.fuel, |lp, ctx| {
                if saving {
                    lp.handle(&event.message, ctx);
                } else {
                    lp.handle_forward(tape, &event.message, ctx);
                }
            });
        shard.tally.processed += 1;
        shard.tally.speculative += 1;
        shard.tally.rollback_bits += tape.bits() as u64;
        if MARKED {
            self.history.tape_bytes += tape.heap_bytes().saturating_sub(tape_bytes);
        }
        if let Some(saved) = saved {
            self.history.extra(at).ran = saved;
        }
        if (MARKED | result.is_err() | Capture::any() | !self.shard.outbox.effects.is_empty())
            && !self.settle_speculative(index, at, result.is_ok())
        {
            return;
        }
        while let Some(sent) = self.shard.outbox.sends.pop() {
            self.history.log_send(sent.id());
            self.route(sent);
        }
    }

    /// Classic state saving: keeps what is needed to restore the state that `event` is about to change.
    fn save_state(&mut self, index: usize, event: &Event<P::Message>) -> Ran<P> {
        let (lps, bits) = (&mut self.shard.lps, &mut self.shard.tally.rollback_bits);
        if let Some(journal) = self.journals.get_mut(index) {
            if event.to.member == 0 {
                let (slot, before) = (&lps.slots[index], journal.bytes());
                let saved = journal.record((&slot.state, slot.clock), event, self.gvt, self.setup);
                *bits += 8 * saved as u64;
                self.memory.journals = self.memory.journals + journal.bytes() - before;
                return Ran::Journalled;
            }
            journal.close();
        }
        *bits += 8 * size_of::<P>() as u64;
        let clone = self.setup.abilities.state.clone.expect("checked before the run");
        Ran::Saved(clone(lps.state(index, event.to.member)))
    }

    /// Deals with all that is unusual about the event just run. Returns whether it stands.
    #[inline(never)]
    fn settle_speculative(&mut self, index: usize, at: u32, finished: bool) -> bool {
        if !finished {
            // The failure may come from a state that no sequential run reaches.
            self.shard.outbox.clear();
            let event = self.undo(index, at, true);
            self.parking.park(&mut self.shard, index, event);
            return false;
        }
        let event = self.history.at(at).event.as_ref().expect("it has just run");
        let (id, member) = (event.id(), event.to.member);
        self.keep_output(id);
        if !self.shard.outbox.effects.is_empty() {
            let applied = &mut self.history.extra(at).applied;
            self.shard.apply_effects(index, member, |effect| applied.push(effect));
            // Coasting forward over this event could not repeat the ids of the LPs that it created.
            self.journals.get_mut(index).into_iter().for_each(|journal| journal.close());
            self.update_halt();
        }
        let marks = self.shard.lps.slots[index].marks;
        if marks & mark::LAZY != 0 {
            self.send_lazily(id, Some(at));
        } else if marks & mark::RISK_FREE != 0 {
            self.withhold(id);
        }
        true
    }
}

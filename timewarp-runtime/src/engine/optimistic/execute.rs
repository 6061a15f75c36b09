//! Runs events forward.
//!
//! Most events run in fast runs. The general path here takes the others, one at a time.

use super::history::Ran;
use super::worker::OptimisticWorker;
use crate::engine::lp::{End, Fate, Shard, certain_result, flag};
use crate::error::{Error, Fault};
use crate::event::{Event, EventId, Key};
use crate::model::Process;
use crate::output::Capture;
use crate::unwind::watchdog;
use std::mem;

impl<P: Process> OptimisticWorker<'_, P> {
    /// Runs up to `quota` certain events, and returns how many.
    #[inline(never)]
    pub(super) fn run_below_horizon(&mut self, quota: usize) -> usize {
        let (mut ran, mut least_fuel) = (0, u64::MAX);
        while ran < quota && self.sends_left > 0 {
            let limit = self.horizon.min(self.limit());
            let plain = limit.min(self.recorder.cut());
            let fast =
                self.shard.run_fast_certain(plain, quota - ran, self.setup, |slot, event| {
                    self.history.is_in_order(slot, event)
                });
            ran += fast.ran;
            match fast.end {
                End::Paused => {}
                End::Unusual(index, id, result) => {
                    self.settle_certain(index, id, 0, certain_result(result));
                }
                End::Declined => {
                    let Some((index, event)) = self.shard.next(&limit) else { break };
                    // The event may call no handler, and the last one's fuel must not be read for it.
                    watchdog::rest();
                    ran += 1;
                    let Some(event) = self.admit(index, event) else { continue };
                    self.run_certain(index, &event);
                }
            }
            least_fuel = least_fuel.min(watchdog::fuel_left());
            self.dispatch::<false>();
        }
        let most_loops = self.setup.rules.loop_limit.saturating_sub(least_fuel);
        self.fuel = self.fuel.max(most_loops.saturating_mul(2)).min(self.setup.rules.loop_limit);
        ran
    }

    /// Runs or parks up to `quota` events beyond the horizon, and returns how many.
    #[inline(never)]
    pub(super) fn run_speculatively(&mut self, quota: usize) -> usize {
        let mut ran = 0;
        while ran < quota && self.sends_left > 0 {
            let (limit, cut) = (self.limit(), self.recorder.cut());
            let (history, setup, fuel, mut bits) = (&mut self.history, self.setup, self.fuel, 0);
            let fast = self.shard.run_fast(limit.min(cut), quota - ran, |slot, place, outbox| {
                if !history.is_in_order(slot, place.as_ref()?) {
                    return None;
                }
                let record = history.open(slot, outbox.sends.len());
                mem::swap(&mut record.event, place);
                let (event, tape) = (record.event.as_ref()?, &mut record.tape);
                let result = slot.call(event, setup, outbox, fuel, |lp, ctx| {
                    lp.handle_forward(tape, &event.message, ctx);
                });
                bits += tape.bits();
                Some(result)
            });
            ran += fast.ran;
            self.shard.meta.counters.speculative += fast.ran as u64;
            self.shard.meta.counters.rollback_bits += bits as u64;
            match fast.end {
                End::Paused => {}
                End::Unusual(index, _, result) => {
                    // The outbox also holds the sends of earlier events. A failure cancels its own.
                    self.dispatch::<true>();
                    self.settle_speculative(index, result.is_ok());
                }
                End::Declined => {
                    let Some((index, event)) = self.shard.next(&limit) else { break };
                    ran += 1;
                    let Some(event) = self.admit(index, event) else { continue };
                    self.speculate(index, event);
                }
            }
            self.dispatch::<true>();
        }
        ran
    }

    /// No event runs from here on.
    #[inline]
    fn limit(&self) -> Key {
        self.halt.key.min(self.recorder.next_cut())
    }

    /// Sends what is in the outbox. The sends of speculative events are `LOGGED`.
    fn dispatch<const LOGGED: bool>(&mut self) {
        let Shard { outbox, home, queue, .. } = &mut self.shard;
        self.sends_left = self.sends_left.saturating_sub(outbox.sends.len());
        if LOGGED {
            self.history.log_sends(&outbox.sends);
        }
        queue.append_unless(outbox.take_sends(), |sent| {
            let Some(worker) = home.elsewhere(sent.to.root) else { return Some(sent) };
            self.outgoing.batch_for(worker, sent.key).events.push(sent.take());
            None
        });
    }

    /// Drops the event if it was cancelled. Otherwise undoes the later events that its LP has run.
    fn admit(&mut self, index: usize, event: Event<P::Message>) -> Option<Event<P::Message>> {
        let admitted = self.unless_cancelled(index, event);
        if let Some(event) = &admitted {
            self.roll_back(index, event.key.successor(), Some(event.key));
        }
        self.annihilate();
        admitted
    }

    fn run_certain(&mut self, index: usize, event: &Event<P::Message>) {
        self.journals.get_mut(index).into_iter().for_each(|journal| journal.close());
        let (beyond, last_time) =
            (event.key >= self.recorder.cut(), self.shard.meta.counters.last_time);
        if beyond {
            self.note_for_checkpoint(index, event);
        }
        let result = self.shard.run_certain(index, event, self.setup);
        if beyond {
            let later = mem::replace(&mut self.shard.meta.counters.last_time, last_time);
            self.recorder.last_time = self.recorder.last_time.max(later);
        }
        if result.is_err() | Capture::any() | !self.shard.outbox.effects.is_empty() {
            self.settle_certain(index, event.id(), event.to.member, result);
        }
        if self.shard.lps.slots[index].flags & flag::LAZY != 0 {
            self.send_lazily(event.id(), None);
        }
    }

    /// Deals with all that is unusual about the certain event just run.
    fn settle_certain(
        &mut self,
        index: usize,
        id: EventId,
        member: u32,
        result: Result<(), Box<Fault>>,
    ) {
        self.keep_output(id);
        self.shard.apply_effects((index, member, id.key), None);
        self.update_halt();
        if let Err(fault) = result {
            self.fail(id.key, Error::Fault(fault));
        }
    }

    fn keep_output(&mut self, id: EventId) {
        if Capture::any() {
            self.output.insert(id, Capture::take());
        }
    }

    fn speculate(&mut self, index: usize, event: Event<P::Message>) {
        let flags = self.shard.lps.slots[index].flags | self.shard.meta.flags;
        let fate = self.shard.fate(index, &event);
        if flags & (flag::CONSERVATIVE | flag::HELD) != 0 || fate == Fate::NoSuchLp {
            return self.parking.park(&mut self.shard, index, event);
        }
        if event.key >= self.recorder.cut() {
            self.note_for_checkpoint(index, &event);
        }
        if fate == Fate::Handled {
            return self.run_forward(index, event);
        }
        // No handler runs, but a straggler could change that, so the event needs a record.
        let (id, slot) = (event.id(), &mut self.shard.lps.slots[index]);
        self.history.open(slot, 0).event = Some(event);
        self.history.extra(slot.latest).ran = Ran::Undelivered;
        self.shard.skip(index, id.key);
        self.cancel_stale(id);
        self.annihilate();
    }

    fn run_forward(&mut self, index: usize, event: Event<P::Message>) {
        let saved = self.setup.state_saving.map(|_| self.save_state(index, &event));
        let shard = &mut self.shard;
        let record = self.history.open(&mut shard.lps.slots[index], 0);
        let (event, tape) = (&*record.event.insert(event), &mut record.tape);
        let (place, tape_bytes) = ((index, event.to, &event.key), tape.heap_bytes());
        let started = shard.start_timing();
        let result =
            shard.lps.call(place, self.setup, &mut shard.outbox, self.fuel, &mut |lp, ctx| {
                if saved.is_some() {
                    lp.handle(&event.message, ctx);
                } else {
                    lp.handle_forward(tape, &event.message, ctx);
                }
            });
        started.into_iter().for_each(|started| shard.record(event, started, self.setup));
        shard.meta.counters.processed += 1;
        shard.meta.counters.speculative += 1;
        shard.meta.counters.rollback_bits += tape.bits() as u64;
        self.history.heap_bytes += tape.heap_bytes().saturating_sub(tape_bytes);
        if let Some(saved) = saved {
            self.history.extra(shard.lps.slots[index].latest).ran = saved;
        }
        self.settle_speculative(index, result.is_ok());
    }

    /// Classic state saving: keeps what is needed to restore the state that `event` is about to change.
    fn save_state(&mut self, index: usize, event: &Event<P::Message>) -> Ran<P> {
        let (lps, bits) = (&mut self.shard.lps, &mut self.shard.meta.counters.rollback_bits);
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
        let clone = self.setup.traits.state.clone.expect("checked before the run");
        Ran::Saved(clone(lps.state(index, event.to.member)))
    }

    /// Deals with all that is unusual about the speculative event that an LP has just run.
    fn settle_speculative(&mut self, index: usize, finished: bool) {
        let at = self.shard.lps.slots[index].latest;
        if !finished {
            // The failure may come from a state that no sequential run reaches.
            self.shard.outbox.clear();
            let event = self.undo(index, at, true);
            self.parking.park(&mut self.shard, index, event);
            return self.annihilate();
        }
        let event = self.history.at(at).event.as_ref().expect("it has just run");
        let (id, member) = (event.id(), event.to.member);
        self.keep_output(id);
        if !self.shard.outbox.effects.is_empty() {
            self.shard
                .apply_effects((index, member, id.key), Some(&mut self.history.extra(at).changes));
            // Coasting forward over this event could not repeat the ids of the LPs that it created.
            self.journals.get_mut(index).into_iter().for_each(|journal| journal.close());
            self.update_halt();
        }
        let flags = self.shard.lps.slots[index].flags;
        if flags & (flag::LAZY | flag::RISK_FREE) != 0 {
            self.sends_left = self.sends_left.saturating_sub(self.shard.outbox.sends.len());
        }
        if flags & flag::LAZY != 0 {
            self.send_lazily(id, Some(at));
        } else if flags & flag::RISK_FREE != 0 {
            self.withhold(id);
        }
    }
}

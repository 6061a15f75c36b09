//! Runs events forward.
//!
//! Most events take the fast path, many at a time. The general path here takes the others, one by one.

use super::history::{Ran, Vacancies, drop_fossil};
use super::worker::OptimisticWorker;
use crate::engine::lp::{End, FastRun, Fate, Shard, certain_result, flag};
use crate::engine::parallel::Core;
use crate::error::{Error, Fault};
use crate::event::{Event, EventId, Key};
use crate::heap;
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
            let (Core { shard, setup, output, .. }, newest) =
                (&mut self.core, &self.history.newest);
            let fast = shard
                .run_fast_certain(plain, quota - ran, Some(newest), setup, |id| output.keep(id));
            ran += fast.ran;
            match fast.end {
                End::Paused => {}
                End::Unusual(id, result) => {
                    let index = self.core.shard.home.index(id.root);
                    self.settle_certain(index, id, 0, certain_result(result));
                }
                End::Declined => {
                    let Some((index, event)) = self.core.shard.next(&limit) else { break };
                    // If no handler runs for this event, the fuel left by an earlier one must not be read.
                    watchdog::rest();
                    ran += 1;
                    let Some(event) = self.admit(index, event) else { continue };
                    self.run_certain(index, &event);
                }
            }
            least_fuel = least_fuel.min(watchdog::fuel_left());
            self.dispatch::<false>();
        }
        let most_loops = self.core.setup.rules.loop_limit.saturating_sub(least_fuel);
        self.core.shard.meta.tuning.allow_loops(most_loops);
        ran
    }

    /// Runs or parks up to `quota` events between the horizon and `bound`, and returns how many.
    #[inline(never)]
    pub(super) fn run_speculatively(&mut self, quota: usize, bound: Key) -> usize {
        let mut ran = 0;
        while ran < quota && self.sends_left > 0 {
            let limit = self.limit().min(bound);
            let fast = self.run_fast_forward(limit.min(self.recorder.cut()), quota - ran);
            ran += fast.ran;
            match fast.end {
                End::Paused => {}
                End::Unusual(id, result) => {
                    // The outbox also holds the sends of earlier events. A failure cancels its own.
                    self.dispatch::<true>();
                    self.settle_speculative(self.core.shard.home.index(id.root), result.is_ok());
                }
                End::Declined => {
                    let Some((index, event)) = self.core.shard.next(&limit) else { break };
                    ran += 1;
                    let Some(event) = self.admit(index, event) else { continue };
                    self.speculate(index, event);
                }
            }
            self.dispatch::<true>();
        }
        ran
    }

    /// Runs events on the fast path with the forward handler, and adds them to the history.
    #[inline(always)]
    fn run_fast_forward(&mut self, limit: Key, quota: usize) -> FastRun {
        let (fuel, Core { shard, setup, output, .. }) = (self.core.fuel(), &mut self.core);
        let Vacancies { records, head, first_send, newest, cancels } = self.history.vacancies();
        let fast = shard.run_fast(limit, quota.min(records.len()), Some(newest), |turn| {
            let (event, outbox, slot) = (turn.event.as_ref()?, turn.outbox, turn.slot);
            let (record, at) = (&mut records[turn.nth], head.wrapping_add(turn.nth as u32));
            record.open(slot, at, first_send.wrapping_add(outbox.sends.len() as u32));
            let result = slot.call(event, setup, outbox, fuel, |lp, ctx| {
                lp.handle_forward(&mut record.tape, &event.message, ctx);
            });
            let mut end = None;
            if result.is_err() | Capture::any() | !outbox.effects.is_empty() {
                let (id, on_cancel) = (event.id(), |timer: &Key| cancels.push_back((at, *timer)));
                output.keep(id);
                if result.is_err()
                    || !turn.cancelled.take_over(&mut outbox.effects, id.key, on_cancel)
                {
                    end = Some(End::Unusual(id, result));
                }
            }
            mem::swap(&mut record.event, turn.event);
            drop_fossil(turn.event);
            end
        });
        self.history.filled(fast.ran);
        shard.meta.counters.speculative += fast.ran as u64;
        fast
    }

    /// No event may run from this key on.
    #[inline]
    fn limit(&self) -> Key {
        self.core.halts.first().key.min(self.recorder.next_cut())
    }

    /// Sends what is in the outbox. The sends of speculative events are `LOGGED`, for a rollback to cancel.
    fn dispatch<const LOGGED: bool>(&mut self) {
        let Shard { outbox, home, queue, .. } = &mut self.core.shard;
        self.sends_left = self.sends_left.saturating_sub(outbox.sends.len());
        if LOGGED {
            self.history.log_sends(&outbox.sends);
        }
        queue.append_unless(outbox.take_sends(), |sent| {
            let Some(worker) = home.elsewhere(sent.to.root) else { return Some(sent) };
            self.core.outgoing.batch_for(worker, sent.key).events.push(sent.take());
            None
        });
    }

    /// Drops the event if it was cancelled. Otherwise, if it is a straggler, rolls its LP back to it.
    fn admit(&mut self, index: usize, event: Event<P::Message>) -> Option<Event<P::Message>> {
        let admitted = self.unless_cancelled(index, event);
        if let Some(event) = &admitted {
            self.roll_back(index, event.key.successor(), Some(event.key));
        }
        self.annihilate();
        admitted
    }

    fn run_certain(&mut self, index: usize, event: &Event<P::Message>) {
        self.state_saving.close_period(index);
        // The open checkpoint's totals must not see the time of an event beyond its cut.
        let (beyond, last_time) =
            (event.key >= self.recorder.cut(), self.core.shard.meta.counters.last_time);
        if beyond {
            self.note_for_checkpoint(index, event);
        }
        let result = self.core.shard.run_certain(index, event, self.core.setup);
        if beyond {
            let later = mem::replace(&mut self.core.shard.meta.counters.last_time, last_time);
            self.recorder.last_time = self.recorder.last_time.max(later);
        }
        if result.is_err() | Capture::any() | !self.core.shard.outbox.effects.is_empty() {
            self.settle_certain(index, event.id(), event.to.member, result);
        }
        if self.core.shard.lps.slots[index].flags & flag::LAZY != 0 {
            self.send_lazily(event.id(), None);
        }
    }

    /// Deals with the output, the effects and the failure of the certain event that has just run.
    fn settle_certain(
        &mut self,
        index: usize,
        id: EventId,
        member: u32,
        result: Result<(), Box<Fault>>,
    ) {
        self.core.output.keep(id);
        self.core.shard.apply_effects((index, member, id.key), None);
        self.core.update_halt();
        if let Err(fault) = result {
            self.core.fail(id.key, Error::Fault(fault));
        }
    }

    fn speculate(&mut self, index: usize, event: Event<P::Message>) {
        let flags = self.core.shard.lps.slots[index].flags | self.core.shard.meta.flags;
        let fate = self.core.shard.fate(index, &event);
        if flags & (flag::CONSERVATIVE | flag::HELD) != 0 || fate == Fate::NoSuchLp {
            return self.core.parking.park(&mut self.core.shard, index, event);
        }
        if event.key >= self.recorder.cut() {
            self.note_for_checkpoint(index, &event);
        }
        if fate == Fate::Handled {
            return self.run_forward(index, event);
        }
        // No handler runs, but a straggler could change that, so the event needs a record.
        let (id, slot) = (event.id(), &mut self.core.shard.lps.slots[index]);
        self.history.push(slot, event);
        self.history.extra(slot.latest).ran = Ran::Undelivered;
        self.core.shard.skip(index, id.key);
        self.cancel_unconfirmed(id);
        self.annihilate();
    }

    fn run_forward(&mut self, index: usize, event: Event<P::Message>) {
        let (fuel, Core { shard, setup, gvt, .. }) = (self.core.fuel(), &mut self.core);
        let saved =
            setup.state_saving.map(|_| self.state_saving.save(shard, index, &event, *gvt, setup));
        let (event, tape) = self.history.push(&mut shard.lps.slots[index], event);
        let (place, tape_bytes) = ((index, event.to, &event.key), tape.heap_bytes());
        let started = shard.start_timing();
        let result = shard.lps.call(place, setup, &mut shard.outbox, fuel, &mut |lp, ctx| {
            if saved.is_some() {
                lp.handle(&event.message, ctx);
            } else {
                lp.handle_forward(tape, &event.message, ctx);
            }
        });
        started.into_iter().for_each(|started| shard.record(event, started, setup));
        shard.meta.counters.processed += 1;
        shard.meta.counters.speculative += 1;
        self.history.heap_bytes += tape.heap_bytes().saturating_sub(tape_bytes);
        if let Some(saved) = saved {
            self.history.extra(shard.lps.slots[index].latest).ran = saved;
        }
        if self.budget.is_some() && heap::held().exceeds(self.most_held) {
            self.sends_left = 0;
        }
        self.settle_speculative(index, result.is_ok());
    }

    /// Does the same for the speculative event that an LP has just run, and applies its cancellation policy.
    fn settle_speculative(&mut self, index: usize, finished: bool) {
        let at = self.core.shard.lps.slots[index].latest;
        if !finished {
            // The failure may come from a state that no sequential run reaches.
            self.core.shard.outbox.clear();
            let event = self.undo(index, at, true);
            self.core.parking.park(&mut self.core.shard, index, event);
            return self.annihilate();
        }
        let event = self.history.at(at).event.as_ref().expect("it has just run");
        let (id, member) = (event.id(), event.to.member);
        self.core.output.keep(id);
        if !self.core.shard.outbox.effects.is_empty() {
            self.core
                .shard
                .apply_effects((index, member, id.key), Some(&mut self.history.extra(at).changes));
            // Coasting forward over this event could not repeat the ids of the LPs that it created.
            self.state_saving.close_period(index);
            self.core.update_halt();
        }
        let flags = self.core.shard.lps.slots[index].flags;
        if flags & (flag::LAZY | flag::RISK_FREE) != 0 {
            self.sends_left = self.sends_left.saturating_sub(self.core.shard.outbox.sends.len());
        }
        if flags & flag::LAZY != 0 {
            self.send_lazily(id, Some(at));
        } else if flags & flag::RISK_FREE != 0 {
            self.withhold(id);
        }
    }
}

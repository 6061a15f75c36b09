//! An optimistic worker's part in the GVT rounds: what it reports, and what it does with the result.
//!
//! # Why the horizon is right
//!
//! It follows from the [argument for GVT](crate::engine::parallel::Worker). Once a round's batches are
//! in, each further message between LPs comes from an event that some report covers, and is at least a
//! lookahead later. This is Jefferson's rule for mixed models, in which a conservative LP contributes its
//! time plus its lookahead. Withheld messages and stop requests bound the horizon by their own keys.

use super::worker::OptimisticWorker;
use crate::engine::limits::{Phase, budget};
use crate::engine::lp::{Lead, Setup, Shard};
use crate::engine::parallel::{Core, Driver, Stage, Worker, drive};
use crate::error::Error;
use crate::event::Key;
use crate::heap;
use crate::model::Process;
use crate::options::Mode;
use crate::transport::{Halt, Reason, Round};
use crate::unwind::watchdog;
use crate::util::machine;

/// For how many rounds far-off speculation may keep earlier events out of the window.
const PATIENCE: u32 = 4;

/// The memory that a history may take, or a sixteenth of its shard's if that is more.
const LEAD_BYTES: usize = 2 << 20;

/// Runs one phase on optimistic workers, one for each shard.
pub(crate) fn run<'a, P: Process>(
    shards: &mut Vec<Shard<P>>,
    setup: &'a Setup<'a, P>,
    phase: Phase<'a>,
    driver: Driver<P>,
) -> Result<Halt, Error> {
    let mut workers = Vec::new();
    for shard in std::mem::take(shards) {
        workers.push(OptimisticWorker::new(shard, setup, phase));
    }
    let ended = drive(&mut workers, setup, driver);
    for worker in workers {
        shards.push(worker.into_shard());
    }
    ended
}

impl<'a, P: Process> Worker<'a, P> for OptimisticWorker<'a, P> {
    #[inline(always)]
    fn core(&mut self) -> &mut Core<'a, P> {
        &mut self.core
    }

    fn run_events(&mut self, most: usize) -> bool {
        let mut quota = self.core.throttle.step().min(most);
        let mut window = if self.core.setup.mode == Mode::Conservative {
            0
        } else {
            self.core.throttle.window()
        };
        let bytes = if self.budget.is_some() { self.bytes() } else { 0 };
        if let Some(budget) = &self.budget {
            (quota, self.sends_left) = (quota.min(budget::STEP), budget::SENDS);
            let held = heap::held();
            self.most_held = held.bytes + budget.room(bytes);
            if held.unknown > 0 {
                // A displaced value shows its size only when it commits, so few may pile up before one has.
                window = window.min(1);
            }
            if !budget.has_room(bytes) {
                // Only the worker that holds GVT back goes on, as a sequential run would.
                window = 0;
                if budget.is_spent()
                    || self.core.shard.queue.first_key().is_none_or(|first| first > self.core.gvt)
                {
                    return false;
                }
            }
        }
        // Events that run speculatively or are parked use up the window. Certain ones do not.
        let held = self.history.len() + self.core.parking.len();
        let mut ran = self.run_below_horizon(quota);
        // Events that arrive behind a worker's lead hold GVT back, and so may overfill the window.
        let (most, limit) =
            if held < window { (window, Key::MAX) } else { (2 * window, self.history.newest) };
        let room = most.saturating_sub(held).min(quota - ran);
        if room > 0 {
            self.history.reserve(self.history.len() + quota);
            ran += watchdog::speculating(|| self.run_speculatively(room, limit));
        }
        ran > 0
    }

    fn deliver(&mut self) {
        let Core { inbox, shard, stage, gvt, .. } = &mut self.core;
        self.recorder.receive(&mut inbox.parts);
        if matches!(stage, Stage::Draining(halt) if halt.reason.is_failure()) {
            inbox.events.clear();
            return inbox.antimessages.clear();
        }
        debug_assert!(inbox.keys().all(|key| key >= *gvt), "a message arrived below GVT");
        // Another core wrote these events, so each cache line takes long to come.
        machine::prefetch_bytes(inbox.events.as_ptr(), size_of_val(&*inbox.events).min(4096));
        shard.queue.append(&mut inbox.events);
        self.cancellations.receive(&mut inbox.antimessages);
        self.annihilate();
    }

    fn first_pending(&mut self) -> Key {
        self.core.first_pending().min(self.cancellations.first_withheld())
    }

    fn report(&mut self, sent: Key) -> Round {
        let Core { shard, setup, parking, halts, .. } = &mut self.core;
        let active = shard.queue.first_key().map_or(sent, |first| first.min(sent));
        let (parked, bound) =
            (parking.first_key(), halts.first().key.min(self.cancellations.first_withheld()));
        let most = shard.meta.tuning.horizon_limit.get(setup.rules.conservative_lookahead);
        let safe = active
            .reach(setup.rules.lookahead.min(most))
            .min(parked.reach(parking.lookahead(&setup.rules).min(most)));
        let mut report = Round {
            gvt: active.min(parked).min(bound),
            horizon: safe.min(bound),
            halt: halts.first(),
            // One worker is enough to watch the clock, but a signal may reach any one rank.
            pause: (shard.home.worker == 0 || setup.cluster.is_some()) && halts.is_pause_due(),
            ..Round::EMPTY
        };
        if self.budget.is_some() {
            report.bytes = self.bytes();
            report.saved_bytes = heap::held().bytes;
            report.speculating = self.history.len() > 0 || self.cancellations.any_unsettled();
            self.budget.iter_mut().for_each(|budget| budget.reported = report.bytes);
        }
        report
    }

    fn advance(&mut self, round: &Round) -> Option<Halt> {
        self.horizon = self.horizon.max(round.horizon).max(round.gvt.successor());
        self.collect_fossils();
        self.release_withheld();
        let Core { shard, parking, throttle, .. } = &mut self.core;
        parking.release(shard, self.horizon);
        throttle.review(&shard.meta.counters, &mut || {
            LEAD_BYTES.max(shard.bytes() / 16) / self.history.record_bytes()
        });
        shard.meta.tuning.horizon_limit.review(shard.meta.counters.processed, shard.queue.now());
        self.write_checkpoint();
        self.advance_checkpoint();

        if round.gvt == round.halt.key && !self.recorder.is_ripe() {
            if !round.halt.reason.is_failure() {
                self.roll_back_all(round.gvt);
            }
            return Some(round.halt);
        }
        if let Err(error) = self.keep_budget(round) {
            let halt = Halt { key: round.gvt, reason: Reason::Memory };
            self.core.halts.fail(halt, error);
            return Some(halt);
        }
        self.sweep_if_worthwhile();
        self.make_room_if_stalled();
        if round.pause && !self.core.halts.is_firm() {
            // All workers have the same horizon, and none has run a certain event beyond it.
            self.core.halts.pause_at(self.horizon);
            let (time, bytes) = (self.core.shard.queue.now().max(round.gvt.time()), self.bytes());
            self.core.shard.meta.lead =
                Lead { time: Some(time), bytes: bytes - self.core.shard.bytes() };
        }
        None
    }

    fn drained(&mut self, halt: Halt) {
        self.write_checkpoint();
        if !halt.reason.is_failure() && self.cancellations.any_unsettled() {
            self.sweep();
            assert!(!self.cancellations.any_unsettled(), "an antimessage has no twin");
        }
    }
}

impl<P: Process> OptimisticWorker<'_, P> {
    /// Rolls back all speculation if the window has long been full of events that are later than the
    /// earliest pending one, which it keeps from running.
    fn make_room_if_stalled(&mut self) {
        let Core { shard, parking, throttle, .. } = &mut self.core;
        let is_stalled = self.history.len() + parking.len() >= throttle.window() && {
            let oldest = self.history.oldest().map_or(Key::MAX, |event| event.key);
            let blocker =
                if self.history.len() > parking.len() { oldest } else { parking.first_key() };
            shard.queue.first_key().is_some_and(|first| first < blocker)
        };
        self.stalls = if is_stalled { self.stalls + 1 } else { 0 };
        if self.stalls > PATIENCE {
            self.roll_back_all(self.horizon);
        }
    }

    /// Frees what it can if memory is tight, and fails if the model cannot fit.
    fn keep_budget(&mut self, round: &Round) -> Result<(), Error> {
        let Some(budget) = &mut self.budget else { return Ok(()) };
        budget.review(
            round,
            self.core.shard.home.directory.workers(),
            self.core.outgoing.round_ended(),
        )?;
        if budget.is_tight() {
            self.roll_back_all(self.horizon);
            self.sweep();
            self.shrink();
        }
        Ok(())
    }
}

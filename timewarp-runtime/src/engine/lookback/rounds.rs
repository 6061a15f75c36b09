//! A lookback worker's part in the rounds that find GVT and call a barrier.
//!
//! Late arrivals count as pending, so they hold GVT back. There is no horizon: every event is speculative.

use super::policy::Replayable;
use super::worker::LookbackWorker;
use crate::analysis::Counters;
use crate::engine::lp::is_worth_sweeping;
use crate::engine::parallel::{Core, Worker};
use crate::event::Key;
use crate::transport::{Halt, Reason, Round};
use crate::unwind::watchdog;

impl<'a, P: Replayable> Worker<'a, P> for LookbackWorker<'a, P> {
    #[inline(always)]
    fn core(&mut self) -> &mut Core<'a, P> {
        &mut self.core
    }

    fn run_events(&mut self, most: usize) -> bool {
        let Core { shard, throttle, gvt, .. } = &mut self.core;
        let mut quota = throttle.step().min(most);
        // The worker that holds GVT back always goes on.
        if self.policy.uses_gvt && shard.queue.first_key() > Some(*gvt) {
            quota = quota.min(
                throttle.window().saturating_sub(self.steps.iter().map(|step| step.events).sum()),
            );
        }
        watchdog::speculating(|| self.run_step(quota))
    }

    fn deliver(&mut self) {
        self.arrivals.extend(self.core.inbox.events.drain(..));
        watchdog::speculating(|| self.accept_arrivals());
    }

    fn first_pending(&mut self) -> Key {
        self.late.iter().map(|event| event.key).fold(self.core.first_pending(), Key::min)
    }

    fn report(&mut self, sent: Key) -> Round {
        let halt = self.core.halts.first();
        let gvt = self.first_pending().min(sent).min(halt.key);
        Round { gvt, halt, pause: !self.late.is_empty() || self.wants_pause(), ..Round::EMPTY }
    }

    fn advance(&mut self, round: &Round) -> Option<Halt> {
        let Core { shard, throttle, parking, .. } = &mut self.core;
        let counters = &mut shard.meta.counters;
        let passed = self.steps.extract_if(.., |step| step.last < round.gvt);
        let witnessed = passed.filter_map(|step| step.witness).map(|(_, key)| key.time);
        counters.last_time = witnessed.fold(counters.last_time, u64::max);
        // The helpers' work is part of the price of running ahead.
        let rolled_back = counters.rolled_back + self.replayed;
        throttle.review(&Counters { rolled_back, ..*counters }, &mut || 4096);
        parking.release(shard, round.gvt.successor());
        if is_worth_sweeping(self.tombstones.len(), shard.queue.len()) {
            self.sweep();
        }
        self.is_at_halt = round.halt.key == round.gvt;
        let barrier = round.pause.then_some(Halt { key: round.gvt, reason: Reason::Pause });
        if self.is_at_halt { Some(round.halt) } else { barrier }
    }
}

impl<P: Replayable> LookbackWorker<'_, P> {
    /// Whether the phase should end: because the runner wants it, or to start the stamps anew.
    pub fn wants_pause(&self) -> bool {
        let Core { shard, halts, .. } = &self.core;
        !halts.is_firm()
            && (shard.outbox.stamp.get() > u32::MAX / 2
                || (shard.home.worker == 0 && halts.is_pause_due()))
    }
}

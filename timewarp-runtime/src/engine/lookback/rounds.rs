//! A worker's step, and its part in the rounds that find GVT and call a barrier.
//!
//! GVT is found as by the default workers, and is right for the same reason. Late arrivals count as
//! pending.

use super::worker::LookbackWorker;
use crate::analysis::Counters;
use crate::engine::optimistic::StepResult;
use crate::engine::parallel::{Worker, release};
use crate::event::Key;
use crate::model::Process;
use crate::transport::{Halt, Link, Reason, Round};
use crate::unwind::watchdog;
use std::mem;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Running,
    /// The worker sends nothing more. When this round ends, all that was sent has arrived. It holds
    /// the halt, if GVT has reached that.
    Draining(Option<Halt>),
    Barrier(Option<Halt>),
}

/// The events that a worker took in one step. It stands in for the history that is not kept.
pub(super) struct Step {
    pub events: usize,
    pub last: Key,
    /// One of them that ran and has not been undone, with the index of its LP.
    pub witness: Option<(usize, Key)>,
}

impl<P: Process> Worker<P::Message> for LookbackWorker<'_, P> {
    fn step(&mut self, link: &mut dyn Link<P::Message>, most: usize) -> StepResult {
        let mut status = StepResult::Waiting;
        match self.stage {
            Stage::Running => {
                let quota = self.quota().min(most);
                if watchdog::speculating(|| self.run_events(quota)) {
                    status = StepResult::Worked;
                }
                self.shard.meta.counters.batches += self.outgoing.flush(link);
            }
            Stage::Draining(_) => {}
            Stage::Barrier(_) => {
                return StepResult::Done(Halt { key: self.gvt, reason: Reason::Pause });
            }
        }
        if !mem::replace(&mut self.reported, true) {
            link.report(&self.report());
        }
        let round = link.poll();
        if (watchdog::speculating(|| self.receive(link)) || round.is_some())
            && status == StepResult::Waiting
        {
            status = StepResult::Heard;
        }
        round.inspect(|round| self.conclude(round));
        status
    }

    fn frontier(&mut self) -> (Key, Key) {
        let unsent = self.outgoing.unsent().min().unwrap_or(Key::MAX);
        (self.gvt, self.first_pending().min(unsent))
    }

    fn ask_for_pause(&mut self) {
        self.phase.deadline = Some(Instant::now());
    }
}

impl<P: Process> LookbackWorker<'_, P> {
    /// How many events the next step may take. The worker that holds GVT back always goes on.
    fn quota(&mut self) -> usize {
        if !self.policy.uses_gvt || self.shard.queue.first_key() <= Some(self.gvt) {
            return self.throttle.step();
        }
        let ahead = self.steps.iter().map(|step| step.events).sum();
        self.throttle.window().saturating_sub(ahead).min(self.throttle.step())
    }

    /// Returns whether anything had come.
    pub fn receive(&mut self, link: &mut dyn Link<P::Message>) -> bool {
        link.receive(&mut self.inbox);
        let any = !self.inbox.is_empty();
        self.merging.append(&mut self.inbox.output);
        self.arrivals.extend(self.inbox.events.drain(..));
        self.accept_arrivals();
        any
    }

    fn first_pending(&mut self) -> Key {
        let late = self.late.iter().map(|event| event.key);
        late.chain(self.shard.queue.first_key()).fold(self.parking.first_key(), Key::min)
    }

    /// Whether the phase should end: because the runner wants it, or to start the stamps anew.
    pub fn wants_pause(&self) -> bool {
        self.firm_halt.is_none()
            && (self.shard.outbox.stamp.get() > u32::MAX / 2
                || (self.shard.home.worker == 0 && self.phase.is_over()))
    }

    fn report(&mut self) -> Round {
        let halt = self.halt();
        let gvt = self.first_pending().min(self.outgoing.report()).min(halt.key);
        Round { gvt, halt, pause: !self.late.is_empty() || self.wants_pause(), ..Round::EMPTY }
    }

    fn conclude(&mut self, round: &Round) {
        self.reported = false;
        self.shard.meta.counters.rounds += u64::from(self.shard.home.worker == 0);
        if let Stage::Draining(halt) = self.stage {
            self.stage = Stage::Barrier(halt);
            return;
        }
        // With this round, all output below the last round's GVT has arrived.
        self.release_output(self.gvt);
        assert!(round.gvt >= self.gvt, "GVT fell");
        self.gvt = round.gvt;
        if self.output.first_key_value().is_some_and(|(key, _)| *key < self.gvt) {
            let later = self.output.split_off(&self.gvt);
            let merging = match self.shard.home.worker {
                0 => &mut self.merging,
                _ => &mut self.outgoing.batch_for(0, Key::MAX).output,
            };
            merging.extend(mem::replace(&mut self.output, later));
        }

        let counters = &mut self.shard.meta.counters;
        let passed = self.steps.extract_if(.., |step| step.last < round.gvt);
        let witnessed = passed.filter_map(|step| step.witness).map(|(_, key)| key.time);
        counters.last_time = witnessed.fold(counters.last_time, u64::max);
        // The helpers' work is part of the price of running ahead.
        self.throttle
            .review(&Counters { rolled_back: counters.rolled_back + self.replayed, ..*counters });
        self.parking.release(&mut self.shard, self.gvt.successor());
        if self.tombstones.len() > 1024 + self.shard.queue.len() / 2 {
            self.sweep();
        }

        let halt = Some(round.halt).filter(|halt| halt.key == round.gvt);
        if round.pause || halt.is_some() {
            self.stage = Stage::Draining(halt);
        }
    }

    /// On worker 0, releases the output below `bound`, all of which is here.
    pub fn release_output(&mut self, bound: Key) {
        release(&mut self.merging, |key| key < bound);
    }
}

//! Global virtual time (GVT): what a worker reports, and what it does with the result.
//!
//! Rounds follow each other without a break, and no worker waits for one.
//!
//! # Why it is right
//!
//! A worker reports the least key among its pending events and all that it has sent since its last
//! report. Take any message or antimessage that is alive when the last worker has reported:
//!
//! - If it was sent before its sender's *previous* report, the link delivered it with that round's
//!   result, before the receiver's report. So that report covers it, or the rollback that it caused.
//! - If it was sent between the sender's two reports, the sender's report covers it.
//! - If it was sent later, an event or antimessage with a lower key caused it, and by induction some
//!   report covers that.
//!
//! So nothing below the least report can run or be undone again.
//!
//! The *horizon* follows from the same argument. Once a round's batches are in, each further message
//! between LPs comes from an event that some report covers, and is at least a lookahead later. This is
//! Jefferson's rule for mixed models, in which a conservative LP contributes its time plus its
//! lookahead. Withheld messages and stop requests bound the horizon by their own keys.

use super::state_saving::Journal;
use super::worker::{OptimisticWorker, Stage};
use crate::engine::limits::budget;
use crate::engine::lp::{Lead, is_worth_sweeping};
use crate::engine::parallel::release;
use crate::error::Error;
use crate::event::{Event, EventId, Key};
use crate::model::Process;
use crate::transport::{Halt, Reason, Round};

/// Rounds for which far-off speculation may keep earlier events out of the window.
const PATIENCE: u32 = 4;

/// A worker's view of the memory budget.
pub(super) struct Memory {
    pub tight: bool,
    /// The worker runs nothing that can wait once it uses this much.
    pub ceiling: usize,
    pub journals: usize,
    /// Rounds in a row in which the budget was spent with nothing left to take back.
    pub hopeless: u32,
    reported: usize,
    /// The bytes of all workers when they last held nothing speculative.
    base: usize,
}

impl Memory {
    pub fn new(budget: Option<usize>) -> Self {
        // Under a budget, nothing runs before the first round has shown how much is left.
        Self { tight: budget.is_some(), ceiling: 0, journals: 0, hopeless: 0, reported: 0, base: 0 }
    }
}

impl<P: Process> OptimisticWorker<'_, P> {
    pub(super) fn report(&mut self) -> Round {
        let rules = &self.setup.rules;
        let sent = self.outgoing.report();
        let active = self.shard.queue.first_key().map_or(sent, |first| first.min(sent));
        let parked = self.parking.first_key();
        let withheld = self.withheld.values().flatten().map(|event| event.key).min();
        let bound = withheld.map_or(self.halt.key, |withheld| withheld.min(self.halt.key));
        let span = self.shard.meta.tuning.horizon_limit.get(rules.conservative_lookahead);
        let safe = active
            .reach(rules.lookahead.min(span))
            .min(parked.reach(self.parking.lookahead(rules).min(span)));
        let mut report = Round {
            gvt: active.min(parked).min(bound),
            horizon: safe.min(bound),
            halt: self.halt,
            pause: (self.shard.home.worker == 0 || self.setup.cluster.is_some())
                && self.phase.is_over(),
            ..Round::EMPTY
        };
        if self.setup.memory.is_some() {
            self.memory.reported = self.bytes();
            report.bytes = self.memory.reported;
            let undecided = self.history.len() + self.tombstones.len() + self.stale.len();
            report.speculating = undecided > 0;
        }
        report
    }

    pub(super) fn conclude(&mut self, round: &Round) {
        self.shard.meta.counters.rounds += u64::from(self.shard.home.worker == 0);
        self.release_output();
        if let Stage::Draining(halt) = self.stage {
            self.write_checkpoint();
            if halt.reason > Reason::Memory {
                if !self.tombstones.is_empty() {
                    self.sweep();
                }
                assert!(self.tombstones.is_empty(), "an antimessage has no twin");
            }
            self.stage = Stage::Done(halt);
            return;
        }

        assert!(round.gvt >= self.gvt, "GVT fell");
        self.gvt = round.gvt;
        self.horizon = self.horizon.max(round.horizon).max(round.gvt.successor());
        self.collect_fossils();
        self.release_withheld();
        self.parking.release(&mut self.shard, self.horizon);
        self.throttle.review(&self.shard.meta.counters);
        self.shard
            .meta
            .tuning
            .horizon_limit
            .review(self.shard.meta.counters.processed, self.shard.queue.now());

        self.write_checkpoint();
        self.advance_checkpoint();

        if round.gvt == round.halt.key && !self.recorder.is_ripe() {
            self.drain(round.halt);
        } else if !self.keep_budget(round) {
            let (budget, time) = (self.setup.memory.unwrap_or(0), self.gvt.time());
            self.failure = Some(Error::Memory { budget, needed: round.bytes, time });
            self.drain(Halt { key: round.gvt, reason: Reason::Memory });
        } else {
            self.pass_output(self.gvt);
            self.tidy();
            if round.pause && self.firm_halt.is_none() {
                // All workers have the same horizon, and none has run a certain event beyond it.
                self.halt_firmly(self.horizon, Reason::Pause);
                let (time, bytes) = (self.shard.queue.now().max(self.gvt.time()), self.bytes());
                self.shard.meta.lead = Lead { time: Some(time), bytes: bytes - self.shard.bytes() };
            }
        }
    }

    fn drain(&mut self, halt: Halt) {
        self.stage = Stage::Draining(halt);
        if halt.reason > Reason::Memory {
            self.roll_back_all(self.gvt);
        }
        // What a failing handler printed before it failed is part of the output.
        self.pass_output(if halt.reason == Reason::Fault {
            self.gvt.successor()
        } else {
            self.gvt
        });
    }

    /// Hands the output below `bound` to worker 0.
    fn pass_output(&mut self, bound: Key) {
        if self.output.first_key_value().is_some_and(|(id, _)| id.key < bound) {
            let later = self.output.split_off(&EventId::first(bound));
            let committed = std::mem::replace(&mut self.output, later).into_iter();
            let committed = committed.map(|(id, actions)| (id.key, actions));
            if self.shard.home.worker == 0 {
                self.merging.extend(committed);
            } else {
                self.outgoing.batch_for(0, Key::MAX).output.extend(committed);
            }
        }
    }

    /// Releases the output below the last round's GVT. With this round, all of it has arrived.
    fn release_output(&mut self) {
        let all = self.stage != Stage::Running;
        release(&mut self.merging, |key| all || key < self.gvt);
    }

    fn tidy(&mut self) {
        if is_worth_sweeping(
            self.tombstones.len() + self.shard.meta.cancelled.len(),
            self.shard.queue.len(),
        ) {
            self.sweep();
        }
        let full = self.history.len() + self.parking.len() >= self.throttle.window();
        let stalled = full && {
            let oldest = self.history.oldest().map_or(Key::MAX, |event| event.key);
            let blocker = if self.history.len() > self.parking.len() {
                oldest
            } else {
                self.parking.first_key()
            };
            self.shard.queue.first_key().is_some_and(|first| first < blocker)
        };
        self.stalls = if stalled { self.stalls + 1 } else { 0 };
        if self.stalls > PATIENCE {
            self.roll_back_all(self.horizon);
        }
    }

    /// Returns false if the model cannot fit.
    fn keep_budget(&mut self, round: &Round) -> bool {
        let Some(budget) = self.setup.memory else { return true };
        if !round.speculating {
            self.memory.base = round.bytes;
        }
        self.memory.tight = budget::is_tight(round.bytes, self.memory.base, budget);
        let allowance = budget::allowance(round.bytes, budget, self.shard.home.directory.workers());
        self.memory.ceiling = self.memory.reported - self.outgoing.round_ended() + allowance;
        let hopeless = budget::is_overspent(round.bytes, budget)
            || (budget::is_spent(round.bytes, budget) && !round.speculating);
        self.memory.hopeless = if hopeless { self.memory.hopeless + 1 } else { 0 };
        if self.memory.tight {
            self.roll_back_all(self.horizon);
            self.sweep();
            self.shrink();
        }
        // Antimessages that free memory may be on their way for a few rounds.
        self.memory.hopeless < 6
    }

    fn shrink(&mut self) {
        self.shard.queue.shrink();
        self.history.shrink();
        self.parking.shrink();
        self.shard.outbox.sends.shrink_to(budget::SENDS);
        if self.history.len() == 0 && self.memory.journals > 0 {
            self.journals.fill_with(Journal::new);
            self.memory.journals = 0;
        }
        self.outgoing.shrink();
        (self.inbox, self.antimessages) = Default::default();
    }

    /// The memory that this worker uses, but for what states and messages own on the heap.
    pub(super) fn bytes(&mut self) -> usize {
        const TREE_ENTRY: usize = 256;
        let event = size_of::<Event<P::Message>>();
        // The mailbox's buffer is about as large as the one that it is swapped with.
        let batches = self.outgoing.bytes() + 2 * self.inbox.bytes();
        let copies =
            self.stale.values().chain(self.withheld.values()).map(Vec::capacity).sum::<usize>();
        let entries =
            self.stale.len() + self.withheld.len() + self.output.len() + self.merging.len();
        self.shard.bytes()
            + self.history.bytes()
            + self.parking.bytes()
            + self.memory.journals
            + size_of_val(&*self.journals)
            + (self.tombstones.capacity() * 2 + self.antimessages.capacity()) * size_of::<EventId>()
            + batches
            + copies * (event + budget::CANCELLATION)
            + entries * TREE_ENTRY
    }
}

//! A worker's loop, and the rounds in which workers agree on global virtual time (GVT).
//!
//! A worker is a state machine with one [`step`](Worker::step), so a test can drive many on one thread.
//! Rounds follow each other without a break, and no worker waits for one.
//!
//! # Why GVT is right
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

use super::core::{Core, Stage};
use crate::engine::lp::Setup;
use crate::error::Error;
use crate::event::Key;
use crate::model::Process;
use crate::placement::Meter;
use crate::transport::{Halt, Link, Round};
use std::mem;

/// What a step achieved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StepResult {
    /// The worker ran events.
    Worked,
    /// It ran none, but heard from the others, and has to answer.
    Heard,
    /// Nothing can be done before another worker acts.
    Waiting,
    Done(Halt),
}

/// Runs one shard in step with the others. Its kinds differ in the history that they keep.
pub(crate) trait Worker<'a, P: Process + 'a>: Send {
    fn core(&mut self) -> &mut Core<'a, P>;

    /// Runs up to `most` events, and returns whether there were any to run.
    fn run_events(&mut self, most: usize) -> bool;

    /// Acts on the messages and antimessages in the inbox, and empties it.
    fn deliver(&mut self);

    /// The least key of all that this worker has yet to run, or to hand over for sending.
    fn first_pending(&mut self) -> Key;

    /// This worker's share of a round. `sent` is the least key that it has sent since its last.
    fn report(&mut self, sent: Key) -> Round;

    /// Acts on a round's result, whose GVT is in the core. Returns a halt if all workers are now to drain.
    fn advance(&mut self, round: &Round) -> Option<Halt>;

    /// Called when nothing is in transit any more.
    fn drained(&mut self, _halt: Halt) {}

    /// Runs some events, and exchanges messages and reports with the other workers.
    fn step(&mut self, link: &mut dyn Link<P::Message>, most: usize) -> StepResult {
        let stage = self.core().stage;
        if let Stage::Done(halt) = stage {
            return StepResult::Done(halt);
        }
        let core = self.core();
        core.meter.iter_mut().for_each(Meter::begin_step);
        let (started, before) = (core.throttle.start_timing(), core.shard.meta.counters.processed);
        let worked = stage == Stage::Running && !link.is_congested() && self.run_events(most);

        let core = self.core();
        if let Some(started) = started {
            core.throttle.end_timing(started, core.shard.meta.counters.processed - before);
        }
        // After its last report a worker sends nothing, so that the end of that round finds all delivered.
        if stage == Stage::Running || !core.has_reported {
            core.shard.meta.counters.batches += core.outgoing.flush(link);
        }
        if !mem::replace(&mut core.has_reported, true) {
            let sent = core.outgoing.report();
            link.report(&self.report(sent));
        }
        let round = link.poll();
        let received = self.receive(link);
        if let Some(round) = &round {
            self.end_round(round);
        }
        let Core { meter, shard, .. } = self.core();
        meter.iter_mut().for_each(|meter| meter.end_step(worked, shard));
        match (worked, received || round.is_some()) {
            (true, _) => StepResult::Worked,
            (false, true) => StepResult::Heard,
            (false, false) => StepResult::Waiting,
        }
    }

    /// Delivers what has arrived, and returns whether there was anything.
    fn receive(&mut self, link: &mut dyn Link<P::Message>) -> bool {
        let core = self.core();
        link.receive(&mut core.inbox);
        if core.inbox.is_empty() {
            return false;
        }
        core.output.merge(&mut core.inbox.output);
        self.deliver();
        true
    }

    fn end_round(&mut self, round: &Round) {
        let core = self.core();
        core.has_reported = false;
        core.shard.meta.counters.rounds += u64::from(core.shard.home.worker == 0);
        if let Stage::Draining(halt) = core.stage {
            core.output.release(Key::MAX);
            core.stage = Stage::Done(halt);
            return self.drained(halt);
        }
        core.output.release(core.gvt);
        assert!(round.gvt >= core.gvt, "GVT fell");
        core.gvt = round.gvt;
        if let Some(halt) = self.advance(round) {
            self.core().stage = Stage::Draining(halt);
        }
        self.core().pass_output();
    }
}

/// Steps the workers until all are done: on threads, on ranks, or in a seeded order. It is a pointer so
/// that a model is compiled only for the ways in which it is run.
pub(crate) type Driver<P> =
    for<'a> fn(&mut [&mut dyn Worker<'a, P>], &Setup<'a, P>) -> Result<Halt, Error>;

/// Has `driver` run the workers, and fails if one of them has.
pub(crate) fn drive<'a, P: Process>(
    workers: &mut [impl Worker<'a, P>],
    setup: &Setup<'a, P>,
    driver: Driver<P>,
) -> Result<Halt, Error> {
    let mut all = Vec::new();
    for worker in workers {
        all.push(worker as &mut dyn Worker<'a, P>);
    }
    let halt = driver(&mut all, setup)?;
    match all.iter_mut().find_map(|worker| worker.core().halts.take_failure(halt)) {
        Some(error) => Err(error),
        None => Ok(halt),
    }
}

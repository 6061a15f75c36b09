//! The state that every kind of worker has.

use super::halts::Halts;
use super::outgoing::Outgoing;
use super::output::Output;
use super::parking::Parking;
use crate::engine::limits::{Phase, Throttle};
use crate::engine::lp::{Lead, Setup, Shard};
use crate::error::Error;
use crate::event::{Event, Key};
use crate::model::Process;
use crate::placement::Meter;
use crate::transport::{Batch, Halt, Reason};

/// How far a worker is with its phase.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    Running,
    /// The workers have agreed to stop. One more round brings all that is in transit to its receiver.
    Draining(Halt),
    Done(Halt),
}

pub(crate) struct Core<'a, P: Process> {
    pub shard: Shard<P>,
    pub setup: &'a Setup<'a, P>,
    pub inbox: Batch<P::Message>,
    pub outgoing: Outgoing<P::Message>,
    pub parking: Parking<P::Message>,
    pub throttle: Throttle,
    pub output: Output,
    pub halts: Halts<'a>,
    pub(super) meter: Option<Meter<'a>>,
    /// The result of the last round.
    pub gvt: Key,
    pub stage: Stage,
    /// Whether this worker has made its report for the round that is under way.
    pub has_reported: bool,
}

impl<'a, P: Process> Core<'a, P> {
    pub fn new(mut shard: Shard<P>, setup: &'a Setup<'a, P>, phase: Phase<'a>) -> Self {
        shard.meta.lead = Lead::default();
        let (rank, ranks) = setup.cluster.map_or((0, 1), |cluster| (cluster.rank, cluster.ranks));
        let threads = shard.home.directory.workers() / ranks;
        Self {
            setup,
            inbox: Batch::default(),
            outgoing: Outgoing::new(rank * threads..(rank + 1) * threads),
            parking: Parking::new(),
            throttle: Throttle::new(
                shard.meta.tuning.pace,
                &shard.meta.counters,
                setup.schedule.is_none(),
            ),
            output: Output::default(),
            halts: Halts::new(phase, &shard.meta.stops),
            meter: phase.monitor.map(|to| Meter::new(to, shard.home.worker, &shard)),
            gvt: phase.from,
            stage: Stage::Running,
            has_reported: false,
            shard,
        }
    }

    /// The shard, once the phase is over.
    pub fn into_shard(mut self) -> Shard<P> {
        self.shard.meta.tuning.pace = self.throttle.pace;
        self.shard
    }

    /// Sends an event to its LP's worker, or gives it back if that is this one.
    #[inline]
    pub fn send_away(&mut self, event: Event<P::Message>) -> Option<Event<P::Message>> {
        let Some(worker) = self.shard.home.elsewhere(event.to.root) else { return Some(event) };
        self.outgoing.batch_for(worker, event.key).events.push(event);
        None
    }

    /// The least key among the queued and the parked events.
    pub fn first_pending(&mut self) -> Key {
        self.shard.queue.first_key().unwrap_or(Key::MAX).min(self.parking.first_key())
    }

    /// The loop iterations that a speculative handler may make.
    #[inline]
    pub fn fuel(&self) -> u64 {
        self.shard.meta.tuning.fuel.min(self.setup.rules.loop_limit)
    }

    /// Ends the run at `key` with `error`.
    pub fn fail(&mut self, key: Key, error: Error) {
        self.halts.fail(Halt { key, reason: Reason::Fault }, error);
    }

    pub fn update_halt(&mut self) {
        self.halts.update(&self.shard.meta.stops);
    }

    /// Hands the output of the committed events to worker 0.
    pub(super) fn pass_output(&mut self) {
        // What a failing handler printed before it failed is part of the output.
        let failed = matches!(self.stage, Stage::Draining(Halt { reason: Reason::Fault, .. }));
        let bound = if failed { self.gvt.successor() } else { self.gvt };
        if self.output.any_before(bound) {
            let batch = (self.shard.home.worker != 0).then(|| self.outgoing.batch_for(0, Key::MAX));
            self.output.commit(bound, batch.map(|batch| &mut batch.output));
        }
    }
}

//! Carries a world to an end time, phase by phase.

use super::model::World;
use super::threads::guard;
use crate::analysis::{Counters, Progress, Watchers};
use crate::engine::limits::Phase;
use crate::engine::lookback::Lookback;
use crate::engine::lp::{Setup, Shard, flag};
use crate::engine::parallel::{Driver, Ended};
use crate::engine::placement::{Balancer, Directory, Load, Measurement};
use crate::engine::{optimistic, sequential};
use crate::error::{Error, FaultKind};
use crate::event::Key;
use crate::model::Process;
use crate::options::Control;
use crate::transport::Reason;
use crate::transport::ranks::Status;
use crate::unwind::{NO_MEMORY, panics};
use std::time::{Duration, Instant};

pub(crate) type RunLookback<P> = for<'a> fn(
    &mut Vec<Shard<P>>,
    &'a Setup<'a, P>,
    Phase<'a>,
    Driver<P>,
    &'a Lookback,
) -> Result<Ended, Error>;

pub(crate) struct Runner<'a, 'w, P: Process> {
    pub world: &'a mut World<P>,
    pub setup: &'a Setup<'a, P>,
    pub watchers: &'a mut Watchers<'w>,
    pub control: &'a Control,
    /// Whether the LPs may be placed anew during the run.
    pub adaptive: bool,
    pub driver: Driver<P>,
    pub lookback: Option<(&'a Lookback, RunLookback<P>)>,
    /// The wall time of all phases so far.
    pub wall: &'a mut Duration,
}

impl<P: Process> Runner<'_, '_, P> {
    /// Runs the events before `end`, on a thread of the pool. Returns why the run ended, which is a
    /// pause if it was interrupted, and the state of all ranks. It interrupts itself at `last_moment`.
    pub fn run(
        &mut self,
        end: Key,
        last_moment: Option<Instant>,
    ) -> Result<(Reason, Status), Error> {
        let started = guard(self.setup.cluster, || self.world.start(self.setup));
        self.agree(started.map_err(blame_lps_for_memory))?;
        if self.wall.is_zero() {
            // All ranks hear of a refusal, so it passes `guard` as a value, and does not abort them.
            self.agree(guard(self.setup.cluster, || Ok(self.world.rehearse(self.setup)))?)?;
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers = self.world.shards.len();
        let balanced = self.adaptive && workers > 1 && self.setup.schedule.is_none();
        if balanced && self.world.balancer.is_none() {
            self.world.balancer = Some(Balancer::new(workers, cores));
        }
        let mut clock = Instant::now();
        loop {
            panics::contain(|| self.balance())?;
            let (began, before) = (Instant::now(), self.counters());
            let sampling = self.watchers.is_sampling();
            let lengths = [
                self.world.balancer.as_ref().map(Balancer::phase),
                self.watchers.next_look(*self.wall),
                last_moment.map(|moment| moment.saturating_duration_since(began)),
            ];
            let deadline =
                lengths.into_iter().flatten().min().and_then(|length| began.checked_add(length));
            let phase = Phase { from: self.world.reached, end, deadline, control: self.control };
            let result =
                guard(self.setup.cluster, || Ok(self.phase(phase))).and_then(|ended| ended);
            let wall = began.elapsed();
            if last_moment.is_some_and(|moment| Instant::now() >= moment) {
                self.control.interrupt();
            }
            let status = self.agree(result.as_ref().map(drop).map_err(Error::clone))?;
            let Ended { halt, idle } = result?;
            self.world.reached = halt.key;

            let over = halt.reason != Reason::Pause || status.interrupt;
            let unplanned = self.setup.checkpoints.is_some_and(|plan| plan.timetable.is_empty());
            if status.checkpoint || status.interrupt || (over && unplanned) {
                let written = guard(self.setup.cluster, || self.world.checkpoint(self.setup));
                self.agree_on(written.map(|()| Status::default()))?;
            }
            *self.wall += std::mem::replace(&mut clock, Instant::now()).elapsed();
            self.show(&status, end, over);

            let loads = self.counters().into_iter().zip(before).zip(idle);
            let loads = loads
                .map(|((now, before), idle)| Load::new(&before, &now, wall.saturating_sub(idle)));
            let size = self.world.lps() + self.world.pending();
            // The pace of a run whose events are being sampled says nothing about the rest of it.
            if let Some(balancer) = self.world.balancer.as_mut().filter(|_| !sampling) {
                balancer.unreviewed = Some(Measurement { wall, loads: loads.collect(), size });
            }
            if over {
                return Ok((halt.reason, status));
            }
            if let Some(schedules) = self.setup.schedule.as_ref().filter(|_| self.adaptive) {
                let workers = 1 + schedules.next().seed as usize % workers;
                self.world.place(Directory::blocks(self.world.lps(), workers))?;
            }
        }
    }

    /// Moves LPs if the last phase calls for it.
    fn balance(&mut self) -> Result<(), Error> {
        let World { balancer: Some(balancer), shards, .. } = self.world else { return Ok(()) };
        let placed = balancer
            .unreviewed
            .take()
            .and_then(|measured| balancer.review(&measured, &shards[0].home.directory));
        placed.map_or(Ok(()), |directory| self.world.place(directory))
    }

    pub fn finish(&mut self, time: f64) -> Result<(), Error> {
        guard(self.setup.cluster, || self.world.finish(time, self.setup))
    }

    /// On rank 0, the states of all ranks' LPs.
    #[cfg(feature = "mpi")]
    pub fn gather_states(&self) -> Result<Vec<crate::checkpoint::Part>, Error> {
        let refusal = |unfit: crate::encoding::Unfit| {
            Error::Aborted(format!("a final state cannot be sent to rank 0: {}", unfit.reason))
        };
        guard(self.setup.cluster, || Ok(self.world.gather(self.setup, false, &refusal)))?
    }

    fn counters(&self) -> Vec<Counters> {
        self.world.shards.iter().map(|shard| shard.meta.counters).collect()
    }

    /// The state of all ranks, or the error of any.
    fn agree(&self, own: Result<(), Error>) -> Result<Status, Error> {
        self.agree_on(own.map(|()| {
            // Before the first phase, a request stays for that phase to find.
            let (checkpoint, interrupt) = self.control.requests();
            let (counters, pending) = (self.world.counters(), self.world.pending() as u64);
            Status { counters, pending, bytes: self.world.bytes(), checkpoint, interrupt }
        }))
    }

    fn agree_on(&self, own: Result<Status, Error>) -> Result<Status, Error> {
        match self.setup.cluster {
            Some(cluster) => cluster.agree(own),
            None => own,
        }
    }

    /// Tells the watchers how far the run is.
    fn show(&mut self, status: &Status, end: Key, over: bool) {
        self.control.fulfil(status.checkpoint, status.interrupt);
        let (time, shards) = (self.world.time_reached(&status.counters), &mut self.world.shards);
        self.watchers.look(*self.wall, over, || Progress {
            gvt: time,
            end: end.time(),
            committed_events: status.counters.net_events(),
            rolled_back_events: status.counters.rolled_back,
            wall_seconds: self.wall.as_secs_f64(),
            memory_bytes: status.bytes
                + shards.iter().map(|shard| shard.meta.lead.bytes).sum::<usize>(),
            worker_times: shards.iter().map(|shard| shard.meta.lead.time.unwrap_or(time)).collect(),
            finished: over,
        });
        if self.watchers.has_recorded_enough() {
            shards.iter_mut().for_each(|shard| shard.meta.flags &= !flag::RECORDED);
        }
    }

    fn phase(&mut self, phase: Phase<'_>) -> Result<Ended, Error> {
        let (shards, setup) = (&mut self.world.shards, self.setup);
        match (self.lookback, &mut shards[..]) {
            (Some((policy, run)), _) => run(shards, setup, phase, self.driver, policy),
            (None, [shard]) if setup.schedule.is_none() && setup.cluster.is_none() => {
                let halt = sequential::scheduler::run(shard, setup, phase)?;
                Ok(Ended { halt, idle: vec![Duration::ZERO] })
            }
            _ => optimistic::run(shards, setup, phase, self.driver),
        }
    }
}

/// A model whose first events do not fit the memory is refused like one whose LPs do not.
fn blame_lps_for_memory(error: Error) -> Error {
    match &error {
        Error::Aborted(why) if why == NO_MEMORY => {}
        Error::Fault(fault) if fault.kind == FaultKind::OutOfMemory => {}
        _ => return error,
    }
    Error::setting("lps", "there is not memory enough for so many, with their first events")
}

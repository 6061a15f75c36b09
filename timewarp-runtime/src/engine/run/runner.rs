//! Carries a model to an end time, phase by phase.

use super::any_model::AnyModel;
use super::threads::guard;
use crate::analysis::{Counters, Progress, Watchers};
use crate::engine::limits::Phase;
use crate::engine::lookback::Lookback;
use crate::engine::lp::{Config, Lead, flag};
use crate::engine::parallel::Ended;
use crate::error::{Error, FaultKind};
use crate::event::{Key, Time};
use crate::options::Control;
use crate::placement::{Balancer, Directory, Load, Measurement};
use crate::transport::ranks::Status;
use crate::transport::{Halt, Reason};
use crate::unwind::{NO_MEMORY, panics};
use crate::util::cores;
use std::time::{Duration, Instant};

/// How far a run is. It lasts from one call of the runner to the next.
#[derive(Default)]
pub(crate) struct Position {
    /// Every event below this has run, and no other.
    pub reached: Key,
    /// Whether the start hooks have run, here or before a checkpoint.
    pub has_started: bool,
    /// The wall time of all phases so far.
    pub wall: Duration,
    /// What adaptive placement has learnt.
    pub balancer: Option<Balancer>,
}

impl Position {
    /// The time before which every event has run, or that of the last event if that is endless.
    pub fn time(&self, counters: &Counters) -> Time {
        Some(self.reached.time())
            .filter(|time| time.is_finite())
            .unwrap_or(f64::from_bits(counters.last_time))
    }
}

pub(crate) struct Runner<'r, 'w> {
    pub model: &'r mut dyn AnyModel,
    pub position: &'r mut Position,
    pub config: &'r Config<'r>,
    pub lookback: Option<&'r Lookback>,
    pub watchers: &'r mut Watchers<'w>,
    pub control: &'r Control,
    /// Whether the LPs may be placed anew during the run.
    pub adaptive: bool,
}

impl Runner<'_, '_> {
    /// Runs the events before `end`, on a thread of the pool, and interrupts itself at `last_moment`.
    /// Returns why the run ended, which is a pause if it was interrupted, and the status of all ranks.
    pub fn run(
        &mut self,
        end: Key,
        last_moment: Option<Instant>,
    ) -> Result<(Reason, Status), Error> {
        self.start()?;
        let workers = self.model.shards().len();
        if self.adaptive && workers > 1 && self.config.schedule.is_none() {
            self.position.balancer.get_or_insert_with(|| Balancer::new(workers, cores()));
        }
        let mut clock = Instant::now();
        loop {
            panics::contain(|| self.balance())?;
            let result = self.run_phase(end, last_moment);
            if last_moment.is_some_and(|moment| Instant::now() >= moment) {
                self.control.interrupt();
            }
            let mut status =
                self.exchange_status(result.as_ref().map(drop).map_err(Error::clone))?;
            let halt = result?;
            self.position.reached = halt.key;

            let is_over = halt.reason != Reason::Pause || status.interrupt;
            let has_no_timetable =
                self.config.checkpoints.is_some_and(|plan| plan.timetable.is_empty());
            if status.checkpoint || status.interrupt || (is_over && has_no_timetable) {
                let written =
                    guard(self.config.cluster, || self.model.checkpoint(halt.key, self.config));
                self.agree(written.map(|()| Status::default()))?;
            }
            self.control.fulfil(status.checkpoint, status.interrupt);
            self.position.wall += std::mem::replace(&mut clock, Instant::now()).elapsed();
            self.show(&status, end, is_over);
            if is_over {
                let own = Status { pending: self.model.pending() as u64, ..Status::default() };
                status.pending = self.agree(Ok(own))?.pending;
                return Ok((halt.reason, status));
            }
            if let Some(schedules) = self.config.schedule.as_ref().filter(|_| self.adaptive) {
                let workers = 1 + schedules.next().seed as usize % workers;
                self.model.place(Directory::blocks(self.config.rules.lps, workers))?;
            }
        }
    }

    fn start(&mut self) -> Result<(), Error> {
        let (model, config) = (&mut *self.model, self.config);
        let has_started = std::mem::replace(&mut self.position.has_started, true);
        let started = if has_started {
            Ok(())
        } else {
            guard(config.cluster, || model.run_start_hooks(config))
        };
        self.exchange_status(started.map_err(blame_lps_for_memory))?;
        if self.position.wall.is_zero() {
            // All ranks hear of a refusal, so it passes `guard` as a value, and does not abort them.
            let tried = guard(config.cluster, || Ok(self.model.try_serde(config)))?;
            self.exchange_status(tried)?;
        }
        Ok(())
    }

    /// Moves LPs if the last phase calls for it.
    fn balance(&mut self) -> Result<(), Error> {
        let Some(balancer) = &mut self.position.balancer else { return Ok(()) };
        let placed = balancer
            .unreviewed
            .take()
            .and_then(|measured| balancer.review(&measured, &self.model.directory()));
        placed.map_or(Ok(()), |directory| self.model.place(directory))
    }

    /// Runs one phase, until the balancer, a watcher or the wall-time limit wants to look, and measures it.
    fn run_phase(&mut self, end: Key, last_moment: Option<Instant>) -> Result<Halt, Error> {
        let began = Instant::now();
        let before: Vec<_> = self.model.shards().iter().map(|shard| shard.meta.counters).collect();
        let lengths = [
            self.position.balancer.as_ref().map(Balancer::phase),
            self.watchers.next_look(self.position.wall),
            last_moment.map(|moment| moment.saturating_duration_since(began)),
        ];
        let deadline =
            lengths.into_iter().flatten().min().and_then(|length| began.checked_add(length));
        let phase = Phase { from: self.position.reached, end, deadline, control: self.control };
        let (config, is_sampling) = (self.config, self.watchers.is_sampling());
        let is_alone = before.len() == 1
            && self.lookback.is_none()
            && config.schedule.is_none()
            && config.cluster.is_none();
        let Ended { halt, idle } = guard(config.cluster, || {
            Ok(if is_alone {
                self.run_alone(phase).map(|halt| Ended { halt, idle: vec![Duration::ZERO] })
            } else {
                self.model.run_workers(phase, config, self.lookback)
            })
        })??;

        // The pace of a run whose events are being sampled says nothing about the rest of it.
        if let Some(balancer) = self.position.balancer.as_mut().filter(|_| !is_sampling) {
            let (wall, shards) = (began.elapsed(), self.model.shards());
            let loads = shards.iter().zip(before).zip(idle);
            let loads = loads.map(|((shard, before), idle)| {
                Load::new(&before, &shard.meta.counters, wall.saturating_sub(idle))
            });
            let size = config.rules.lps + shards.iter().map(|shard| shard.queued).sum::<usize>();
            balancer.unreviewed = Some(Measurement { wall, loads: loads.collect(), size });
        }
        Ok(halt)
    }

    /// Runs a phase with the sequential scheduler, and stops on the way for each checkpoint that is due.
    fn run_alone(&mut self, phase: Phase<'_>) -> Result<Halt, Error> {
        let halt_key =
            |model: &mut dyn AnyModel| phase.halt(model.shards()[0].meta.stops.first()).key;
        self.model.shards()[0].meta.lead = Lead::default();
        let mut done = phase.from;
        while let Some(plan) = self.config.checkpoints {
            let quiet = self.model.first_key(0).unwrap_or(Key::MAX).min(halt_key(self.model));
            let cut = plan.timetable.next(done, quiet);
            if cut > phase.end || cut == Key::MAX {
                break;
            }
            let halt = self.model.run_alone(Phase { end: cut, ..phase }, self.config)?;
            if halt.key < cut {
                return Ok(halt);
            }
            self.model.checkpoint(cut, self.config)?;
            if phase.is_over() && cut < halt_key(self.model) {
                return Ok(Halt { key: cut, reason: Reason::Pause });
            }
            done = cut;
        }
        self.model.run_alone(phase, self.config)
    }

    /// The status of all ranks, or the error of any.
    fn exchange_status(&mut self, own: Result<(), Error>) -> Result<Status, Error> {
        let (checkpoint, interrupt) = self.control.requests();
        let own = own.map(|()| Status {
            counters: self.model.counters(),
            pending: 0,
            bytes: self.model.bytes(),
            checkpoint,
            interrupt,
        });
        self.agree(own)
    }

    fn agree(&self, own: Result<Status, Error>) -> Result<Status, Error> {
        match self.config.cluster {
            Some(cluster) => cluster.agree(own),
            None => own,
        }
    }

    /// Tells the watchers how far the run is.
    fn show(&mut self, status: &Status, end: Key, is_over: bool) {
        let (time, wall, mut shards) =
            (self.position.time(&status.counters), self.position.wall, self.model.shards());
        self.watchers.look(wall, is_over, || Progress {
            gvt: time,
            end: end.time(),
            committed_events: status.counters.net_events(),
            rolled_back_events: status.counters.rolled_back,
            wall_seconds: wall.as_secs_f64(),
            memory_bytes: status.bytes
                + shards.iter().map(|shard| shard.meta.lead.bytes).sum::<usize>(),
            worker_times: shards.iter().map(|shard| shard.meta.lead.time.unwrap_or(time)).collect(),
            finished: is_over,
        });
        if self.watchers.has_recorded_enough() {
            shards.iter_mut().for_each(|shard| shard.meta.flags &= !flag::RECORDED);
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

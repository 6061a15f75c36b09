//! Carries a model to an end time, phase by phase.

use super::any_model::AnyModel;
use super::threads::guard;
use crate::analysis::{Counters, Progress, Recording, Watchers};
use crate::engine::limits::Phase;
use crate::engine::lookback::Lookback;
use crate::engine::lp::{Config, Lead};
use crate::error::{Error, FaultKind};
use crate::event::{Key, Time};
use crate::options::Control;
use crate::placement::{Balancer, Directory, Monitor};
use crate::transport::ranks::{Destinations, Status};
use crate::transport::{Halt, Reason};
use crate::unwind::{NO_MEMORY, panics};
use crate::util::cores;
use std::sync::Arc;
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
    pub monitor: Option<Monitor>,
    /// Keeps open the files that rank 0 writes for the others.
    destinations: Option<Arc<Destinations>>,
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
            self.position.monitor.get_or_insert_with(|| {
                let balancer = Balancer::new((*self.model.directory()).clone(), cores());
                Monitor::new(balancer, self.config.rules.ties)
            });
        }
        let (mut clock, wall_before) = (Instant::now(), self.position.wall);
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
                let own = Status {
                    pending: self.model.pending(halt.key, self.config.rules.ties) as u64,
                    ..Status::default()
                };
                status.pending = self.agree(Ok(own))?.pending;
                if let Some(monitor) = &mut self.position.monitor {
                    monitor.balancer().called((self.position.wall - wall_before).as_secs_f64());
                }
                return Ok((halt.reason, status));
            }
            if let Some(schedules) = self.config.schedule.as_ref().filter(|_| self.adaptive) {
                let seed = schedules.next().seed;
                self.model.place(Directory::random(self.config.rules.lps, workers, seed))?;
            }
        }
    }

    /// Runs the start hooks unless they have run, and queues the messages from outside.
    pub fn start(&mut self) -> Result<(), Error> {
        let (model, config) = (&mut *self.model, self.config);
        self.position.destinations =
            config.cluster.map(|cluster| cluster.open_output(config.recording.clone()));
        let has_started = std::mem::replace(&mut self.position.has_started, true);
        let started = if has_started {
            Ok(())
        } else {
            guard(config.cluster, || model.run_start_hooks(config))
        };
        let reached = self.position.reached;
        let started = started
            .map_err(blame_lps_for_memory)
            .and_then(|()| panics::contain(|| model.queue_outside(reached, &config.rules)));
        self.exchange_status(started)?;
        if self.position.wall.is_zero() {
            // All ranks hear of a refusal, so it passes `guard` as a value, and does not abort them.
            let tried = guard(config.cluster, || Ok(self.model.try_serde(config)))?;
            self.exchange_status(tried)?;
        }
        Ok(())
    }

    /// Moves LPs if the balancer has asked for that.
    fn balance(&mut self) -> Result<(), Error> {
        let Some(balancer) = self.position.monitor.as_mut().map(Monitor::balancer) else {
            return Ok(());
        };
        let queued: usize = self.model.shards().iter().map(|shard| shard.queued).sum();
        if let Some(directory) = balancer.begin_phase(self.config.rules.lps + queued) {
            let began = Instant::now();
            self.model.place(directory.clone())?;
            balancer.moved(directory, began.elapsed().as_secs_f64());
        }
        Ok(())
    }

    /// Runs one phase, until LPs are to move, or a watcher or the wall-time limit wants to look.
    fn run_phase(&mut self, end: Key, last_moment: Option<Instant>) -> Result<Halt, Error> {
        let next_look = self.watchers.next_look(self.position.wall);
        let next_look = next_look.and_then(|length| Instant::now().checked_add(length));
        let phase = Phase {
            from: self.position.reached,
            end,
            deadline: next_look.into_iter().chain(last_moment).min(),
            control: self.control,
            monitor: self.position.monitor.as_ref(),
        };
        let (model, config) = (&mut *self.model, self.config);
        let is_alone = model.shards().len() == 1
            && self.lookback.is_none()
            && config.schedule.is_none()
            && config.cluster.is_none();
        guard(config.cluster, || {
            Ok(if is_alone {
                run_alone(model, phase, config)
            } else {
                model.run_workers(phase, config, self.lookback)
            })
        })?
    }

    /// The status of all ranks, or the error of any.
    fn exchange_status(&mut self, own: Result<(), Error>) -> Result<Status, Error> {
        let (checkpoint, interrupt) = self.control.requests();
        let own = own.map(|()| Status {
            counters: self.model.counters(),
            pending: 0,
            bytes: self
                .model
                .shards()
                .iter()
                .map(|shard| shard.bytes + shard.meta.lead.bytes)
                .sum(),
            checkpoint,
            interrupt,
            has_sample: !self.watchers.wants_events(),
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
        let (time, wall, shards) =
            (self.position.time(&status.counters), self.position.wall, self.model.shards());
        let mut worker_times: Vec<_> =
            shards.iter().map(|shard| shard.meta.lead.time.unwrap_or(time)).collect();
        if let Some(cluster) = self.config.cluster.filter(|_| self.watchers.samples.is_some()) {
            let all =
                cluster.gather(worker_times.iter().flat_map(|time| time.to_le_bytes()).collect());
            let others = all.iter().skip(1).flat_map(|bytes| bytes.as_chunks().0);
            worker_times.extend(others.map(|&time| Time::from_le_bytes(time)));
        }
        if status.has_sample {
            self.watchers.recording.iter().for_each(Recording::end_sample);
        }
        self.watchers.look(wall, is_over, || Progress {
            gvt: time,
            end: end.time(),
            committed_events: status.counters.net_events(),
            rolled_back_events: status.counters.rolled_back,
            wall_seconds: wall.as_secs_f64(),
            memory_bytes: status.bytes,
            worker_times,
            finished: is_over,
        });
    }
}

/// Runs a phase with the sequential scheduler, and stops on the way for each checkpoint that is due.
fn run_alone(
    model: &mut dyn AnyModel,
    phase: Phase<'_>,
    config: &Config<'_>,
) -> Result<Halt, Error> {
    let halt_key = |model: &mut dyn AnyModel| phase.halt(model.shards()[0].meta.stops.first()).key;
    model.shards()[0].meta.lead = Lead::default();
    let mut done = phase.from;
    while let Some(plan) = config.checkpoints {
        let quiet = model.first_key(0).unwrap_or(Key::MAX).min(halt_key(model));
        let cut = plan.timetable.next(done, quiet);
        if cut > phase.end || cut == Key::MAX {
            break;
        }
        let halt = model.run_alone(Phase { end: cut, ..phase }, config)?;
        if halt.key < cut {
            return Ok(halt);
        }
        model.checkpoint(cut, config)?;
        if phase.is_over() && cut < halt_key(model) {
            return Ok(Halt { key: cut, reason: Reason::Pause });
        }
        done = cut;
    }
    model.run_alone(phase, config)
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

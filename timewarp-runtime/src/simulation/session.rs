//! All of a simulation that does not depend on its model's types.

use super::settings::{Detected, Settings};
use crate::analysis::{Losses, Profile, Watchers};
use crate::checkpoint::Plan;
use crate::encoding::{Reader, Warnings};
use crate::engine::lookback::Lookback;
use crate::engine::lp::{Config, Stops};
use crate::engine::run::{AnyModel, Position, Runner, guard};
use crate::error::Error;
use crate::event::{Key, LpId, Ties, Time};
use crate::heap::Sites;
use crate::options::{Control, Schedules, SimulatedClock};
use crate::report::{Report, StopReason};
use crate::transport::Reason;
use crate::transport::ranks::{Cluster, Status};
use crate::util::ThreadPool;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

pub(super) struct Session<'a> {
    pub settings: Settings<'a>,
    pub watchers: Watchers<'a>,
    pub control: Control,
    pub lookback: Option<Lookback>,
    pub cluster: Option<Arc<Cluster>>,
    pub clock: Option<&'a SimulatedClock>,
    pub position: Position,
    /// How the pending events break ties, once the LPs have been built or restored.
    pub ties: Option<Ties>,
    /// Whether the LPs are placed and flagged as the settings ask. That takes time for each LP.
    pub is_arranged: bool,
    /// The checkpoint that is yet to be restored, with where it goes on, once that has been read.
    pub restored_cut: Option<(PathBuf, Key)>,
    pub pool: Option<ThreadPool>,
    pub plan: Option<Plan>,
    /// When the call that is under way has used up its wall time.
    pub deadline: Option<Instant>,
    warnings: Warnings,
    sites: Arc<Sites>,
    /// The error that has ended the simulation.
    pub failure: Option<Error>,
}

impl<'a> Session<'a> {
    /// `lp_type` is the full name of the LP's type.
    pub fn new(lps: usize, lp_type: &str) -> Self {
        // The name leaves out the path and any arguments, so that moving the type does not orphan its checkpoints.
        let path = lp_type.split('<').next().unwrap_or_default();
        let settings = Settings::new(lps, path.rsplit("::").next().unwrap_or_default().to_owned());
        let (
            watchers,
            control,
            lookback,
            cluster,
            position,
            ties,
            pool,
            plan,
            deadline,
            warnings,
            failure,
        ) = Default::default();
        Self {
            settings,
            watchers,
            control,
            lookback,
            cluster,
            position,
            ties,
            pool,
            plan,
            deadline,
            warnings,
            clock: None,
            is_arranged: false,
            restored_cut: None,
            sites: Arc::default(),
            failure,
        }
    }

    /// The settings, to be changed.
    pub fn change(&mut self) -> &mut Settings<'a> {
        self.is_arranged = false;
        &mut self.settings
    }

    /// Does what comes before the first event, for a model whose LPs are there.
    pub fn begin(
        &mut self,
        end: Time,
        detected: &Detected,
        model: &mut dyn AnyModel,
    ) -> Result<(), Error> {
        self.arrange(end, detected, model)?;
        let started = self.with_runner(model, |runner| runner.start());
        started.map_err(|error| self.give_up(error, model))
    }

    /// Runs a model whose LPs are there.
    pub fn run_until(
        &mut self,
        time: Time,
        detected: &Detected,
        model: &mut dyn AnyModel,
    ) -> Result<Report, Error> {
        let arranged = self.arrange(time, detected, model);
        self.agree(arranged)?;
        #[cfg(feature = "mpi")]
        self.check_position()?;
        // Adding zero turns -0.0, whose bits would be the greatest key, into 0.0. A stop or an
        // interruption may have left the run part of the way through this very time.
        let (end, deadline) = (Key::at(time + 0.0).max(self.position.reached), self.deadline);
        let result = self.with_runner(model, |runner| runner.run(end, deadline));
        let report = result.and_then(|(reason, status)| self.report(reason, &status, model));
        report.map_err(|error| self.give_up(error, model))
    }

    /// Runs the finish hooks of a run that was not interrupted. Returns the living spawned LPs, in order.
    pub fn finish(
        &mut self,
        report: &Report,
        model: &mut dyn AnyModel,
    ) -> Result<Vec<LpId>, Error> {
        let time = report.time_reached;
        if report.stop_reason != StopReason::Interrupted {
            let finished = self.with_runner(model, |Runner { model, config, .. }| {
                guard(config.cluster, || model.run_finish_hooks(time, config))
            });
            finished.map_err(|error| self.give_up(error, model))?;
        } else if !self.settings.partial_outcome {
            return Err(Error::Interrupted { time });
        }
        Ok(model.sorted_spawned())
    }

    /// `own`, or on several ranks the error of any.
    pub fn agree<T>(&self, own: Result<T, Error>) -> Result<T, Error> {
        let status = own.as_ref().map(|_| Status::default()).map_err(Error::clone);
        self.cluster.as_ref().map(|cluster| cluster.agree(status)).transpose().and(own)
    }

    /// Ends a simulation that has failed. Its LPs may be at different times, or half way through an event.
    fn give_up(&mut self, error: Error, model: &mut dyn AnyModel) -> Error {
        model.clear(Vec::new());
        self.failure = Some(error.clone());
        self.watchers.abandon();
        if error.is_closed_pipe() {
            // The status that a shell shows for other tools, which SIGPIPE ends.
            std::process::exit(141);
        }
        error
    }

    /// Runs `work` on one of the simulation's threads.
    pub fn with_runner<T: Send>(
        &mut self,
        model: &mut dyn AnyModel,
        work: impl FnOnce(&mut Runner<'_, 'a>) -> T + Send,
    ) -> T {
        let settings = &self.settings;
        let config = Config {
            rules: settings.rules(),
            mode: settings.mode,
            memory: settings.memory,
            state_saving: settings.state_saving.and_then(NonZeroU32::new),
            schedule: settings.schedule.filter(|_| settings.is_parallel()).map(Schedules::new),
            clock: self.clock,
            checkpoints: self.plan.as_ref(),
            cluster: self.cluster.as_ref(),
            recording: self.watchers.recording.clone(),
            blame: self.watchers.samples.is_some(),
            sites: &self.sites,
            warnings: &self.warnings,
        };
        let mut runner = Runner {
            model,
            position: &mut self.position,
            config: &config,
            lookback: self.lookback.as_ref(),
            watchers: &mut self.watchers,
            control: &self.control,
            adaptive: settings.is_adaptive(),
        };
        self.pool.as_ref().expect("the run is arranged").install(|| work(&mut runner))
    }

    fn report(
        &mut self,
        reason: Reason,
        status: &Status,
        model: &mut dyn AnyModel,
    ) -> Result<Report, Error> {
        let stop_reason = match reason {
            Reason::Stop => StopReason::Requested,
            Reason::Pause => StopReason::Interrupted,
            _ if status.pending == 0 => StopReason::NoEvents,
            _ => StopReason::EndTime,
        };
        if reason == Reason::Stop {
            // The requests are forgotten, so that the run can be continued.
            model.shards().into_iter().for_each(|shard| shard.meta.stops = Stops::default());
        }
        let (settings, wall) = (&self.settings, self.position.wall);
        let events = status.counters.net_events() - status.counters.restored;
        let profile = self.profile(model);
        let critical_path =
            self.watchers.conclude(events, wall, settings.ranks * settings.threads());
        let critical_path = self.agree(critical_path)?;
        Ok(Report {
            model: settings.name.clone(),
            lps: settings.rules.lps,
            pending_events: status.pending,
            stop_reason,
            time_reached: self.position.time(&status.counters),
            mode: settings.mode,
            ranks: settings.ranks,
            threads: settings.threads(),
            workers: model.directory().workers(),
            wall_seconds: wall.as_secs_f64(),
            events_per_second: events as f64 / wall.as_secs_f64().max(1e-9),
            critical_path,
            lookback: self.lookback.as_ref().map(Lookback::figures),
            profile,
            ..Report::of(&status.counters)
        })
    }

    /// The profile, if one is wanted. On several ranks only rank 0 has it.
    fn profile(&self, model: &mut dyn AnyModel) -> Option<Profile> {
        let samples = self.watchers.samples.clone()?;
        let mut losses = Losses::new(model.blame(), self.sites.ranked());
        if let Some(cluster) = &self.cluster {
            for bytes in cluster.gather(std::mem::take(&mut losses).to_bytes()) {
                losses.add(&mut Reader(&bytes)).expect("a rank wrote it");
            }
        }
        (!self.watchers.is_remote).then(|| Profile::new(samples, losses, &self.settings.lp_names))
    }
}

//! The entry point: set a model up, and run it.

mod builder;
#[cfg(feature = "cli")]
pub mod cli;
mod lookback;
mod prepare;
#[cfg(feature = "mpi")]
mod ranks;
mod settings;

use crate::analysis::{Profile, Watchers};
use crate::checkpoint::Plan;
use crate::encoding::Warnings;
use crate::engine::lookback::Lookback;
use crate::engine::lp::Setup;
use crate::engine::parallel::Driver;
use crate::engine::run::{Pool, RunLookback, Runner, World, on_threads};
use crate::error::Error;
use crate::event::{Key, LpId, Ties, Time};
use crate::model::{OptionalTraits, Process};
use crate::options::{Control, Schedules};
use crate::report::{Outcome, Report, StopReason};
use crate::transport::Reason;
use crate::transport::ranks::{Cluster, Status};
use settings::Settings;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

type Build<'a, P> = Box<dyn Fn(LpId, &<P as Process>::Shared) -> P + 'a>;

/// A model, with the settings to run it by.
///
/// Settings are checked, and the LPs built, when it first runs.
#[must_use = "a simulation does nothing until it is run"]
pub struct Simulation<'a, P: Process> {
    shared: P::Shared,
    build: Build<'a, P>,
    traits: OptionalTraits<P, P::Message>,
    settings: Settings<'a>,
    /// The model as far as it has run, and how its pending events break ties.
    world: Option<(World<P>, Ties)>,
    pool: Option<Pool>,
    plan: Option<Plan>,
    lookback: Option<(Lookback, RunLookback<P>)>,
    driver: Driver<P>,
    cluster: Option<Arc<Cluster>>,
    watchers: Watchers<'a>,
    control: Control,
    wall: Duration,
    warnings: Warnings,
    failure: Option<Error>,
}

impl<'a, P: Process<Shared = ()>> Simulation<'a, P> {
    /// A model of `lps` LPs, each made by `build` from its id.
    pub fn new(lps: usize, build: impl Fn(LpId) -> P + 'a) -> Self {
        Self::with_shared((), lps, move |id, ()| build(id))
    }
}

impl<'a, P: Process> Simulation<'a, P> {
    /// A model whose LPs all read the parameters `shared`, through
    /// [`Context::shared`](crate::Context::shared).
    pub fn with_shared<S>(shared: S, lps: usize, build: impl Fn(LpId, &S) -> P + 'a) -> Self
    where
        P: Process<Shared = S>,
    {
        Self {
            shared,
            build: Box::new(build),
            traits: P::optional_traits(),
            settings: Settings::new(lps, bare_type_name::<P>()),
            world: None,
            pool: None,
            plan: None,
            lookback: None,
            driver: on_threads::<P>,
            cluster: None,
            watchers: Watchers::default(),
            control: Control::default(),
            wall: Duration::ZERO,
            warnings: Warnings::default(),
            failure: None,
        }
    }

    /// Runs to the end, calls the finish hooks, and returns the final states.
    ///
    /// # Errors
    ///
    /// If a setting is invalid, a handler fails on an event that commits, check mode finds a
    /// difference, the model does not fit its memory budget, a file cannot be read or written, or
    /// the run is interrupted and no [partial outcome](Self::partial_outcome) was asked for.
    pub fn run(mut self) -> Result<Outcome<P>, Error> {
        let report = self.run_until(self.settings.end)?;
        self.finish(report)
    }

    fn finish(mut self, report: Report) -> Result<Outcome<P>, Error> {
        let time = report.time_reached;
        if report.stop_reason != StopReason::Interrupted {
            self.with_runner(|runner| runner.finish(time)).map_err(|error| self.give_up(error))?;
        } else if !self.settings.partial_outcome {
            return Err(Error::Interrupted { time });
        }
        let (states, spawned) = self.world.expect("it has run").0.into_states();
        Ok(Outcome { states, spawned, report })
    }

    /// Runs the events before `time`, and leaves the simulation ready to go on from there, also
    /// with other settings or after a request to stop. The report covers all calls so far.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run). After any error but an invalid setting, the simulation is over,
    /// and gives that error again.
    pub fn run_until(&mut self, time: Time) -> Result<Report, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let deadline = self.settings.wall_time.and_then(|limit| Instant::now().checked_add(limit));
        // Adding zero turns -0.0, whose bits would be the greatest key, into 0.0.
        let end = Key::at(time + 0.0);
        let prepared = self.prepare(time);
        match &self.cluster {
            Some(cluster) => cluster.agree(prepared.map(|()| Status::default())).map(drop)?,
            None => prepared?,
        }
        #[cfg(feature = "mpi")]
        self.check_position()?;
        // A stop or an interruption may have left the run part of the way through this very time.
        let end = end.max(self.world().reached);
        let result = self.with_runner(|runner| runner.run(end, deadline));
        let report = result.and_then(|(reason, status)| self.report(reason, &status));
        report.map_err(|error| self.give_up(error))
    }

    /// Ends a simulation that has failed. Its LPs may be at different times, or half way through an event.
    fn give_up(&mut self, error: Error) -> Error {
        (self.failure, self.world) = (Some(error.clone()), None);
        self.watchers.abandon();
        if error.is_closed_pipe() {
            // The status that a shell shows for other tools, which SIGPIPE ends.
            std::process::exit(141);
        }
        error
    }

    /// An LP's state between calls of [`run_until`](Self::run_until), if there is such an LP.
    pub fn state(&self, id: LpId) -> Option<&P> {
        self.world.as_ref()?.0.state(id)
    }

    fn world(&mut self) -> &mut World<P> {
        &mut self.world.as_mut().expect("it has run").0
    }

    /// Runs `work` on one of the simulation's threads.
    fn with_runner<T: Send>(&mut self, work: impl FnOnce(&mut Runner<'_, 'a, P>) -> T + Send) -> T {
        let settings = &self.settings;
        let setup = Setup {
            shared: &self.shared,
            rules: settings.rules(),
            traits: &self.traits,
            mode: settings.mode,
            memory: settings.memory,
            state_saving: settings.state_saving.and_then(NonZeroU32::new),
            schedule: settings.schedule.filter(|_| settings.is_parallel()).map(Schedules::new),
            checkpoints: self.plan.as_ref(),
            cluster: self.cluster.as_ref(),
            recording: self.watchers.recording.clone(),
            warnings: &self.warnings,
            blame: self.watchers.samples.is_some(),
        };
        let (world, _) = self.world.as_mut().expect("prepared");
        let mut runner = Runner {
            world,
            setup: &setup,
            watchers: &mut self.watchers,
            control: &self.control,
            adaptive: settings.is_adaptive(),
            driver: if setup.schedule.is_some() || setup.cluster.is_some() {
                self.driver
            } else {
                on_threads::<P>
            },
            lookback: self.lookback.as_ref().map(|(policy, run)| (policy, *run)),
            wall: &mut self.wall,
        };
        self.pool.as_ref().expect("prepared").install(|| work(&mut runner))
    }

    fn report(&mut self, reason: Reason, status: &Status) -> Result<Report, Error> {
        let (world, _) = self.world.as_mut().expect("it has run");
        let stop_reason = match reason {
            Reason::Stop => StopReason::Requested,
            Reason::Pause => StopReason::Interrupted,
            _ if status.pending == 0 => StopReason::NoEvents,
            _ => StopReason::EndTime,
        };
        if reason == Reason::Stop {
            world.clear_stops();
        }
        let (settings, workers) = (&self.settings, world.directory().workers());
        let (events, wall_seconds) =
            (status.counters.net_events() - status.counters.restored, self.wall.as_secs_f64());
        let samples = self.watchers.samples.clone();
        Ok(Report {
            model: settings.name.clone(),
            lps: settings.rules.lps,
            pending_events: status.pending,
            stop_reason,
            time_reached: world.time_reached(&status.counters),
            mode: settings.mode,
            ranks: settings.ranks,
            threads: settings.threads(),
            workers,
            wall_seconds,
            events_per_second: events as f64 / wall_seconds.max(1e-9),
            critical_path: self.watchers.conclude(events, self.wall, settings.threads())?,
            lookback: self.lookback.as_ref().map(|(policy, _)| policy.figures()),
            profile: samples
                .map(|samples| Profile::new(samples, world.blame(), &settings.lp_names)),
            ..Report::of(&status.counters)
        })
    }
}

/// A type's name without its path or arguments, so that moving it does not orphan its checkpoints.
fn bare_type_name<T>() -> String {
    let path = std::any::type_name::<T>().split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or_default().to_owned()
}

//! The entry point: set a model up, and run it.

mod builder;
#[cfg(feature = "cli")]
pub mod cli;
mod settings;

use crate::engine::{Pool, Runner, Setup, World, mark};
use crate::error::Error;
use crate::event::{Key, Ties};
use crate::model::abilities::Abilities;
use crate::model::{LpId, Process, Time};
use crate::report::{Outcome, Report, StopReason};
use crate::transport::Reason;
use settings::Settings;
use std::cell::Cell;
use std::num::NonZeroU32;
use std::time::Duration;

type Build<'a, P> = Box<dyn Fn(LpId, &<P as Process>::Shared) -> P + 'a>;

/// A model, with the settings to run it by.
///
/// Settings are checked, and the LPs built, when it first runs.
#[must_use = "a simulation does nothing until it is run"]
pub struct Simulation<'a, P: Process> {
    shared: P::Shared,
    build: Build<'a, P>,
    abilities: Abilities<P>,
    settings: Settings<'a>,
    /// The model as far as it has run, and how its pending events break ties.
    world: Option<(World<P>, Ties)>,
    pool: Option<Pool>,
    wall: Duration,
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
    pub fn with_shared(
        shared: P::Shared,
        lps: usize,
        build: impl Fn(LpId, &P::Shared) -> P + 'a,
    ) -> Self {
        Self {
            shared,
            build: Box::new(build),
            abilities: P::abilities(),
            settings: Settings::new(lps),
            world: None,
            pool: None,
            wall: Duration::ZERO,
            failure: None,
        }
    }

    /// Runs to the end, calls the finish hooks, and returns the final states.
    ///
    /// # Errors
    ///
    /// If a setting is invalid, a handler fails on an event that commits, check mode finds a
    /// difference, or the model does not fit its memory budget.
    pub fn run(mut self) -> Result<Outcome<P>, Error> {
        let report = self.run_until(self.settings.end)?;
        let reached = self.world.as_ref().map_or(0.0, |(world, _)| world.reached.time());
        let time =
            if reached.is_finite() { reached } else { report.last_event_time.unwrap_or(0.0) };
        self.with_runner(|runner| runner.finish(time))?;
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
        // Adding zero turns -0.0, whose bits would be the greatest key, into 0.0.
        let end = Key::at(time + 0.0);
        self.prepare(time)?;
        let result = self.with_runner(|runner| runner.run(end));
        let (reason, wall) = result.inspect_err(|error| {
            // The LPs may be at different times, or half way through an event.
            (self.failure, self.world) = (Some(error.clone()), None);
        })?;
        self.wall += wall;
        Ok(self.report(reason))
    }

    /// An LP's state between calls of [`run_until`](Self::run_until), if there is such an LP.
    pub fn state(&self, id: LpId) -> Option<&P> {
        self.world.as_ref()?.0.state(id)
    }

    /// Checks the settings, and makes the world and the threads match them.
    fn prepare(&mut self, end: Time) -> Result<(), Error> {
        let settings = &self.settings;
        settings.check(end, &self.abilities)?;
        let needed = World::<P>::bare_bytes(settings.rules.lps);
        if let Some(budget) = settings.memory.filter(|&budget| needed > budget) {
            return Err(Error::Memory { budget, needed, time: 0.0 });
        }
        let (world, ties) = match &mut self.world {
            Some(built) => built,
            unbuilt => {
                let world =
                    World::build(settings.directory(), |id| (self.build)(id, &self.shared))?;
                unbuilt.insert((world, settings.rules.ties))
            }
        };
        if *ties != settings.rules.ties {
            return Err(Error::setting("shuffle-ties", "it cannot change once the run has begun"));
        }
        if end < world.reached.time() {
            let reason = format!("the run has already reached {}", world.reached.time());
            return Err(Error::setting("end", reason));
        }
        world.place(settings.directory())?;
        let used = Cell::new(0);
        world.mark(settings.common_marks::<P>(), |id| {
            let marks = settings.marks_of(id);
            used.set(used.get() | marks);
            marks
        });
        let message = &self.abilities.message;
        let compared =
            used.get() & mark::LAZY == 0 || (message.clone.is_some() && message.eq.is_some());
        let traits = "Clone and PartialEq on the message type";
        settings::needs(compared, "cancellation", "lazy cancellation", traits)?;

        let threads = if settings.schedule.is_some() { 1 } else { world.directory().workers() };
        if self.pool.as_ref().is_none_or(|pool| pool.threads() != threads) {
            self.pool = Some(Pool::new(threads)?);
        }
        Ok(())
    }

    /// Runs `work` on one of the simulation's threads.
    fn with_runner<T: Send>(&mut self, work: impl FnOnce(&mut Runner<'_, P>) -> T + Send) -> T {
        let settings = &self.settings;
        let setup = Setup {
            shared: &self.shared,
            rules: settings.rules(),
            abilities: &self.abilities,
            mode: settings.mode,
            memory: settings.memory,
            state_saving: settings.state_saving.and_then(NonZeroU32::new),
        };
        let (world, _) = self.world.as_mut().expect("prepared");
        let schedule = settings.schedule.filter(|_| settings.is_parallel());
        let mut runner =
            Runner { world, setup: &setup, adaptive: settings.is_adaptive(), schedule };
        self.pool.as_ref().expect("prepared").install(|| work(&mut runner))
    }

    fn report(&mut self, reason: Reason) -> Report {
        let (world, _) = self.world.as_mut().expect("it has run");
        let stop_reason = match reason {
            Reason::Stop => StopReason::Requested,
            _ if world.pending() == 0 => StopReason::NoEvents,
            _ => StopReason::EndTime,
        };
        if reason == Reason::Stop {
            world.clear_stops();
        }
        let (tally, wall_seconds) = (world.tally(), self.wall.as_secs_f64());
        Report {
            lps: self.settings.rules.lps,
            pending_events: world.pending() as u64,
            stop_reason,
            mode: self.settings.mode,
            threads: self.settings.threads(),
            workers: world.directory().workers(),
            wall_seconds,
            events_per_second: tally.standing() as f64 / wall_seconds.max(1e-9),
            ..Report::of(&tally)
        }
    }
}

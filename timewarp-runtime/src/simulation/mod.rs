//! The entry point: set a model up, and run it.

#[cfg(feature = "mpi")]
mod agreement;
pub(crate) mod build;
mod builder;
mod checkpoints;
#[cfg(feature = "cli")]
pub mod cli;
mod clock;
#[cfg(any(feature = "cli", feature = "mpi"))]
mod distributed;
mod lookback;
mod outside;
mod prepare;
#[cfg(feature = "mpi")]
mod ranks;
mod session;
mod settings;

#[cfg(any(feature = "cli", feature = "mpi"))]
pub use distributed::Distributed;

use crate::engine::lp::Slot;
use crate::engine::run::{AnyModel, Model, Runnable};
use crate::error::Error;
use crate::event::{LpId, Time};
use crate::model::Process;
use crate::report::{Outcome, Report};
use build::Build;
use session::Session;
use settings::{Detected, Has};

/// A model, with the settings to run it by.
///
/// Settings are checked, and the LPs built, when it first runs.
#[must_use = "a simulation does nothing until it is run"]
pub struct Simulation<'a, P: Process> {
    shared: P::Shared,
    build: Build<'a, P>,
    model: Model<P>,
    session: Session<'a>,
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
        Self::built_by(shared, lps, Build::InOrder(Box::new(build)))
    }

    /// Like [`with_shared`](Self::with_shared), but each thread builds its own LPs and runs their start
    /// hooks. That shortens the start of a large model.
    ///
    /// The result, the order of the output and the first fault are the same, if `build` and the hooks do
    /// not depend on the order of their calls. What they do at once, such as printing without
    /// `#[reversible]`, happens in no order, and may happen for LPs after the first that fails. Under a
    /// [memory budget](Self::memory) the hooks run one after the other.
    pub fn new_parallel<S>(shared: S, lps: usize, build: impl Fn(LpId, &S) -> P + Sync + 'a) -> Self
    where
        P: Process<Shared = S>,
    {
        Self::built_by(shared, lps, Build::Parallel(Box::new(build)))
    }

    fn built_by(shared: P::Shared, lps: usize, build: Build<'a, P>) -> Self {
        let mut model = Model::new();
        model.starts_in_parallel = matches!(build, Build::Parallel(_));
        Self { shared, build, model, session: Session::new(lps, std::any::type_name::<P>()) }
    }

    /// Runs to the end, calls the finish hooks, and returns the final states.
    ///
    /// # Errors
    ///
    /// If a setting is invalid, a handler fails on an event that commits, check mode finds a
    /// difference, the model does not fit its memory budget, a file cannot be read or written, or
    /// the run is interrupted and no [partial outcome](Self::partial_outcome) was asked for.
    pub fn run(mut self) -> Result<Outcome<P>, Error> {
        let report = self.run_until(self.session.settings.end)?;
        self.finish(report)
    }

    fn finish(mut self, report: Report) -> Result<Outcome<P>, Error> {
        let spawned = self.run_finish_hooks(&report)?;
        let (states, spawned) = self.model.into_states(spawned);
        Ok(Outcome { states, spawned, report })
    }

    /// Returns this process's living spawned LPs, in order.
    fn run_finish_hooks(&mut self, report: &Report) -> Result<Vec<LpId>, Error> {
        self.session.finish(report, &mut Runnable { model: &mut self.model, shared: &self.shared })
    }

    /// Like [`run`](Self::run), but leaves the states where they are.
    #[cfg(feature = "cli")]
    fn run_in_place(mut self) -> Result<Distributed<P>, Error> {
        let report = self.run_until(self.session.settings.end)?;
        let spawned = self.run_finish_hooks(&report)?;
        let states = crate::engine::run::FinalStates::new(self.model, spawned);
        Ok(Distributed { report, states, is_shared: false, peers: Default::default() })
    }

    /// Runs the events before `time`, and leaves the simulation ready to go on from there, also
    /// with other settings or after a request to stop. The report covers all calls so far. The cost of a
    /// call follows its events, and not the number of LPs.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run). After any error but an invalid setting, the simulation is over,
    /// and gives that error again.
    pub fn run_until(&mut self, time: Time) -> Result<Report, Error> {
        self.with_lps(time, |session, detected, model| session.run_until(time, detected, model))
    }

    /// Checks the settings for a run up to `end`, builds or restores the LPs if they are not there yet,
    /// and goes on with `then`.
    fn with_lps<T>(
        &mut self,
        end: Time,
        then: impl FnOnce(&mut Session<'a>, &Detected, &mut dyn AnyModel) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Self { shared, build, model, session } = self;
        let detected = Detected {
            reversible: P::REVERSIBLE,
            state: Has::of(&model.traits.state),
            message: Has::of(&model.traits.message),
            slot_bytes: size_of::<Slot<P>>(),
        };
        // `build` need not be `Send`, so it is called here, between two steps that know no types.
        if session.prepare(end, &detected, &mut Runnable { model, shared })? {
            build.fill(model, shared, session);
        }
        then(session, &detected, &mut Runnable { model, shared })
    }
}

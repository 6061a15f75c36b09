//! Sets up a run with a lookback, and refuses the settings that do not go with one.

use super::settings::Settings;
use crate::engine::lookback::{Links, Lookback, Topology};
use crate::error::Error;
use crate::event::{LpId, Time};
use crate::model::Process;
use crate::options::{Cancellation, Mode};
use crate::simulation::Simulation;

impl<'a, P: Process> Simulation<'a, P> {
    /// Makes each LP keep the messages that it has processed for only a `window` of virtual time. A
    /// rollback beyond that gets them back from their senders, which run in reverse.
    ///
    /// It is for feed-forward models, and `links` declares each LP's place in one. No LP may send to
    /// a source, and every cycle must hold a full-storage LP. A message that has no link, or more
    /// than the declared delay, is a fault. The result is that of a run with no lookback.
    ///
    /// It is slower than the default, and seldom saves memory: see `docs/lookback.md`. It needs
    /// optimistic or sequential mode in one process. Handlers may not spawn LPs, exit, cancel timers or
    /// run irreversible code.
    pub fn lookback(mut self, window: Time, links: impl Fn(LpId) -> Links + 'a) -> Self
    where
        P: Clone,
        P::Message: Clone,
    {
        self.lookback = Some((Lookback::new(window), crate::engine::lookback::run::<P>));
        self.settings.links = Some(Box::new(links));
        self
    }

    /// After [`lookback`](Self::lookback), lets GVT neither free history nor hold a worker back. It is
    /// for tests and measurements.
    #[doc(hidden)]
    pub fn without_gvt(mut self) -> Self {
        self.lookback.as_mut().expect("only a run with a lookback can do without GVT").0.uses_gvt =
            false;
        self
    }

    pub(super) fn prepare_lookback(&mut self) -> Result<(), Error> {
        let Some(((policy, _), links)) = self.lookback.as_mut().zip(self.settings.links.as_ref())
        else {
            return Ok(());
        };
        let refuse = |reason| Error::setting("lookback", reason);
        if policy.window.is_nan() || policy.window < 0.0 {
            return Err(refuse(format!("{} is not a time of 0 or more", policy.window)));
        }
        if !P::REVERSIBLE {
            return Err(refuse("it needs #[reversible] on the impl of Process".into()));
        }
        if let Some(other) = conflict(&self.settings, self.watchers.reader().is_some()) {
            return Err(refuse(format!("it does not work with {other}")));
        }
        if policy.topology.is_empty() {
            policy.topology = Topology::new(self.settings.rules.lps, links).map_err(refuse)?;
        }
        Ok(())
    }
}

/// A setting that a run with a lookback cannot honour.
fn conflict(settings: &Settings<'_>, records_events: bool) -> Option<&'static str> {
    let aggressive = |id| (settings.cancellation)(id) == Cancellation::Aggressive;
    let conflicts = [
        (settings.ranks > 1, "MPI: a large rollback needs all LPs in one process"),
        (settings.mode == Mode::Conservative, "conservative mode"),
        (settings.mode == Mode::Check, "check mode"),
        (settings.conservative.is_some(), "conservative LPs"),
        (!(0..settings.rules.lps).all(aggressive), "lazy or risk-free cancellation"),
        (settings.state_saving.is_some(), "state saving"),
        (settings.memory.is_some(), "a memory budget"),
        (!settings.timetable.is_empty(), "checkpoints at set times"),
        (records_events, "a trace, a profile or critical-path analysis"),
    ];
    conflicts.into_iter().find_map(|(found, name)| found.then_some(name))
}

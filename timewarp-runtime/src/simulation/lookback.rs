//! Sets up a run with a lookback.

use crate::engine::lookback;
use crate::engine::lookback::Lookback;
use crate::event::{LpId, Time};
use crate::model::{Links, Process};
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
        self.session.lookback = Some(Lookback::new(window));
        self.model.run_lookback = Some(lookback::run::<P>);
        self.session.change().links = Some(Box::new(links));
        self
    }

    /// After [`lookback`](Self::lookback), lets GVT neither free history nor hold a worker back. It is
    /// for tests and measurements.
    #[doc(hidden)]
    pub fn without_gvt(mut self) -> Self {
        self.session
            .lookback
            .as_mut()
            .expect("only a run with a lookback can do without GVT")
            .uses_gvt = false;
        self
    }
}

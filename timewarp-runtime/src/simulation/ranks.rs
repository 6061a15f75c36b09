//! Runs a simulation across MPI ranks.

use crate::engine::run::{FinalStates, Runnable};
use crate::error::Error;
use crate::model::Process;
use crate::report::Outcome;
use crate::simulation::distributed::Peers;
use crate::simulation::{Distributed, Simulation};
use crate::transport::ranks::Status;
use crate::transport::ranks::mpi::Ranks;

impl<P: Process> Simulation<'_, P> {
    /// Runs to the end on all `ranks`, each of which makes this call with the same settings. It needs
    /// serde's traits on the LP's type and the message type.
    ///
    /// Each rank builds and runs only its own LPs, on [`threads`](Self::threads) threads. Rank 0
    /// releases all output, and at the end gathers the states, runs the finish hooks and returns the
    /// outcome. The others return `None`. Rank 0 runs the sequential modes alone.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run). All ranks return the same error.
    pub fn run_on(mut self, ranks: &Ranks) -> Result<Option<Outcome<P>>, Error> {
        let cluster = ranks.cluster();
        let outcome = match self.session.join(cluster, "`run_on`")? {
            true => self.run_together(),
            false => (cluster.rank == 0).then(|| self.run()).transpose(),
        };
        cluster
            .agree(outcome.as_ref().map(|_| Status::default()).map_err(Error::clone))
            .and(outcome)
    }

    /// Like [`run_on`](Self::run_on), but the states stay on their ranks, so the model need not fit any
    /// one of them. Each rank runs the finish hooks of its own LPs, and rank 0 releases their output in
    /// the order of the ids.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run). All ranks return the same error.
    pub fn run_distributed(mut self, ranks: &Ranks) -> Result<Distributed<P>, Error> {
        let (cluster, peers) = (ranks.cluster(), Peers::join()?);
        let is_shared = self.session.join(cluster, "`run_distributed`")?;
        if is_shared {
            self.model.special_driver = Some(crate::engine::run::on_ranks::<P>);
        }
        let takes_part = is_shared || cluster.rank == 0;
        let report = takes_part.then(|| self.run_until(self.session.settings.end)).transpose();
        let model = &mut Runnable { model: &mut self.model, shared: &self.shared };
        let report = self.session.share_report(cluster, report, model)?;
        let spawned = if takes_part { self.run_finish_hooks(&report) } else { Ok(Vec::new()) };
        peers.agree(spawned.as_ref().map(drop).map_err(Error::clone))?;
        Ok(Distributed { report, states: FinalStates::new(self.model, spawned?), is_shared, peers })
    }

    fn run_together(mut self) -> Result<Option<Outcome<P>>, Error> {
        self.model.special_driver = Some(crate::engine::run::on_ranks::<P>);
        let report = self.run_until(self.session.settings.end)?;
        let model = &mut Runnable { model: &mut self.model, shared: &self.shared };
        self.session.gather_states(&report, model)?.then(|| self.finish(report)).transpose()
    }
}

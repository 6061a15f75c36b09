//! Runs a simulation across MPI ranks.

use crate::engine::run::Runnable;
use crate::error::Error;
use crate::model::Process;
use crate::report::Outcome;
use crate::simulation::Simulation;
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
        let outcome = match self.session.join(cluster)? {
            true => self.run_together(),
            false => (cluster.rank == 0).then(|| self.run()).transpose(),
        };
        cluster
            .agree(outcome.as_ref().map(|_| Status::default()).map_err(Error::clone))
            .and(outcome)
    }

    fn run_together(mut self) -> Result<Option<Outcome<P>>, Error> {
        self.model.special_driver = Some(crate::engine::run::on_ranks::<P>);
        let report = self.run_until(self.session.settings.end)?;
        let model = &mut Runnable { model: &mut self.model, shared: &self.shared };
        self.session.gather_states(&report, model)?.then(|| self.finish(report)).transpose()
    }
}

//! Runs a simulation across MPI ranks.

use super::Simulation;
use crate::checkpoint::Contents;
use crate::encoding::Put;
use crate::engine::{Directory, World};
use crate::error::Error;
use crate::model::Process;
use crate::report::{Outcome, StopReason};
use crate::transport::ranks::mpi::Ranks;
use crate::transport::ranks::{Cluster, Status};
use std::sync::Arc;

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
        let cluster = &ranks.cluster;
        let outcome = if self.world.is_some() {
            Err(Error::setting("mode", "a run that has begun cannot move to other ranks"))
        } else if cluster.ranks == 1 || !self.settings.is_parallel() {
            (cluster.rank == 0).then(|| self.run()).transpose()
        } else {
            (self.cluster, self.settings.ranks) = (Some(Arc::clone(cluster)), cluster.ranks);
            self.run_together()
        };
        let own = outcome.as_ref().map(|_| Status::default()).map_err(Error::clone);
        cluster.agree(own).and(outcome)
    }

    fn run_together(mut self) -> Result<Option<Outcome<P>>, Error> {
        self.check_agreement()?;
        let report = self.run_until(self.settings.end)?;
        if report.stop_reason == StopReason::Interrupted && !self.settings.partial_outcome {
            return self.finish(report).map(Some);
        }
        let parts = self.with_runner(|runner| runner.gather_states())?;
        if parts.is_empty() {
            return Ok(None);
        }
        let (settings, abilities) = (&self.settings, &self.abilities);
        let contents = Contents::assemble(settings.identity(), &parts);
        self.world = None;
        let world =
            World::load(Directory::blocks(settings.rules.lps, 1), 0..1, &contents, abilities);
        self.world = Some((world.map_err(Error::Aborted)?, settings.rules.ties));
        self.finish(report).map(Some)
    }

    /// Ranks that were started with different settings would wait for each other for ever.
    fn check_agreement(&self) -> Result<(), Error> {
        let (settings, cluster) = (&self.settings, self.cluster.as_ref().expect("just set"));
        let mut own = format!("{:?}", (settings.placement, &settings.timetable, settings.memory))
            .into_bytes();
        settings.identity().write(&mut own);
        let files =
            [&settings.checkpoints, &settings.restore].map(|path| u64::from(path.is_some()));
        [settings.threads() as u64, settings.end.to_bits()]
            .into_iter()
            .chain(files)
            .for_each(|word| own.word(word));
        same_on_all_ranks(cluster, own, "another model, thread count or other setting")
    }

    /// Each rank restores for itself, and may have found other files under the same name.
    pub(super) fn check_position(&mut self) -> Result<(), Error> {
        let mut own = Vec::new();
        own.key(self.world().reached);
        self.cluster
            .as_ref()
            .map_or(Ok(()), |cluster| same_on_all_ranks(cluster, own, "another checkpoint"))
    }
}

fn same_on_all_ranks(cluster: &Cluster, own: Vec<u8>, otherwise: &str) -> Result<(), Error> {
    let differs = cluster.broadcast(own.clone()) != own;
    let why = format!("rank {} has {otherwise} than rank 0", cluster.rank);
    cluster.agree(if differs { Err(Error::Aborted(why)) } else { Ok(Status::default()) }).map(drop)
}

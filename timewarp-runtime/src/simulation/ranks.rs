//! Runs a simulation across MPI ranks.

use super::settings::MOST_LPS;
use crate::checkpoint::Contents;
use crate::encoding::Put;
use crate::engine::placement::Directory;
use crate::engine::run::World;
use crate::error::Error;
use crate::event::{LpId, mix};
use crate::model::Process;
use crate::report::{Outcome, StopReason};
use crate::simulation::Simulation;
use crate::transport::ranks::Status;
#[cfg(all())]
use crate::transport::ranks::mpi::Ranks;
use std::fmt::Debug;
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
        let cluster = ranks.cluster();
        cluster.begin(&self.shared_settings(cluster.ranks))?;
        let outcome = if self.world.is_some() {
            Err(Error::setting("mode", "a run that has begun cannot move to other ranks"))
        } else if cluster.ranks == 1 || !self.settings.is_parallel() {
            (cluster.rank == 0).then(|| self.run()).transpose()
        } else {
            (self.cluster, self.settings.ranks) = (Some(Arc::clone(cluster)), cluster.ranks);
            self.driver = crate::engine::run::on_ranks::<P>;
            self.run_together()
        };
        let own = outcome.as_ref().map(|_| Status::default()).map_err(Error::clone);
        cluster.agree(own).and(outcome)
    }

    fn run_together(mut self) -> Result<Option<Outcome<P>>, Error> {
        let report = self.run_until(self.settings.end)?;
        if report.stop_reason == StopReason::Interrupted && !self.settings.partial_outcome {
            return self.finish(report).map(Some);
        }
        let parts = self.with_runner(|runner| runner.gather_states())?;
        if parts.is_empty() {
            return Ok(None);
        }
        let (settings, traits) = (&self.settings, &self.traits);
        let contents = Contents::assemble(settings.identity(), &parts);
        self.world = None;
        let world = World::load(Directory::blocks(settings.rules.lps, 1), 0..1, &contents, traits);
        self.world = Some((world.map_err(Error::Aborted)?, settings.rules.ties));
        self.finish(report).map(Some)
    }

    /// The settings that all ranks must share, by name. With others they would wait for each other for
    /// ever, or compute a wrong result.
    fn shared_settings(&self, ranks: usize) -> Vec<(&'static str, String)> {
        let (settings, rules) = (&self.settings, self.settings.rules());
        let mut shared = vec![
            ("mode", settings.mode.to_string()),
            ("state of having begun", self.world.is_some().to_string()),
        ];
        if !settings.is_parallel() || ranks == 1 {
            return shared;
        }
        // A function of the id is compared by a hash of its values.
        let hash = |of: &dyn Fn(LpId) -> usize| {
            let ids = 0..if rules.lps <= MOST_LPS { rules.lps } else { 0 };
            format!(
                "a function with the hash {:x}",
                ids.fold(0, |hash, id| mix(hash ^ of(id) as u64))
            )
        };
        let workers = ranks.saturating_mul(settings.threads).max(1);
        let placement = match &settings.custom_placement {
            Some(group) => hash(&|id| group(id) % workers),
            None => format!("{:?}", settings.placement),
        };
        let conservative = settings.conservative.as_ref().map(|which| hash(&|id| which(id).into()));
        let others: [(_, &dyn Debug); _] = [
            ("model", &settings.name),
            ("number of LPs", &rules.lps),
            ("number of threads", &settings.threads),
            ("end time", &settings.end),
            ("seed", &rules.seed),
            ("shuffle of ties", &rules.ties.0),
            ("lookahead", &rules.lookahead),
            ("lookahead of conservative LPs", &rules.conservative_lookahead),
            ("choice of conservative LPs", &conservative),
            ("zero-delay limit", &rules.zero_delay_limit),
            ("loop limit", &rules.loop_limit),
            ("memory budget", &settings.memory),
            ("setting for writing checkpoints", &settings.checkpoints.is_some()),
            ("checkpoint timetable", &settings.timetable),
            ("setting for restoring", &settings.restore.is_some()),
            ("setting for a partial outcome", &settings.partial_outcome),
        ];
        shared.extend(others.map(|(name, value)| (name, format!("{value:?}"))));
        shared.push(("placement", placement));
        shared
    }

    /// Each rank restores for itself, and may have found other files under the same name.
    pub(super) fn check_position(&mut self) -> Result<(), Error> {
        let mut own = Vec::new();
        own.key(self.world().reached);
        let Some(cluster) = &self.cluster else { return Ok(()) };
        let differs = cluster.broadcast(own.clone()) != own;
        let why = format!("rank {} has another checkpoint than rank 0", cluster.rank);
        cluster
            .agree(if differs { Err(Error::Aborted(why)) } else { Ok(Status::default()) })
            .map(drop)
    }
}

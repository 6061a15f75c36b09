//! What the flags ask for around a run: signals, ranks, progress and the report's file.

use super::{bar, signals};
use crate::error::Error;
use crate::model::Process;
use crate::report::{Outcome, Report, StopReason};
use crate::simulation::distributed::Peers;
use crate::simulation::session::Session;
use crate::simulation::{Distributed, Simulation};
use crate::transport::ranks::launcher::launched_ranks;
use std::path::{Path, PathBuf};

pub(super) struct Launch {
    peers: Peers,
    /// The file for the report, on rank 0.
    page: Option<PathBuf>,
    /// Whether the model itself has asked for a partial outcome.
    wants_partial: bool,
    _handlers: signals::Handlers,
}

impl Launch {
    /// If this fails on one rank, the run fails on the others. `progress` is whether the flags have
    /// turned that on or off.
    pub fn begin(
        session: &mut Session<'_>,
        threads: Option<usize>,
        page: Option<PathBuf>,
        progress: Option<bool>,
    ) -> Result<Self, Error> {
        let wants_partial = std::mem::replace(&mut session.change().partial_outcome, true);
        let _handlers =
            signals::Handlers::install(&session.control, session.settings.checkpoints.is_some())
                .map_err(|why| Error::Aborted(format!("could not handle signals: {why}")))?;
        let mut peers = Peers::default();
        if launched_ranks() > 1 {
            session.change().threads = threads.unwrap_or(1);
            peers = Peers::join()?;
        }
        let page = page.filter(|_| peers.rank() == 0);
        page.as_deref().map_or(Ok(()), try_file)?;
        if peers.rank() == 0 && progress != Some(false) {
            bar::show(&mut session.watchers, progress == Some(true));
        }
        Ok(Self { peers, page, wants_partial, _handlers })
    }

    pub fn run<P: Process>(mut self, simulation: Simulation<'_, P>) -> Result<Outcome<P>, Error> {
        #[cfg(feature = "mpi")]
        let outcome = match &self.peers.ranks {
            Some(ranks) => simulation.run_on(ranks),
            None => simulation.run().map(Some),
        };
        #[cfg(not(feature = "mpi"))]
        let outcome = simulation.run().map(Some);
        self.go_on_alone();
        let outcome = outcome?.expect("rank 0 has the outcome");
        self.conclude(&outcome.report).map(|()| outcome)
    }

    pub fn run_distributed<P: Process>(
        mut self,
        simulation: Simulation<'_, P>,
    ) -> Result<Distributed<P>, Error> {
        #[cfg(feature = "mpi")]
        let ended = match &self.peers.ranks {
            Some(ranks) => simulation.run_distributed(ranks),
            None => simulation.run_in_place(),
        };
        #[cfg(not(feature = "mpi"))]
        let ended = simulation.run_in_place();
        ended
            .and_then(|ended| self.peers.agree(self.conclude(&ended.report)).map(|()| ended))
            .inspect_err(|_| self.go_on_alone())
    }

    /// Leaves the ranks, and ends the process unless it is rank 0. Rank 0's status is the job's. Another
    /// rank's failure would have it killed before it says why.
    fn go_on_alone(&mut self) {
        let rank = std::mem::take(&mut self.peers).rank();
        if rank > 0 {
            std::process::exit(0);
        }
    }

    fn conclude(&self, report: &Report) -> Result<(), Error> {
        if let Some(path) = &self.page {
            let written = std::fs::write(path, report.html().unwrap_or_default());
            written.map_err(|why| Error::output(path, &why))?;
        }
        let is_cut_short = report.stop_reason == StopReason::Interrupted && !self.wants_partial;
        if is_cut_short && self.peers.rank() == 0 {
            eprintln!("{report}");
            return Err(Error::Interrupted { time: report.time_reached });
        }
        Ok(())
    }
}

/// Finds out now, and not after the run, that a file cannot be written. It leaves no empty file.
fn try_file(path: &Path) -> Result<(), Error> {
    let is_new = path.symlink_metadata().is_err();
    let opened = std::fs::File::options().append(true).create(true).open(path);
    let tried = opened.and_then(|_| if is_new { std::fs::remove_file(path) } else { Ok(()) });
    tried.map_err(|why| Error::output(path, &why))
}

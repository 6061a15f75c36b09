//! Opens the checkpoint that a run restores, and plans those that it writes.
//!
//! Ranks take these steps together. So each step is given the result of the one before it, and no rank
//! goes on to wait for another that has failed.

use super::session::Session;
use crate::analysis::Recording;
use crate::checkpoint::{Plan, Spread, Staging, Store, Stored};
use crate::encoding::{Put, Reader};
use crate::error::Error;
use crate::output::sync_output;
use crate::placement::{Directory, Loads, Monitor, place_restored};
use std::path::Path;
use std::sync::Arc;

impl Session<'_> {
    /// The checkpoint that is yet to be restored, if there is one. On ranks it may decide the placement.
    pub(super) fn open_checkpoint(
        &mut self,
        checked: Result<(), Error>,
    ) -> Result<Option<Stored>, Error> {
        let settings = &self.settings;
        let Some(path) = settings.restore.as_ref().filter(|_| self.ties.is_none()) else {
            return checked.map(|()| None);
        };
        let opened = checked.and_then(|()| {
            let stored = Stored::open(path)?;
            let fits = settings.identity().check(&stored.header.identity, settings.reseeds);
            fits.map_err(|reason| stored.refusal(reason))?;
            Ok((self.choose_placement(&stored)?, stored))
        });
        let (chosen, stored) = self.agree(opened)?;
        if let Some(cluster) = self.cluster.as_ref().filter(|_| settings.adapts_on_restore()) {
            // Rank 0 decides, since another may have been given a copy in another format.
            let bytes =
                cluster.broadcast(chosen.and_then(|chosen| chosen.to_bytes()).unwrap_or_default());
            self.settings.restored_placement = (!bytes.is_empty()).then(|| {
                Directory::from_bytes(&bytes, settings.rules.lps, self.workers())
                    .expect("rank 0 wrote it")
            });
        }
        Ok(Some(stored))
    }

    /// On rank 0, the placement that suits the load of the run that wrote a checkpoint, if that is known.
    fn choose_placement(&self, stored: &Stored) -> Result<Option<Directory>, Error> {
        let chooses = self.settings.adapts_on_restore() && self.rank() == 0;
        let Some((placement, loads)) = stored.placement().filter(|_| chooses) else {
            return Ok(None);
        };
        place_restored(self.settings.rules.lps, self.workers(), placement, &loads)
            .map_err(|why| stored.corrupt(&why.0))
    }

    /// The workers of all ranks.
    fn workers(&self) -> usize {
        self.settings.ranks * self.settings.threads()
    }

    pub(super) fn prepare_checkpoints(&mut self, arranged: Result<(), Error>) -> Result<(), Error> {
        let Some(folder) = self.settings.checkpoints.clone() else { return arranged };
        self.agree(arranged)?;
        // The store knows which files are this run's to prune, so it outlives a change of plan.
        let store = self.plan.take().and_then(|plan| plan.store.into_inner().ok());
        let mut store = store
            .filter(|store| store.is_in(&folder))
            .unwrap_or_else(|| Store::new(folder.clone()));
        let staging = self.open_folder(&mut store, &folder)?;
        let (recording, cluster) = (self.watchers.recording.clone(), self.cluster.clone());
        let sync_output = Box::new(move || {
            recording.as_ref().map_or(Ok(()), Recording::sync)?;
            cluster.iter().for_each(|cluster| cluster.sync_others());
            sync_output()
        });
        self.plan = Some(Plan {
            timetable: self.settings.timetable.clone(),
            identity: self.settings.identity(),
            folder,
            store: store.into(),
            sync_output,
            syncing_worker: (self.rank() > 0).then(|| self.rank() * self.settings.threads()),
            spread: staging.map(|staging| self.spread(staging)),
        });
        Ok(())
    }

    /// Prepares rank 0's folder. Returns where the parts go, if there are ranks and all can write there.
    fn open_folder(&self, store: &mut Store, folder: &Path) -> Result<Option<Staging>, Error> {
        let Some(cluster) = &self.cluster else { return store.prepare().map(|()| None) };
        let created = (cluster.rank == 0).then(|| store.prepare().and_then(|()| store.stage()));
        let (created, mut bytes) = (self.agree(created.transpose())?, Vec::new());
        if let Some(staging) = &created {
            let path = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
            bytes.word(staging.token);
            bytes.extend(path.to_string_lossy().as_bytes());
        }
        let bytes = cluster.broadcast(bytes);
        let staging = created.or_else(|| {
            let reader = &mut Reader(&bytes);
            let token = reader.word().expect("rank 0 wrote it");
            // A rank's own path may lead to the same folder, where that is mounted elsewhere.
            let join = |folder| Staging::join(folder, token, cluster.rank);
            join(Path::new(&*String::from_utf8_lossy(reader.0))).or_else(|| join(folder))
        });
        let outsider = || Error::Checkpoint {
            path: folder.to_owned(),
            reason: format!("rank {} cannot write to rank 0's folder", cluster.rank),
        };
        match self.agree(staging.ok_or_else(outsider)) {
            Err(Error::Checkpoint { reason, .. }) if cluster.rank == 0 => {
                eprintln!(
                    "warning: {reason} {}, so rank 0 holds each whole checkpoint in memory to write it",
                    folder.display()
                );
                Ok(None)
            }
            staging => Ok(staging.ok()),
        }
    }

    /// Has each worker write its own part, with samples of its load if a restored run could use them.
    fn spread(&mut self, staging: Staging) -> Spread {
        let workers = self.workers();
        let loads = self.settings.adapts_on_restore().then(|| Arc::new(Loads::new(workers)));
        let ties = self.settings.rules.ties;
        self.position.monitor = loads.clone().map(|loads| Monitor::sampling(loads, ties));
        Spread {
            staging,
            workers,
            placement: self
                .settings
                .custom_placement
                .is_none()
                .then(|| self.settings.directory().to_bytes())
                .flatten(),
            load: Box::new(move |worker| {
                loads.as_ref().map_or_else(Vec::new, |loads| loads.to_bytes(worker))
            }),
        }
    }
}

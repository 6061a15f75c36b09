//! The checkpoints that one run is to write.

use super::draft::Draft;
use super::format::{Identity, Totals};
use super::manifest::Manifest;
use super::part::{Body, Part};
use super::source::Source;
use super::staging::Staging;
use super::store::{Store, unwritten};
use super::timetable::Timetable;
use super::whole::Contents;
use crate::encoding::Unfit;
use crate::error::Error;
use crate::event::Key;
use crate::output::sync_output;
use std::path::PathBuf;
use std::sync::Mutex;

/// The checkpoints of a run.
pub(crate) struct Plan {
    pub timetable: Timetable,
    pub identity: Identity,
    /// The folder, as errors name it.
    pub folder: PathBuf,
    pub store: Mutex<Store>,
    /// Brings all output so far to disk. A run that goes on from a checkpoint does not repeat it.
    pub sync_output: Box<dyn Fn() -> Result<(), Error> + Send + Sync>,
    /// On a rank other than 0, its first worker, which brings the rank's own output to disk.
    pub syncing_worker: Option<usize>,
    /// If there is none, all families go to worker 0, which writes one file.
    pub spread: Option<Spread>,
}

/// What the workers of a run on ranks need to write a file each.
pub(crate) struct Spread {
    pub staging: Staging,
    pub workers: usize,
    /// Which worker has which LP, unless that takes a table.
    pub placement: Option<Vec<u8>>,
    /// A worker's samples for adaptive placement.
    pub load: Box<dyn Fn(usize) -> Vec<u8> + Send + Sync>,
}

impl Plan {
    /// Makes the part of `worker`, on that worker's thread or between phases. `source` is its shard as of `cut`.
    pub fn part(
        &self,
        worker: usize,
        source: &dyn Source,
        cut: Key,
        totals: Totals,
    ) -> Result<Part, Error> {
        let part = match &self.spread {
            Some(spread) => Part { cut, totals, body: self.file(spread, worker, source)? },
            None => {
                Part::in_memory(source, cut, totals, true).map_err(|unfit| self.refusal(&unfit))?
            }
        };
        if self.syncing_worker == Some(worker) {
            sync_output().map_err(|why| unwritten(&self.folder, why))?;
        }
        Ok(part)
    }

    fn file(&self, spread: &Spread, worker: usize, source: &dyn Source) -> Result<Body, Error> {
        let failed = |why| unwritten(&self.folder, why);
        let (id, mut writer) = spread.staging.begin_part(worker, spread.workers).map_err(failed)?;
        let mut draft = Draft::new(source, true);
        while let Some((root, family)) = draft.next().map_err(|unfit| self.refusal(&unfit))? {
            writer.add(root, family).map_err(failed)?;
        }
        let receipt = writer.finish((spread.load)(worker)).map_err(failed)?;
        Ok(Body::Filed { id, worker, receipt })
    }

    /// Completes one checkpoint from the parts of all workers.
    pub fn write(&self, parts: &[Part]) -> Result<(), Error> {
        (self.sync_output)()?;
        let (identity, periodic) =
            (self.identity.clone(), self.timetable.is_only_periodic(parts[0].cut));
        let store = &mut *self.store.lock().expect("a panic ends the run");
        let Some(spread) = &self.spread else {
            return store.save_whole(&Contents::assemble(identity, parts), periodic);
        };
        let mut filed = Vec::from_iter(parts.iter().map(|part| match &part.body {
            Body::Filed { id, worker, receipt } => (*worker, *id, receipt),
            Body::Families(_) => unreachable!("all workers do alike"),
        }));
        filed.sort_unstable_by_key(|&(worker, ..)| worker);
        let id = filed[0].1;
        assert!(filed.iter().all(|part| part.1 == id), "the workers took different checkpoints");
        let manifest = Manifest {
            number: 0,
            id,
            placement: spread.placement.clone().unwrap_or_default(),
            receipts: filed.into_iter().map(|(.., receipt)| receipt.clone()).collect(),
        };
        let header = Part::header(identity, parts);
        store.save_parts((&header, manifest), &spread.staging.parts_of(id), periodic)
    }

    /// The error for a checkpoint that would hold a value that cannot be restored.
    pub fn refusal(&self, unfit: &Unfit) -> Error {
        let reason = format!("it was not written, and earlier ones are intact: {}", unfit.reason);
        Error::Checkpoint { path: self.folder.clone(), reason }
    }
}

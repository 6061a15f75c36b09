//! The checkpoints that one run is to write.

use super::format::{Contents, Identity, Part};
use super::store::Store;
use super::timetable::Timetable;
use crate::encoding::Unfit;
use crate::error::Error;
use std::sync::Mutex;

/// The checkpoints of a run.
pub(crate) struct Plan {
    pub timetable: Timetable,
    pub identity: Identity,
    pub store: Mutex<Store>,
    /// Brings all output so far to disk. A run that goes on from a checkpoint does not repeat it.
    pub sync_output: Box<dyn Fn() -> Result<(), Error> + Send + Sync>,
}

impl Plan {
    /// Writes one checkpoint from the parts of all workers.
    pub fn write(&self, parts: &[Part]) -> Result<(), Error> {
        (self.sync_output)()?;
        let contents = Contents::assemble(self.identity.clone(), parts);
        let periodic = self.timetable.is_only_periodic(contents.header.cut);
        self.store.lock().expect("a panic ends the run").save(&contents, periodic)
    }

    /// The error for a checkpoint that would hold a value that cannot be restored.
    pub fn refusal(&self, unfit: &Unfit) -> Error {
        let path = self.store.lock().expect("a panic ends the run").folder.clone();
        let reason = format!("it was not written, and earlier ones are intact: {}", unfit.reason);
        Error::Checkpoint { path, reason }
    }
}

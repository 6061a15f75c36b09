//! Checkpoint files: when they are due, what is in them, and how they are kept.
//!
//! The engine turns its LPs into bytes. This module knows them only as blobs.

mod format;
mod store;
mod timetable;

pub(crate) use format::{Contents, Header, Identity, Part, Totals};
pub(crate) use store::{Store, read_checkpoint};
pub(crate) use timetable::Timetable;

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

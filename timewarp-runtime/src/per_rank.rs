//! Output that each MPI rank releases for itself, where no order across the ranks is needed.
//!
//! Other output passes through rank 0, and an [`on_commit`](crate::on_commit) of another rank waits for its
//! turn from there. What is here keeps event order only among the LPs of one rank. Which LPs those are
//! depends on the placement. In one process it is the same as any other output.
//!
//! ```
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("calls.csv");
//! // Under mpirun, rank 3 writes calls.3.csv.
//! let calls = timewarp_runtime::per_rank::create(&path)?;
//! writeln!(calls, "time,caller");
//! # assert_eq!(std::fs::read_to_string(path).unwrap(), "time,caller\n");
//! # Ok::<(), timewarp_runtime::Error>(())
//! ```

use crate::error::Error;
use crate::output::{Action, OutputFile};
use crate::transport::ranks::launcher::launched_rank;
use std::path::{Path, PathBuf};

/// Creates this rank's own file, or empties it. On several ranks its name has the rank before the extension.
///
/// # Errors
///
/// If it cannot be written.
pub fn create(path: impl AsRef<Path>) -> Result<OutputFile, Error> {
    OutputFile::open(&own(path.as_ref()), true, true)
}

/// Like [`create`], but goes on at the file's end.
///
/// # Errors
///
/// If it cannot be written.
pub fn append(path: impl AsRef<Path>) -> Result<OutputFile, Error> {
    OutputFile::open(&own(path.as_ref()), false, true)
}

/// Like [`on_commit`](crate::on_commit), but the actions of different ranks run at the same time. What
/// `action` itself prints is in no order with the other ranks' output.
pub fn on_commit(action: impl FnOnce() + Send + 'static) {
    Action::RunPerRank(Box::new(action)).submit();
}

fn own(path: &Path) -> PathBuf {
    let Some(rank) = launched_rank() else { return path.to_owned() };
    let extension = path.extension().unwrap_or_default();
    path.with_extension(rank.to_string()).with_added_extension(extension)
}

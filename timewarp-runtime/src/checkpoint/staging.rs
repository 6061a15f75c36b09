//! The folder in which the ranks of one run write their parts, until a checkpoint is whole.
//!
//! Its name has a random token, so the parts of a killed run never mix with another's. Workers cannot ask
//! rank 0 for a checkpoint's number in mid-run. But all take the same checkpoints in the same order, so
//! each counts them from the token on, and that count is the checkpoint's id.

use super::part_file::{PartWriter, part_path};
use crate::util::lock;
use rustc_hash::FxHashMap;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

pub(crate) struct Staging {
    pub token: u64,
    folder: PathBuf,
    /// Whether this is rank 0, which removes the folder in the end.
    is_owner: bool,
    /// The id of the latest checkpoint that each worker of this rank has begun.
    latest_ids: Mutex<FxHashMap<usize, u64>>,
}

/// Whether `name` is that of some run's staging folder.
pub(super) fn is_staging(name: &str) -> bool {
    let token = name.strip_prefix("checkpoint-").and_then(|name| name.strip_suffix(".partial"));
    token.is_some_and(|token| token.len() == 16 && u64::from_str_radix(token, 16).is_ok())
}

impl Staging {
    fn new(checkpoints: &Path, token: u64, is_owner: bool) -> Self {
        let folder = checkpoints.join(format!("checkpoint-{token:016x}.partial"));
        Self { token, folder, is_owner, latest_ids: Mutex::default() }
    }

    /// On rank 0, makes the folder among the `checkpoints`.
    pub(super) fn create(checkpoints: &Path) -> io::Result<Self> {
        let token = RandomState::new().hash_one((SystemTime::now(), std::process::id()));
        let staging = Self::new(checkpoints, token, true);
        fs::create_dir(&staging.folder).map(|()| staging)
    }

    /// On another rank, the folder that rank 0 has made, if it is among these `checkpoints` and can be
    /// written to.
    pub fn join(checkpoints: &Path, token: u64, rank: usize) -> Option<Self> {
        let staging = Self::new(checkpoints, token, false);
        let trial = staging.folder.join(format!("rank-{rank}"));
        File::create(&trial).and_then(|_| fs::remove_file(&trial)).ok().map(|()| staging)
    }

    /// Where the parts of the checkpoint `id` are.
    pub(super) fn parts_of(&self, id: u64) -> PathBuf {
        self.folder.join(format!("{id:016x}"))
    }

    /// Begins the part of one of the `workers` in its next checkpoint, and gives that checkpoint's id.
    pub(super) fn begin_part(
        &self,
        worker: usize,
        workers: usize,
    ) -> io::Result<(u64, PartWriter)> {
        let id = *lock(&self.latest_ids)
            .entry(worker)
            .and_modify(|id| *id = id.wrapping_add(1))
            .or_insert(self.token);
        let folder = self.parts_of(id);
        match fs::create_dir(&folder) {
            Err(why) if why.kind() != ErrorKind::AlreadyExists => Err(why),
            _ => Ok((id, PartWriter::create(&part_path(&folder, worker), id, worker, workers)?)),
        }
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if self.is_owner {
            // The next run removes whatever is left.
            let _ = fs::remove_dir_all(&self.folder);
        }
    }
}

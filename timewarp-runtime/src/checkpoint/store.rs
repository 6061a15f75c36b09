//! A folder of checkpoints.
//!
//! A checkpoint's file is written as [`PARTIAL`], synced and then renamed, so every file with a
//! checkpoint's name is whole, whenever the process or the machine stops.
//!
//! In format 2 that rename comes after the parts have taken their place. Pruning goes the other way: the
//! manifest becomes `PARTIAL` before its parts go. So parts that a kill has left without a checkpoint are
//! either in a staging folder or named by `PARTIAL`, and the next run removes just those. Parts whose
//! manifest someone has renamed are safe.

use super::format::{Format, Header, verified};
use super::manifest::Manifest;
use super::part_file::part_path;
use super::staging::{Staging, is_staging};
use super::whole::Contents;
use crate::error::Error;
use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// How many of its periodic checkpoints a run keeps.
const KEPT: usize = 2;
const PARTIAL: &str = "checkpoint.partial";

type WriteFile<'a> = &'a mut dyn FnMut(u64, &mut File) -> io::Result<()>;

pub(crate) struct Store {
    folder: PathBuf,
    /// The numbers of this run's periodic checkpoints.
    periodic: VecDeque<u64>,
    /// The number of its latest. None is used twice, even if its files are moved away, or pruning would hit a new one.
    latest: u64,
    /// Whether what earlier runs left unfinished has been removed.
    is_swept: bool,
}

fn file_path(folder: &Path, number: u64) -> PathBuf {
    folder.join(format!("checkpoint-{number:06}.twc"))
}

pub(super) fn parts_folder(folder: &Path, number: u64) -> PathBuf {
    folder.join(format!("checkpoint-{number:06}.parts"))
}

/// The folder's entries that have a number and this `ending`, with their numbers, oldest first.
fn numbered(folder: &Path, ending: &str) -> io::Result<Vec<(u64, PathBuf)>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let number = name.strip_prefix("checkpoint-").and_then(|name| name.strip_suffix(ending));
        if let Some(Ok(number)) = number.map(str::parse) {
            found.push((number, path));
        }
    }
    found.sort();
    Ok(found)
}

/// The folder's checkpoints, oldest first.
pub(super) fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    Ok(numbered(folder, ".twc")?.into_iter().map(|(_, path)| path).collect())
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// The error for a checkpoint that could not be written to `folder`.
pub(super) fn unwritten(folder: &Path, why: impl std::fmt::Display) -> Error {
    let reason = format!("it could not be written: {why}; earlier ones are intact");
    Error::Checkpoint { path: folder.to_owned(), reason }
}

impl Store {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, periodic: VecDeque::new(), latest: 0, is_swept: false }
    }

    pub fn is_in(&self, folder: &Path) -> bool {
        self.folder == folder
    }

    /// Makes the folder and tries it, so that a long run does not fail at its first checkpoint.
    pub fn prepare(&mut self) -> Result<(), Error> {
        if !std::mem::replace(&mut self.is_swept, true) {
            self.sweep();
        }
        let partial = self.folder.join(PARTIAL);
        let tried = fs::create_dir_all(&self.folder)
            .and_then(|()| File::create(&partial))
            .and_then(|_| fs::remove_file(&partial));
        tried.map_err(|why| self.unusable(&why))
    }

    /// Makes the folder in which ranks write their parts.
    pub fn stage(&self) -> Result<Staging, Error> {
        Staging::create(&self.folder).map_err(|why| self.unusable(&why))
    }

    fn unusable(&self, why: &io::Error) -> Error {
        let reason = format!("the folder cannot be written to: {why}");
        Error::Checkpoint { path: self.folder.clone(), reason }
    }

    /// Removes what a killed run has left unfinished. Whatever stays does no harm.
    fn sweep(&self) {
        self.discard_partial();
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if entry.file_name().to_str().is_some_and(is_staging) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }

    /// Removes the partial file, and the parts that it names.
    fn discard_partial(&self) {
        let partial = self.folder.join(PARTIAL);
        if let Ok(file) = File::open(&partial)
            && let Ok((Format::Parts, body)) = verified(file)
            && let Ok((_, Manifest { number, .. })) = Manifest::read(body)
            && !file_path(&self.folder, number).exists()
        {
            let _ = fs::remove_dir_all(parts_folder(&self.folder, number));
        }
        let _ = fs::remove_file(partial);
    }

    /// Adds a checkpoint of format 1.
    pub(super) fn save_whole(
        &mut self,
        contents: &Contents<'_>,
        periodic: bool,
    ) -> Result<(), Error> {
        self.save(periodic, &mut |_, file| {
            contents.write(file)?;
            file.sync_all()
        })
    }

    /// Adds a checkpoint of format 2, whose parts are in the folder `staged`. This gives `manifest` its number.
    pub(super) fn save_parts(
        &mut self,
        (header, mut manifest): (&Header, Manifest),
        staged: &Path,
        periodic: bool,
    ) -> Result<(), Error> {
        let folder = self.folder.clone();
        self.save(periodic, &mut |number, file| {
            for (worker, receipt) in manifest.receipts.iter().enumerate() {
                let path = part_path(staged, worker);
                if !fs::metadata(&path).is_ok_and(|found| found.len() == receipt.len) {
                    let why = format!("rank 0 does not find {} as it was written", path.display());
                    return Err(io::Error::other(why));
                }
            }
            sync_folder(staged)?;
            manifest.number = number;
            file.write_all(&manifest.to_bytes(header))?;
            file.sync_all()?;
            fs::rename(staged, parts_folder(&folder, number))?;
            sync_folder(&folder)
        })
    }

    /// Has `write` bring the next checkpoint to disk, given its number and the partial file, and then
    /// lets it appear.
    fn save(&mut self, periodic: bool, write: WriteFile<'_>) -> Result<(), Error> {
        let number = self.add(write).map_err(|why| {
            self.discard_partial();
            unwritten(&self.folder, why)
        })?;
        self.latest = number;
        self.periodic.extend(periodic.then_some(number));
        if self.periodic.len() > KEPT
            && let Some(oldest) = self.periodic.pop_front()
        {
            self.prune(oldest);
        }
        Ok(())
    }

    fn add(&self, write: WriteFile<'_>) -> io::Result<u64> {
        let taken = [numbered(&self.folder, ".twc")?, numbered(&self.folder, ".parts")?];
        let last = taken.iter().flatten().map(|(number, _)| *number).fold(self.latest, u64::max);
        let (number, partial) = (last.saturating_add(1), self.folder.join(PARTIAL));
        write(number, &mut File::create(&partial)?)?;
        fs::rename(partial, file_path(&self.folder, number))?;
        sync_folder(&self.folder).map(|()| number)
    }

    /// Removes a checkpoint. A file that someone has moved away is no loss, and keeps its parts.
    fn prune(&self, number: u64) {
        let file = file_path(&self.folder, number);
        if !parts_folder(&self.folder, number).exists() {
            let _ = fs::remove_file(file);
        } else if fs::rename(file, self.folder.join(PARTIAL)).is_ok() {
            let _ = sync_folder(&self.folder);
            self.discard_partial();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn checkpoints_that_are_moved_away_do_not_get_later_ones_pruned() {
        let (folder, archive) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let mut store = Store::new(folder.path().to_owned());
        for number in 1..6 {
            store.save(number != 4, &mut |_, _| Ok(())).unwrap();
            let file = file_path(folder.path(), number);
            assert_eq!(list(folder.path()).unwrap(), std::slice::from_ref(&file));
            fs::rename(file, file_path(archive.path(), number)).unwrap();
        }
    }
}

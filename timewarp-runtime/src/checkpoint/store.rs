//! A folder of checkpoint files.
//!
//! A file is written under another name, synced and then renamed, so every file with a checkpoint's
//! name is whole, whenever the process or the machine stops.

use super::format::Contents;
use crate::error::Error;
use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// How many of its periodic checkpoints a run keeps.
const KEPT: usize = 2;
const PARTIAL: &str = "checkpoint.partial";

pub(crate) struct Store {
    pub(super) folder: PathBuf,
    periodic: VecDeque<PathBuf>,
}

fn failure(path: &Path, reason: String) -> Error {
    Error::Checkpoint { path: path.to_owned(), reason }
}

/// The folder's checkpoints with their numbers, oldest first.
fn list(folder: &Path) -> io::Result<Vec<(u64, PathBuf)>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let number = name.strip_prefix("checkpoint-").and_then(|name| name.strip_suffix(".twc"));
        if let Some(Ok(number)) = number.map(str::parse) {
            found.push((number, path));
        }
    }
    found.sort();
    Ok(found)
}

impl Store {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, periodic: VecDeque::new() }
    }

    pub fn is_in(&self, folder: &Path) -> bool {
        self.folder == folder
    }

    /// Makes the folder and tries it, so that a long run does not fail at its first checkpoint.
    pub fn prepare(&self) -> Result<(), Error> {
        let partial = self.folder.join(PARTIAL);
        let tried = fs::create_dir_all(&self.folder)
            .and_then(|()| File::create(&partial))
            .and_then(|_| fs::remove_file(&partial));
        tried
            .map_err(|why| failure(&self.folder, format!("the folder cannot be written to: {why}")))
    }

    pub fn save(&mut self, contents: &Contents<'_>, periodic: bool) -> Result<(), Error> {
        let partial = self.folder.join(PARTIAL);
        let path = self.write(contents, &partial).map_err(|why| {
            let _ = fs::remove_file(&partial);
            failure(
                &self.folder,
                format!("it could not be written: {why}; earlier ones are intact"),
            )
        })?;
        self.periodic.extend(periodic.then_some(path));
        if self.periodic.len() > KEPT {
            // A file that someone has moved away is no loss.
            let _ = self.periodic.pop_front().map(fs::remove_file);
        }
        Ok(())
    }

    fn write(&self, contents: &Contents<'_>, partial: &Path) -> io::Result<PathBuf> {
        let number = list(&self.folder)?.last().map_or(1, |(last, _)| last.saturating_add(1));
        let path = self.folder.join(format!("checkpoint-{number:06}.twc"));
        let mut file = File::create(partial)?;
        contents.write(&mut file)?;
        file.sync_all()?;
        fs::rename(partial, &path)?;
        #[cfg(unix)]
        File::open(&self.folder)?.sync_all()?;
        Ok(path)
    }
}

/// Passes a checkpoint to `load`: the file at `path`, or the newest in that folder.
pub(crate) fn read_checkpoint<T>(
    path: &Path,
    load: impl FnOnce(Contents<'_>) -> Result<T, String>,
) -> Result<T, Error> {
    let unreadable = |why| format!("it cannot be read: {why}");
    let (file, earlier) = if path.is_dir() {
        let mut files = list(path).map_err(|why| failure(path, unreadable(why)))?;
        let newest =
            files.pop().ok_or_else(|| failure(path, "the folder holds no checkpoint".into()))?;
        (newest.1, files.pop())
    } else {
        (path.to_owned(), None)
    };
    let hint = earlier.map(|(_, earlier)| format!("; the one before it is {}", earlier.display()));
    let damaged = |reason: String| failure(&file, reason + hint.as_deref().unwrap_or_default());

    let mut bytes = Vec::new();
    let opened = File::open(&file).and_then(|opened| {
        (&opened).take(Contents::PREAMBLE as u64).read_to_end(&mut bytes)?;
        Ok((opened.metadata()?.len(), opened))
    });
    let (len, mut opened) = opened.map_err(|why| damaged(unreadable(why)))?;
    Contents::check_preamble(&bytes, len).map_err(damaged)?;
    opened.read_to_end(&mut bytes).map_err(|why| damaged(unreadable(why)))?;
    let contents =
        Contents::read(&bytes).map_err(|why| damaged(format!("it is corrupt: {}", why.0)))?;
    load(contents).map_err(|reason| failure(&file, reason))
}

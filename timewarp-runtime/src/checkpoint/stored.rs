//! A checkpoint on disk, in any format, that is to be restored.

use super::damage::Damage;
use super::format::{Format, Header, verified};
use super::manifest::Manifest;
use super::merge::{Share, read_parts};
use super::store::{list, parts_folder};
use super::whole::WholeFile;
use crate::error::Error;
use std::fs::File;
use std::path::{Path, PathBuf};

pub(crate) struct Stored {
    pub header: Header,
    families: Families,
    file: PathBuf,
    /// The checkpoint before it, if a folder was given.
    earlier: Option<PathBuf>,
}

/// Takes the id of a root and its family, or says why that does not fit the model.
type Load<'a> = &'a mut dyn FnMut(u32, &[u8]) -> Result<(), String>;

enum Families {
    Whole(WholeFile),
    Parts(Manifest),
}

fn damaged(file: &Path, earlier: Option<&Path>, damage: Damage) -> Error {
    let hint = earlier.map(|earlier| format!("; the one before it is {}", earlier.display()));
    Error::Checkpoint { path: file.to_owned(), reason: damage.0 + &hint.unwrap_or_default() }
}

impl Stored {
    /// Opens the file at `path`, or the newest in that folder.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (file, earlier) = if path.is_dir() {
            let mut files = list(path).map_err(|why| damaged(path, None, why.into()))?;
            let none = || damaged(path, None, Damage("the folder holds no checkpoint".into()));
            (files.pop().ok_or_else(none)?, files.pop())
        } else {
            (path.to_owned(), None)
        };
        let read = || match verified(File::open(&file)?)? {
            (Format::Whole, body) => {
                WholeFile::open(body).map(|(header, whole)| (header, Families::Whole(whole)))
            }
            (Format::Parts, body) => {
                Manifest::read(body).map(|(header, parts)| (header, Families::Parts(parts)))
            }
        };
        let (header, families) = read().map_err(|why| damaged(&file, earlier.as_deref(), why))?;
        Ok(Self { header, families, file, earlier })
    }

    /// The error for a checkpoint that is intact, but not for this run.
    pub fn refusal(&self, reason: String) -> Error {
        Error::Checkpoint { path: self.file.clone(), reason }
    }

    pub fn corrupt(&self, why: &str) -> Error {
        damaged(&self.file, self.earlier.as_deref(), Damage::corrupt(why))
    }

    /// How the run that wrote it had placed its LPs, and each of its workers' load, if that is stored.
    pub fn placement(&self) -> Option<(&[u8], Vec<&[u8]>)> {
        let Families::Parts(Manifest { placement, receipts, .. }) = &self.families else {
            return None;
        };
        let loads = receipts.iter().map(|receipt| &*receipt.load);
        (!placement.is_empty()).then(|| (&**placement, loads.collect()))
    }

    /// Passes each family of `share` to `load` with its root, in the order of the roots.
    pub fn read(&mut self, share: &Share<'_>, load: Load<'_>) -> Result<(), Error> {
        let mut loaded = Ok(());
        let mut take = |root, family: &[u8]| {
            loaded = load(root, family);
            loaded.is_ok()
        };
        let read = match &mut self.families {
            Families::Whole(whole) => whole.read(share.has, &mut take),
            Families::Parts(manifest) => {
                // The parts are beside the manifest itself, and not beside a link to it.
                let target =
                    self.file.is_symlink().then(|| self.file.canonicalize().ok()).flatten();
                let beside = target.as_ref().unwrap_or(&self.file).with_file_name("");
                let folder = parts_folder(&beside, manifest.number);
                read_parts((manifest, &folder), self.header.identity.lps, share, &mut take)
            }
        };
        read.map_err(|why| damaged(&self.file, self.earlier.as_deref(), why))?;
        loaded.map_err(|reason| self.refusal(reason))
    }
}

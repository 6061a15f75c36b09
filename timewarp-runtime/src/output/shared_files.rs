//! Finds the files that a rank has open under the same path as rank 0, which can then write for it.

use super::file::open_files;
use super::sink::{FileHandle, OpenFile, Sink};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Files are known by their place in rank 0's list.
#[derive(Default)]
pub(crate) struct SharedFiles {
    /// This rank's files, which stay open for the run. On rank 0 it is that list.
    open: Vec<Arc<FileHandle>>,
    /// Their places, by their addresses.
    places: FxHashMap<usize, usize>,
}

fn address(file: &Arc<OpenFile>) -> usize {
    Arc::as_ptr(file).addr()
}

impl SharedFiles {
    /// `broadcast` gives rank 0's bytes.
    pub fn find(broadcast: impl FnOnce(Vec<u8>) -> Vec<u8>) -> Self {
        let mut files = open_files();
        files.retain(|file| !file.is_per_rank);
        // A pipe has no such path, and gets an empty one.
        let path = |file: &Arc<OpenFile>| file.path.canonicalize().unwrap_or_default();
        let own: Vec<_> =
            files.iter().map(|file| path(file).into_os_string().into_encoded_bytes()).collect();
        let first = broadcast(own.join(&0));
        let listed: FxHashMap<_, _> = first.split(|&byte| byte == 0).zip(0..).collect();
        let place = |path: &[u8]| listed.get(path).copied().filter(|_| !path.is_empty());
        let places =
            files.iter().zip(&own).filter_map(|(file, path)| Some((address(file), place(path)?)));
        Self {
            places: places.collect(),
            open: files.into_iter().map(|file| FileHandle(file).into()).collect(),
        }
    }

    /// The place of the file that `sink` writes to, if rank 0 has that too.
    pub fn place(&self, sink: &Sink) -> Option<usize> {
        let Sink::File(handle) = sink else { return None };
        self.places.get(&address(&handle.0)).copied()
    }

    /// On rank 0, the file at a place.
    pub fn sink(&self, place: usize) -> Sink {
        Sink::File(Arc::clone(&self.open[place]))
    }
}

//! Where text goes: a standard stream, or a file.

use crate::error::Error;
use crate::unwind::panics;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

/// Where printed text goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Standard output.
    Stdout,
    /// Standard error.
    Stderr,
}

#[derive(Clone, Debug)]
pub(crate) enum Sink {
    Stream(Stream),
    File(Arc<FileHandle>),
}

/// One thread's handle on a file. Each line that waits holds a clone, and a count that all threads
/// shared would have them take turns at every line.
#[derive(Debug)]
#[repr(align(128))]
pub(crate) struct FileHandle(pub(super) Arc<OpenFile>);

#[derive(Debug)]
pub(super) struct OpenFile {
    pub file: File,
    pub path: PathBuf,
    /// Whether each rank writes its own text, in its own order.
    pub is_per_rank: bool,
    destination: Destination,
}

/// The device and inode of a regular file. It is `None` for all that may end up in one place with the
/// standard streams. Text for one destination must be written in order.
pub(super) type Destination = Option<(u64, u64)>;

impl OpenFile {
    pub fn new(file: File, path: PathBuf, is_per_rank: bool) -> Self {
        Self { destination: destination(&file), file, path, is_per_rank }
    }
}

#[cfg(unix)]
fn destination(file: &File) -> Destination {
    use std::os::{fd::AsFd, unix::fs::MetadataExt};
    let inode = |file: &File| {
        file.metadata().ok().filter(|meta| meta.is_file()).map(|meta| (meta.dev(), meta.ino()))
    };
    let streams = [std::io::stdout().as_fd(), std::io::stderr().as_fd()]
        .map(|stream| inode(&stream.try_clone_to_owned().ok()?.into()));
    inode(file).filter(|&own| !streams.contains(&Some(own)))
}

#[cfg(not(unix))]
fn destination(_: &File) -> Destination {
    None
}

impl Sink {
    /// Writes `text` at once. A failure aborts the run.
    pub fn write(&self, text: &[u8]) {
        match self {
            Self::Stream(Stream::Stdout) => print!("{}", String::from_utf8_lossy(text)),
            Self::Stream(Stream::Stderr) => eprint!("{}", String::from_utf8_lossy(text)),
            Self::File(handle) => {
                if let Err(why) = (&handle.0.file).write_all(text) {
                    panics::abort(Error::output(&handle.0.path, &why).to_string());
                }
            }
        }
    }

    pub(super) fn destination(&self) -> Destination {
        match self {
            Self::Stream(_) => None,
            Self::File(handle) => handle.0.destination,
        }
    }
}

impl PartialEq for Sink {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Stream(a), Self::Stream(b)) => a == b,
            (Self::File(a), Self::File(b)) => Arc::ptr_eq(&a.0, &b.0),
            _ => false,
        }
    }
}

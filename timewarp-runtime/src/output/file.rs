//! A file that handlers can write to.

use super::action::{Action, Text};
use super::buffer;
use super::sink::{FileHandle, OpenFile, Sink};
use crate::error::Error;
use std::fmt;
use std::fs::File;
use std::io::{self, Write};
#[cfg(unix)]
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

/// A file that handlers write to with `write!` and `writeln!`. Keep it in the shared parameters.
///
/// Text reaches the file in event order, a moment after its event commits, and at the latest before the
/// next commit action runs or the run returns. A write that fails aborts the run. The text is synced to disk
/// before each checkpoint.
///
/// If rank 0 has the same path open when a run begins, the other ranks send it their text, in batches. For a
/// file on each rank, see [`per_rank`](crate::per_rank).
#[derive(Clone)]
pub struct OutputFile {
    open: Arc<OpenFile>,
    /// One for each thread of the simulation, made when it first writes.
    handles: Arc<[OnceLock<Arc<FileHandle>>; 64]>,
}

impl fmt::Debug for OutputFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OutputFile").field(&self.open.path).finish()
    }
}

/// Handlers reach their files through parameters that the engine cannot look into, so it finds them here.
static OPEN: Mutex<Vec<Weak<OpenFile>>> = Mutex::new(Vec::new());

fn registry() -> MutexGuard<'static, Vec<Weak<OpenFile>>> {
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    open.retain(|file| file.strong_count() > 0);
    open
}

pub(super) fn open_files() -> Vec<Arc<OpenFile>> {
    registry().iter().filter_map(Weak::upgrade).collect()
}

/// Brings to disk all that this process has written to its standard streams and to any `OutputFile`.
pub(crate) fn sync_output() -> Result<(), Error> {
    buffer::flush();
    let _ = io::stdout().flush();
    #[cfg(unix)]
    for (stream, name) in
        [(io::stdout().as_fd(), "standard output"), (io::stderr().as_fd(), "standard error")]
    {
        // A stream that is closed has nothing to lose.
        let synced =
            stream.try_clone_to_owned().map_or(Ok(()), |file| sync_file(&file.into(), None));
        synced.map_err(|why| Error::output(Path::new(name), &why))?;
    }
    open_files().iter().try_for_each(|opened| {
        sync_file(&opened.file, Some(&opened.path)).map_err(|why| Error::output(&opened.path, &why))
    })
}

/// Brings a file to disk, with its name in its folder. Pipes and terminals are left alone.
pub(crate) fn sync_file(file: &File, path: Option<&Path>) -> io::Result<()> {
    if !file.metadata()?.is_file() {
        return Ok(());
    }
    file.sync_data()?;
    // Not every system or folder allows this, and most file systems have no need of it.
    let path = path.and_then(|path| path.canonicalize().ok());
    let _ = path.as_deref().and_then(Path::parent).map(|folder| File::open(folder)?.sync_all());
    Ok(())
}

impl OutputFile {
    /// Creates the file, or empties it.
    ///
    /// # Errors
    ///
    /// If it cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open(path.as_ref(), true, false)
    }

    /// Creates the file, or goes on at its end.
    ///
    /// # Errors
    ///
    /// If it cannot be written.
    pub fn append(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open(path.as_ref(), false, false)
    }

    pub(crate) fn open(path: &Path, empties: bool, is_per_rank: bool) -> Result<Self, Error> {
        if empties {
            File::create(path).map_err(|why| Error::output(path, &why))?;
        }
        let file = File::options().append(true).create(true).open(path);
        let file = file.map_err(|why| Error::output(path, &why))?;
        let open = Arc::new(OpenFile::new(file, path.to_owned(), is_per_rank));
        registry().push(Arc::downgrade(&open));
        Ok(Self { open, handles: Arc::new([const { OnceLock::new() }; _]) })
    }

    /// What `write!` and `writeln!` call. The text is formatted at once.
    pub fn write_fmt(&self, text: fmt::Arguments<'_>) {
        let handle = &self.handles[rayon::current_thread_index().unwrap_or(0) % self.handles.len()];
        let handle = handle.get_or_init(|| Arc::new(FileHandle(Arc::clone(&self.open))));
        Action::Write(Sink::File(Arc::clone(handle)), Text::format(text)).submit();
    }
}

//! A file that handlers can write to.

use super::submit::on_commit;
use crate::error::Error;
use crate::unwind::panics;
use std::fmt;
use std::fs::File;
use std::io::{self, Write};
#[cfg(unix)]
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// A file that handlers write to with `write!` and `writeln!`. Keep it in the shared parameters.
///
/// Text reaches the file when its event commits, in event order, and with no buffer in between. A
/// write that fails aborts the run. Ranks that open the same file append to it in turn. The
/// text is synced to disk before each checkpoint.
#[derive(Clone, Debug)]
pub struct OutputFile(Arc<Opened>);

#[derive(Debug)]
struct Opened {
    file: File,
    path: PathBuf,
}

/// Handlers reach their files through parameters that the engine cannot look into, so it finds them here.
static OPEN: Mutex<Vec<Weak<Opened>>> = Mutex::new(Vec::new());

fn open_files() -> MutexGuard<'static, Vec<Weak<Opened>>> {
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    open.retain(|file| file.strong_count() > 0);
    open
}

/// Brings to disk all that this process has written to its standard streams and to any `OutputFile`.
pub(crate) fn sync_output() -> Result<(), Error> {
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
    let open: Vec<_> = open_files().iter().filter_map(Weak::upgrade).collect();
    open.iter().try_for_each(|opened| {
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
        File::create(&path).map_err(|why| Error::output(path.as_ref(), &why))?;
        Self::append(path)
    }

    /// Creates the file, or goes on at its end.
    ///
    /// # Errors
    ///
    /// If it cannot be written.
    pub fn append(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = File::options().append(true).create(true).open(path);
        let file = file.map_err(|why| Error::output(path, &why))?;
        let opened = Arc::new(Opened { file, path: path.to_owned() });
        open_files().push(Arc::downgrade(&opened));
        Ok(Self(opened))
    }

    /// What `write!` and `writeln!` call. The text is formatted at once.
    pub fn write_fmt(&self, text: fmt::Arguments<'_>) {
        let (opened, text) = (Arc::clone(&self.0), text.to_string());
        on_commit(move || {
            if let Err(why) = (&opened.file).write_all(text.as_bytes()) {
                panics::abort(Error::output(&opened.path, &why).to_string());
            }
        });
    }
}

//! A file that handlers can write to.

use crate::commit::on_commit;
use crate::error::Error;
use std::fmt;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file that handlers write to with `write!` and `writeln!`. Keep it in the shared parameters.
///
/// Text reaches the file when its event commits, in event order, and with no buffer in between. A
/// write that fails aborts the run. Ranks that open the same file append to it in turn.
#[derive(Clone, Debug)]
pub struct OutputFile(Arc<(File, PathBuf)>);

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
        file.map(|file| Self(Arc::new((file, path.to_owned()))))
            .map_err(|why| Error::output(path, &why))
    }

    /// What `write!` and `writeln!` call. The text is formatted at once.
    pub fn write_fmt(&self, text: fmt::Arguments<'_>) {
        let (opened, text) = (Arc::clone(&self.0), text.to_string());
        on_commit(move || {
            if let Err(why) = (&opened.0).write_all(text.as_bytes()) {
                panic!("{}", Error::output(&opened.1, &why));
            }
        });
    }
}

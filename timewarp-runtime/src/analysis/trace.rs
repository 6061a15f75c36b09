//! Writes committed events as CSV.

use super::{Committed, CriticalPath};
use crate::error::Error;
use crate::model::Time;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(super) struct Trace {
    path: PathBuf,
    /// Earlier events are left out.
    pub from: Time,
    /// The file, until a write fails.
    file: io::Result<BufWriter<File>>,
}

impl Trace {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let file = File::create(path).map(BufWriter::new);
        let mut trace = Self { path: path.to_owned(), from: 0.0, file };
        trace.write(|file| writeln!(file, "time,lp,sender,send_time,message"));
        trace.flush(None).map(|()| trace)
    }

    fn write(&mut self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Ok(Err(why)) = self.file.as_mut().map(write) {
            self.file = Err(why);
        }
    }

    pub fn add(&mut self, event: &Committed) {
        let (time, lp, origin) = (event.key.time(), event.lp.id(), event.origin);
        if time < self.from {
            return;
        }
        let message = field(&event.message);
        self.write(|file| {
            writeln!(file, "{time:?},{lp},{},{:?},{message}", origin.sender, origin.sent)
        });
    }

    /// Writes out all events so far, and the critical path to a file beside them.
    pub fn flush(&mut self, critical: Option<&CriticalPath>) -> Result<(), Error> {
        self.write(Write::flush);
        self.file.as_ref().map_err(|why| Error::output(&self.path, why))?;
        let Some(critical) = critical else { return Ok(()) };
        let path = self.path.with_extension("critical-path.csv");
        let written = File::create(&path).map(BufWriter::new).and_then(|mut file| {
            writeln!(file, "time,lp,critical_time,cost")?;
            for step in &critical.path {
                writeln!(
                    file,
                    "{:?},{},{:?},{:?}",
                    step.time, step.lp, step.critical_time, step.cost
                )?;
            }
            file.flush()
        });
        written.map_err(|why| Error::output(&path, &why))
    }
}

/// Quotes text. An apostrophe goes before any that a spreadsheet would take for a formula.
fn field(text: &str) -> String {
    let number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let formula = !number && text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("\"{}{}\"", if formula { "'" } else { "" }, text.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text() {
        let fields = ["a,\"b\"\nc", "=1+1", " @SUM(A1)", "-2.5"].map(super::field);
        assert_eq!(fields, ["\"a,\"\"b\"\"\nc\"", "\"'=1+1\"", "\"' @SUM(A1)\"", "\"-2.5\""]);
    }
}

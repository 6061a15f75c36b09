//! Writes committed events as CSV.

use super::committed::Committed;
use super::counters::Counters;
use super::critical_path::CriticalPath;
use crate::error::Error;
use crate::event::Time;
use crate::output::sync_file;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

const HEADER: &[u8] = b"time,lp,sender,send_time,message\n";

pub(super) struct Trace {
    path: PathBuf,
    /// Earlier events are left out.
    pub from: Time,
    /// The file, until a write fails.
    file: io::Result<BufWriter<File>>,
}

impl Trace {
    /// Starts a trace. A `restored` run keeps the lines of the file that lead up to its checkpoint.
    pub fn open(path: &Path, restored: Option<Counters>) -> Result<Self, Error> {
        let kept =
            restored.filter(|_| path.is_file()).and_then(|counters| length_up_to(path, &counters));
        let file = match kept {
            Some(len) => File::options()
                .append(true)
                .open(path)
                .and_then(|file| file.set_len(len).map(|()| file)),
            None => File::create(path).and_then(|mut file| file.write_all(HEADER).map(|()| file)),
        };
        let file = file.map_err(|why| Error::output(path, &why))?;
        Ok(Self { path: path.to_owned(), from: 0.0, file: Ok(BufWriter::new(file)) })
    }

    pub fn sync(&mut self) -> Result<(), Error> {
        let path = self.path.clone();
        self.write(|file| file.flush().and_then(|()| sync_file(file.get_ref(), Some(&path))));
        self.flush(None)
    }

    fn write(&mut self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Ok(Err(why)) = self.file.as_mut().map(write) {
            self.file = Err(why);
        }
    }

    pub fn add(&mut self, event: &Committed) {
        let (time, lp, Committed { sender, sent, .. }) = (event.key.time(), event.lp.id(), event);
        if time < self.from {
            return;
        }
        let message = field(&event.message);
        self.write(|file| writeln!(file, "{time:?},{lp},{sender},{sent:?},{message}"));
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

/// The length of a trace up to the last event of `counters`, if the file is one that has that event.
fn length_up_to(path: &Path, counters: &Counters) -> Option<u64> {
    let (mut file, mut line) = (BufReader::new(File::open(path).ok()?), Vec::new());
    (&mut file).take(HEADER.len() as u64).read_to_end(&mut line).ok().filter(|_| line == HEADER)?;
    let (mut len, mut reached) = (line.len() as u64, None);
    for _ in 0..counters.net_events() {
        line.clear();
        // A line break inside quotes is part of the message.
        let is_whole = |line: &[u8]| {
            line.ends_with(b"\n") && line.iter().filter(|&&c| c == b'"').count() % 2 == 0
        };
        while !is_whole(&line) && file.read_until(b'\n', &mut line).ok()? > 0 {}
        let time = line
            .split(|&c| c == b',')
            .next()
            .and_then(|time| str::from_utf8(time).ok()?.parse().ok());
        match time.map(f64::to_bits).filter(|&time| is_whole(&line) && time <= counters.last_time) {
            Some(time) => (len, reached) = (len + line.len() as u64, Some(time)),
            None => break,
        }
    }
    (reached == Some(counters.last_time)).then_some(len)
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

//! Tells the user of values that do not survive serde, once for each run and field.
//!
//! On several ranks only rank 0 prints. The others keep their warnings until they next send something
//! to another rank, which at the latest is their part of a checkpoint or their final states.

use super::{Malformed, Put, Reader};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct Warnings {
    state: Mutex<State>,
    /// Whether any are kept. Each packet between ranks asks, and so needs no lock.
    any_kept: AtomicBool,
}

#[derive(Default)]
struct State {
    /// What the warnings so far were about.
    subjects: BTreeSet<String>,
    /// Subjects and texts for rank 0, if this is another rank.
    kept: Option<Vec<(String, String)>>,
}

impl Warnings {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn keep_for_rank_0(&self) {
        self.state().kept.get_or_insert_default();
    }

    /// Gives a warning, unless there has been one on this subject.
    pub(crate) fn give(&self, subject: &str, text: impl FnOnce() -> String) {
        let state = &mut *self.state();
        if !state.subjects.insert(subject.to_owned()) {
            return;
        }
        if let Some(kept) = &mut state.kept {
            kept.push((subject.to_owned(), text()));
            self.any_kept.store(true, Relaxed);
        } else {
            eprintln!("warning: {}", text());
        }
    }

    pub(crate) fn any_kept(&self) -> bool {
        self.any_kept.load(Relaxed)
    }

    /// Writes the kept warnings, and forgets them.
    pub(crate) fn write(&self, bytes: &mut Vec<u8>) {
        let mut kept = Vec::new();
        if self.any_kept() {
            let state = &mut *self.state();
            self.any_kept.store(false, Relaxed);
            kept = state.kept.as_mut().map(std::mem::take).unwrap_or_default();
        }
        bytes.count(kept.len() as u64);
        for text in kept.iter().flat_map(|(subject, text)| [subject, text]) {
            bytes.blob(|bytes| bytes.extend(text.as_bytes()));
        }
    }

    /// Brings all ranks' warnings to rank 0, by an `exchange` that returns all ranks' bytes there.
    pub(crate) fn gather(&self, exchange: impl FnOnce(Vec<u8>) -> Vec<Vec<u8>>) {
        let mut own = Vec::new();
        self.write(&mut own);
        for bytes in exchange(own) {
            self.read(&mut Reader(&bytes)).expect("a rank wrote it");
        }
    }

    /// Gives the warnings that another rank wrote.
    pub(crate) fn read(&self, reader: &mut Reader<'_>) -> Result<(), Malformed> {
        for _ in 0..reader.count::<u64>()? {
            let [subject, text] = [reader.blob()?, reader.blob()?].map(String::from_utf8_lossy);
            self.give(&subject, || text.into_owned());
        }
        Ok(())
    }
}

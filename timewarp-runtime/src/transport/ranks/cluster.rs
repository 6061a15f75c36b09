//! What the ranks of a run do together outside the workers' loop.

use super::wire::{Lane, Wire};
use crate::analysis::Counters;
use crate::encoding::{Codec, Malformed, Put, Reader};
use crate::error::{Error, Fault};
use crate::event::Key;
use crate::output::{Action, Capture, Sink, Stream, Text, sync_output};
use crate::util::lock;
use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

/// What one rank tells the others after a phase, or all of that merged.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Status {
    pub counters: Counters,
    pub pending: u64,
    pub bytes: usize,
    pub checkpoint: bool,
    pub interrupt: bool,
}

/// An [`Error`] on its way to the other ranks.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Failure {
    Fault(Box<Fault>),
    Memory(usize, usize, f64),
    Checkpoint(String, String),
    Other(String),
}

pub(crate) type Verdict = Result<Status, Failure>;

/// The ticket with which rank 0 asks another to bring its output to disk.
const SYNC: u64 = u64::MAX;

pub(crate) struct Cluster {
    pub rank: usize,
    pub ranks: usize,
    wire: Mutex<Box<dyn Wire>>,
    verdicts: Codec<Verdict>,
    /// Commit actions and files cannot travel. They wait here, by ticket, for rank 0 to call them in their turn.
    actions: Mutex<HashMap<u64, Action>>,
    any_actions: AtomicBool,
    tickets: AtomicU64,
    /// On rank 0, the ranks that have run commit actions since the last checkpoint.
    unsynced: Mutex<BTreeSet<usize>>,
}

impl Cluster {
    #[cfg(feature = "mpi")]
    pub(super) fn new(rank: usize, ranks: usize, wire: Box<dyn Wire>) -> Self {
        let (wire, verdicts) = (Mutex::new(wire), Codec::POSTCARD);
        let (actions, any_actions, tickets, unsynced) = Default::default();
        Self { rank, ranks, wire, verdicts, actions, any_actions, tickets, unsynced }
    }

    pub(super) fn wire(&self) -> MutexGuard<'_, Box<dyn Wire>> {
        lock(&self.wire)
    }

    /// Ends all ranks, for a failure that the others cannot be told about.
    pub fn abort(&self, error: &Error) -> ! {
        eprintln!("error: rank {}: {error}", self.rank);
        self.wire().abort()
    }

    /// Waits for `ready`, and meanwhile runs the commit actions that rank 0 calls.
    fn wait<T>(&self, mut ready: impl FnMut(&mut dyn Wire) -> Option<T>) -> T {
        loop {
            if let Some(value) = ready(&mut **self.wire()) {
                return value;
            }
            self.serve_actions();
            std::thread::yield_now();
        }
    }

    fn receive(&self, from: usize, lane: Lane) -> Vec<u8> {
        self.wait(|wire| wire.receive(Some(from), lane)).1
    }

    /// Every rank's bytes on rank 0, and nothing on the others.
    pub fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        if self.rank == 0 {
            let others = (1..self.ranks).map(|rank| self.receive(rank, Lane::Control));
            return [bytes].into_iter().chain(others).collect();
        }
        self.wire().send(0, Lane::Control, bytes);
        self.wait(|wire| wire.is_flushed().then_some(()));
        Vec::new()
    }

    /// Rank 0's bytes on every rank.
    pub fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8> {
        if self.rank > 0 {
            return self.receive(0, Lane::Control);
        }
        (1..self.ranks).for_each(|rank| self.wire().send(rank, Lane::Control, bytes.clone()));
        self.wait(|wire| wire.is_flushed().then_some(()));
        bytes
    }

    /// Opens a run. It fails if a rank has left, or has other `settings` than rank 0.
    #[cfg(feature = "mpi")]
    pub fn begin(&self, settings: &[(&str, String)]) -> Result<(), Error> {
        let values = settings.iter().map(|(_, value)| value.replace('\n', " ") + "\n");
        let answers = self.gather(values.collect::<String>().into());
        let objection = answers.iter().position(Vec::is_empty).map(departure).or_else(|| {
            answers.iter().enumerate().find_map(|(rank, answer)| {
                let theirs = String::from_utf8_lossy(answer);
                let ours = String::from_utf8_lossy(&answers[0]);
                let mut lines = settings.iter().zip(theirs.lines().zip(ours.lines()));
                let ((name, _), (theirs, ours)) =
                    lines.find(|(_, (theirs, ours))| theirs != ours)?;
                Some(format!(
                    "rank {rank} has another {name} than rank 0: {theirs}, and not {ours}"
                ))
            })
        });
        match self.broadcast(objection.unwrap_or_default().into()) {
            objection if objection.is_empty() => Ok(()),
            objection => Err(Error::Aborted(String::from_utf8_lossy(&objection).into())),
        }
    }

    /// Answers each [`begin`](Self::begin) of the other ranks with a refusal, until they leave too.
    #[cfg(feature = "mpi")]
    pub(super) fn leave(&self) {
        loop {
            let any_begins = self.gather(Vec::new()).iter().any(|answer| !answer.is_empty());
            if self.broadcast(if any_begins { departure(0).into() } else { Vec::new() }).is_empty()
            {
                return;
            }
        }
    }

    /// The merged status of all ranks, or on all of them the error of the lowest that has one.
    pub fn agree(&self, own: Result<Status, Error>) -> Result<Status, Error> {
        let encode = |verdict: &Verdict| {
            let mut bytes = Vec::new();
            self.verdicts.put(verdict, &mut bytes);
            bytes
        };
        let decode = |bytes: &Vec<u8>| Reader(bytes).value(self.verdicts).expect("a rank wrote it");
        let verdicts = self.gather(encode(&own.clone().map_err(Failure::from)));
        let merged =
            verdicts.iter().map(decode).try_fold(Status::default(), |a, b| Ok(a.merge(&b?)));
        let agreed = decode(&self.broadcast(encode(&merged)));
        // Rank 0 has called every action that it is going to.
        lock(&self.actions).clear();
        match (agreed, own) {
            (Err(Failure::Other(_)), Err(own)) => Err(own),
            (agreed, _) => agreed.map_err(Error::from),
        }
    }

    /// Encodes committed output for rank 0.
    pub fn write_output(
        &self,
        output: impl ExactSizeIterator<Item = (Key, Action)>,
        bytes: &mut Vec<u8>,
    ) {
        bytes.count(output.len() as u64);
        for (key, action) in output {
            bytes.key(key);
            if let Action::Write(Sink::Stream(stream), text) = action {
                bytes.count(u64::from(stream == Stream::Stderr));
                bytes.blob(|bytes| bytes.extend_from_slice(text.bytes()));
            } else {
                let ticket = self.tickets.fetch_add(1, Relaxed);
                lock(&self.actions).insert(ticket, action);
                self.any_actions.store(true, Relaxed);
                bytes.count(2 + ticket);
            }
        }
    }

    pub fn read_output(
        self: &Arc<Self>,
        from: usize,
        reader: &mut Reader<'_>,
        output: &mut Vec<(Key, Action)>,
    ) -> Result<(), Malformed> {
        for _ in 0..reader.count::<u64>()? {
            let key = reader.key()?;
            let action = match reader.count::<u64>()? {
                stream @ 0..2 => {
                    let sink = Sink::Stream([Stream::Stdout, Stream::Stderr][stream as usize]);
                    Action::Write(sink, Text::Long(reader.blob()?.into()))
                }
                ticket if from == self.rank => self.redeem(ticket - 2),
                ticket => {
                    let cluster = Arc::clone(self);
                    Action::Run(Box::new(move || cluster.call_action(from, ticket - 2)))
                }
            };
            output.push((key, action));
        }
        Ok(())
    }

    fn redeem(&self, ticket: u64) -> Action {
        lock(&self.actions).remove(&ticket).expect("a ticket is called once")
    }

    /// Has `rank` run a commit action, waits until it has, and releases what it printed.
    fn call_action(self: &Arc<Self>, rank: usize, ticket: u64) {
        lock(&self.unsynced).extend((ticket != SYNC).then_some(rank));
        self.wire().send(rank, Lane::Actions, ticket.to_le_bytes().into());
        let (answer, mut printed) = (self.receive(rank, Lane::Actions), Vec::new());
        self.read_output(rank, &mut Reader(&answer), &mut printed).expect("a rank wrote it");
        printed.into_iter().for_each(|(_, action)| action.run());
    }

    /// On rank 0, has the other ranks bring to disk what their commit actions have written.
    pub fn sync_others(self: &Arc<Self>) {
        let unsynced = std::mem::take(&mut *lock(&self.unsynced));
        unsynced.into_iter().for_each(|rank| self.call_action(rank, SYNC));
    }

    /// Runs the commit action that rank 0 has called, if there is one.
    pub(super) fn serve_actions(&self) {
        if !self.any_actions.load(Relaxed) {
            return;
        }
        let Some((_, call)) = self.wire().receive(Some(0), Lane::Actions) else { return };
        let ticket = Reader(&call).word().expect("rank 0 wrote it");
        let (_capture, mut answer) = (Capture::begin(), Vec::new());
        if let Err(error) = crate::unwind::panics::contain(|| {
            if ticket == SYNC {
                return sync_output();
            }
            self.redeem(ticket).run();
            Ok(())
        }) {
            self.abort(&error);
        }
        self.write_output(
            Capture::take().into_iter().map(|action| (Key::MIN, action)),
            &mut answer,
        );
        self.wire().send(0, Lane::Actions, answer);
    }
}

#[cfg(feature = "mpi")]
fn departure(rank: usize) -> String {
    format!("rank {rank} ended without starting this run; look for its own error")
}

impl Status {
    fn merge(self, other: &Self) -> Self {
        Self {
            counters: [self.counters, other.counters].into_iter().sum(),
            pending: self.pending + other.pending,
            bytes: self.bytes + other.bytes,
            checkpoint: self.checkpoint | other.checkpoint,
            interrupt: self.interrupt | other.interrupt,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Fault(fault) => Self::Fault(fault),
            Error::Memory { budget, needed, time } => Self::Memory(budget, needed, time),
            Error::Checkpoint { path, reason } => {
                Self::Checkpoint(path.display().to_string(), reason)
            }
            Error::Aborted(why) => Self::Other(why),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Fault(fault) => Self::Fault(fault),
            Failure::Memory(budget, needed, time) => Self::Memory { budget, needed, time },
            Failure::Checkpoint(path, reason) => Self::Checkpoint { path: path.into(), reason },
            Failure::Other(why) => Self::Aborted(why),
        }
    }
}

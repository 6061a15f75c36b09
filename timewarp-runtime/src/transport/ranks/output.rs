//! Brings committed output to rank 0, which releases it in order.

use super::actions::Destinations;
use super::cluster::Cluster;
use super::wire::Lane;
use crate::analysis::Recording;
use crate::encoding::{Malformed, Put, Reader};
use crate::event::Key;
use crate::output::{Action, Capture, SharedFiles, Sink, Stream, Text, sync_output};
use crate::util::lock;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// The count that tells how an action travels.
const STDOUT: u64 = 0;
const STDERR: u64 = 1;
const FILE: u64 = 2;
const RECORD: u64 = 3;
const TICKET: u64 = 4;

/// The ticket with which rank 0 asks another to bring its output to disk.
const SYNC: u64 = u64::MAX;

impl Cluster {
    /// While the result lives, rank 0 writes the files that it shares with the others, and takes their
    /// events into its `recording`. All ranks make this call.
    pub fn open_output(&self, recording: Option<Recording>) -> Arc<Destinations> {
        let files = SharedFiles::find(|paths| self.broadcast(paths));
        let destinations = Arc::new(Destinations { files, recording });
        *lock(&self.actions.destinations) = Arc::downgrade(&destinations);
        destinations
    }

    /// Encodes committed output for rank 0.
    pub fn write_output(
        &self,
        output: impl ExactSizeIterator<Item = (Key, Action)>,
        bytes: &mut Vec<u8>,
    ) {
        let destinations = lock(&self.actions.destinations).upgrade().unwrap_or_default();
        bytes.count(output.len() as u64);
        for (key, action) in output {
            bytes.key(key);
            let mut put = |counts: &[u64], blob: &[u8]| {
                counts.iter().chain([&(blob.len() as u64)]).for_each(|&count| bytes.count(count));
                bytes.extend_from_slice(blob);
            };
            match &action {
                Action::Write(Sink::Stream(Stream::Stdout), text) => put(&[STDOUT], text.bytes()),
                Action::Write(Sink::Stream(Stream::Stderr), text) => put(&[STDERR], text.bytes()),
                Action::Write(sink, text) if let Some(place) = destinations.files.place(sink) => {
                    put(&[FILE, place as u64], text.bytes());
                }
                Action::Record(event) => put(&[RECORD], event),
                _ => {
                    let ticket = self.actions.tickets.fetch_add(1, Relaxed);
                    lock(&self.actions.waiting).insert(ticket, action);
                    self.actions.any.store(true, Relaxed);
                    bytes.count(TICKET + ticket);
                }
            }
        }
    }

    pub fn read_output(
        self: &Arc<Self>,
        from: usize,
        reader: &mut Reader<'_>,
        output: &mut Vec<(Key, Action)>,
    ) -> Result<(), Malformed> {
        let destinations = lock(&self.actions.destinations).upgrade().unwrap_or_default();
        for _ in 0..reader.count::<u64>()? {
            let key = reader.key()?;
            let action = match reader.count::<u64>()? {
                STDOUT => Action::Write(Sink::Stream(Stream::Stdout), Text::of(reader.blob()?)),
                STDERR => Action::Write(Sink::Stream(Stream::Stderr), Text::of(reader.blob()?)),
                FILE => Action::Write(
                    destinations.files.sink(reader.count()?),
                    Text::of(reader.blob()?),
                ),
                RECORD => {
                    let recording = destinations.recording.as_ref().expect("the ranks agree on it");
                    recording.receive(key, &mut Reader(reader.blob()?))?
                }
                ticket if from == self.rank => self.redeem(ticket - TICKET),
                ticket => {
                    let cluster = Arc::clone(self);
                    Action::Run(Box::new(move || cluster.call_action(from, ticket - TICKET)))
                }
            };
            output.push((key, action));
        }
        Ok(())
    }

    fn redeem(&self, ticket: u64) -> Action {
        lock(&self.actions.waiting).remove(&ticket).expect("a ticket is called once")
    }

    /// Has `rank` run a commit action, waits until it has, and releases what it printed.
    fn call_action(self: &Arc<Self>, rank: usize, ticket: u64) {
        lock(&self.actions.unsynced).insert(rank);
        self.wire().send(rank, Lane::Actions, ticket.to_le_bytes().into());
        self.await_answer(rank);
    }

    fn await_answer(self: &Arc<Self>, rank: usize) {
        let ((_, answer), mut printed) =
            (self.wait(|wire| wire.receive(Some(rank), Lane::Actions)), Vec::new());
        self.read_output(rank, &mut Reader(&answer), &mut printed).expect("a rank wrote it");
        printed.into_iter().for_each(|(_, action)| action.run());
    }

    /// On rank 0, has the other ranks bring to disk what their commit actions have written.
    pub fn sync_others(self: &Arc<Self>) {
        let unsynced = std::mem::take(&mut *lock(&self.actions.unsynced));
        for &rank in &unsynced {
            self.wire().send(rank, Lane::Actions, SYNC.to_le_bytes().into());
        }
        unsynced.into_iter().for_each(|rank| self.await_answer(rank));
    }

    /// Runs the commit action that rank 0 has called, if there is one.
    pub(super) fn serve_actions(&self) {
        if !self.actions.any.load(Relaxed) {
            return;
        }
        let Some((_, call)) = self.wire().receive(Some(0), Lane::Actions) else { return };
        let ticket = Reader(&call).word().expect("rank 0 wrote it");
        let (_capture, mut answer) = (Capture::begin(), Vec::new());
        let printed = crate::unwind::panics::contain(|| {
            if ticket == SYNC {
                return sync_output().map(|()| Vec::new());
            }
            self.redeem(ticket).run();
            Ok(Capture::take())
        });
        let printed = printed.unwrap_or_else(|error| self.abort(&error));
        self.write_output(printed.into_iter().map(|action| (Key::MIN, action)), &mut answer);
        self.wire().send(0, Lane::Actions, answer);
    }
}

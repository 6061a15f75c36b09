//! Brings committed output to rank 0, which releases it in order.

use super::cluster::Cluster;
use super::wire::Lane;
use crate::encoding::{Malformed, Put, Reader};
use crate::event::Key;
use crate::output::{Action, Capture, Sink, Stream, Text, sync_output};
use crate::util::lock;
use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// The ticket with which rank 0 asks another to bring its output to disk.
const SYNC: u64 = u64::MAX;

/// Commit actions cannot travel. They wait here, by ticket, for rank 0 to call them in their turn.
#[derive(Default)]
pub(super) struct Actions {
    waiting: Mutex<HashMap<u64, Action>>,
    any: AtomicBool,
    tickets: AtomicU64,
    /// On rank 0, the ranks that have run commit actions since the last checkpoint.
    unsynced: Mutex<BTreeSet<usize>>,
}

impl Actions {
    pub fn forget(&self) {
        lock(&self.waiting).clear();
    }
}

impl Cluster {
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
                let ticket = self.actions.tickets.fetch_add(1, Relaxed);
                lock(&self.actions.waiting).insert(ticket, action);
                self.actions.any.store(true, Relaxed);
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
        lock(&self.actions.waiting).remove(&ticket).expect("a ticket is called once")
    }

    /// Has `rank` run a commit action, waits until it has, and releases what it printed.
    fn call_action(self: &Arc<Self>, rank: usize, ticket: u64) {
        lock(&self.actions.unsynced).extend((ticket != SYNC).then_some(rank));
        self.wire().send(rank, Lane::Actions, ticket.to_le_bytes().into());
        let (answer, mut printed) =
            (self.wait(|wire| wire.receive(Some(rank), Lane::Actions)).1, Vec::new());
        self.read_output(rank, &mut Reader(&answer), &mut printed).expect("a rank wrote it");
        printed.into_iter().for_each(|(_, action)| action.run());
    }

    /// On rank 0, has the other ranks bring to disk what their commit actions have written.
    pub fn sync_others(self: &Arc<Self>) {
        let unsynced = std::mem::take(&mut *lock(&self.actions.unsynced));
        unsynced.into_iter().for_each(|rank| self.call_action(rank, SYNC));
    }

    /// Runs the commit action that rank 0 has called, if there is one.
    pub(super) fn serve_actions(&self) {
        if !self.actions.any.load(Relaxed) {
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

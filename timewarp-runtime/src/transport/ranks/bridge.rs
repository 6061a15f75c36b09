//! Joins the thread hubs of all ranks into one transport.
//!
//! A round has two levels. The hub merges the reports of a rank's workers, and a non-blocking
//! reduction merges those of the ranks. The rank's workers learn the result once the ledger shows that
//! the round's packets have all been put in their mailboxes.

use super::cluster::Cluster;
use super::detained::Detained;
use super::wire::Lane;
use crate::checkpoint::Part;
use crate::encoding::{Malformed, Put, Reader, Traits, Unfit, Warnings, Writer};
use crate::error::Error;
use crate::event::{Address, Event, EventId, Ties};
use crate::transport::link::{Batch, Link};
use crate::transport::packet_counts::PacketCounts;
use crate::transport::round::Round;
use crate::transport::threads::{Hub, ThreadLink};
use crate::util::lock;
use std::sync::{Arc, Mutex};

struct State<M> {
    packets: PacketCounts,
    /// The rounds whose reduction has begun, and those whose result is out.
    begun: u64,
    ended: u64,
    /// A result that waits for this many packets.
    reduced: Option<(Round, u64)>,
    result: Round,
    words: Vec<u64>,
    arrived: Batch<M>,
    /// Why a message could not be sent, once it is certain that it had to be.
    unsent: Option<Unfit>,
}

/// What the workers of one rank share, beside their hub.
pub(crate) struct Bridge<'a, M> {
    cluster: &'a Arc<Cluster>,
    hub: &'a Hub<M>,
    threads: usize,
    traits: &'a Traits<M>,
    warnings: &'a Warnings,
    ties: Ties,
    state: Mutex<State<M>>,
}

impl<'a, M> Bridge<'a, M> {
    pub fn new(
        cluster: &'a Arc<Cluster>,
        hub: &'a Hub<M>,
        threads: usize,
        (traits, warnings, ties): (&'a Traits<M>, &'a Warnings, Ties),
    ) -> Self {
        let state = State {
            packets: PacketCounts::new(cluster.ranks),
            begun: 0,
            ended: 0,
            reduced: None,
            result: Round::EMPTY,
            words: Vec::new(),
            arrived: Batch::default(),
            unsent: None,
        };
        Self { cluster, hub, threads, traits, warnings, ties, state: Mutex::new(state) }
    }

    pub fn link(&self, thread: usize) -> RankLink<'_, M> {
        RankLink {
            bridge: self,
            local: self.hub.link(thread),
            writer: Writer::new(self.traits, Some(self.warnings)),
            detained: Detained::new(self.ties),
            rounds_seen: 0,
            congested: false,
        }
    }

    /// After the phase, the error for a message that could not be sent.
    pub fn failure(self) -> Option<Error> {
        let reason = lock(&self.state).unsent.take()?.reason;
        Some(Error::Aborted(format!("a message cannot be sent to another rank: {reason}")))
    }
}

pub(crate) struct RankLink<'a, M> {
    bridge: &'a Bridge<'a, M>,
    local: ThreadLink<'a, M>,
    writer: Writer<'a, M>,
    detained: Detained,
    rounds_seen: u64,
    congested: bool,
}

impl<M> RankLink<'_, M> {
    /// Writes a packet for `rank`, and leaves `batch` empty.
    fn write(&mut self, rank: usize, batch: &mut Batch<M>, bytes: &mut Vec<u8>) {
        let Bridge { cluster, warnings, .. } = self.bridge;
        let write_id = |id: EventId, bytes: &mut Vec<u8>| {
            bytes.key(id.key);
            bytes.word(u64::from(id.root) << 32 | u64::from(id.stamp.get()));
        };
        let (count_at, mut count) = (bytes.len(), 0u64);
        bytes.word(count);
        for event in batch.events.drain(..) {
            let start = bytes.len();
            write_id(event.id(), bytes);
            bytes.count(event.to.member.into());
            match self.writer.write(&event.message, bytes) {
                Ok(()) => count += 1,
                Err(unfit) => {
                    bytes.truncate(start);
                    self.detained.add(event.id(), unfit);
                }
            }
        }
        bytes[count_at..][..8].copy_from_slice(&count.to_le_bytes());
        self.detained.annihilate(&mut batch.antimessages);
        bytes.count(batch.antimessages.len() as u64);
        batch.antimessages.drain(..).for_each(|anti| write_id(anti, bytes));
        cluster.write_output(batch.output.drain(..), bytes);
        warnings.write(rank < cluster.rank, bytes);
        batch.parts.drain(..).for_each(|part| part.write(bytes));
    }

    /// Reads a packet into `batch`, and returns the thread that it is for.
    fn read(&self, from: usize, packet: &[u8], batch: &mut Batch<M>) -> Result<usize, Malformed> {
        let read_id = |reader: &mut Reader<'_>| {
            let (key, word) = (reader.key()?, reader.word()?);
            let stamp =
                (word as u32).try_into().map_err(|_| Malformed("a stamp is zero".into()))?;
            Ok(EventId { key, root: (word >> 32) as u32, stamp })
        };
        let reader = &mut Reader(packet);
        let thread = reader.count()?;
        for _ in 0..reader.word()? {
            let EventId { key, root, stamp } = read_id(reader)?;
            let to = Address { root, member: reader.count()? };
            batch.events.push(Event { key, to, stamp, message: reader.value(self.writer.codec)? });
        }
        for _ in 0..reader.count::<u64>()? {
            batch.antimessages.push(read_id(reader)?);
        }
        self.bridge.cluster.read_output(from, reader, &mut batch.output)?;
        self.bridge.warnings.read(reader)?;
        while !reader.0.is_empty() {
            batch.parts.push(Part::read(reader)?);
        }
        Ok(thread)
    }

    /// Hands arrived packets to the rank's workers, and ends the round if that was all it lacked.
    fn progress(&mut self, state: &mut State<M>) {
        let cluster = self.bridge.cluster;
        let mut wire = cluster.wire();
        if state.begun > state.ended && state.reduced.is_none() {
            let reduced = wire.reduction();
            state.reduced =
                reduced.map(|words| (Round::from_words(words), words[Round::WORDS + cluster.rank]));
        }
        while let Some((from, mut packet)) = wire.receive(None, Lane::Batches) {
            state.packets.receive(packet.pop().expect("a packet ends with its colour"));
            match self.read(from, &packet, &mut state.arrived) {
                Ok(thread) => self.local.send(thread, &mut state.arrived),
                Err(why) => panic!("a message from rank {from} could not be read: {}", why.0),
            }
        }
        if let Some((round, _)) =
            state.reduced.take_if(|(_, expected)| state.packets.settle(*expected))
        {
            (state.result, state.ended) = (round, state.ended + 1);
        }
        self.congested = wire.is_congested();
    }
}

impl<M> Drop for RankLink<'_, M> {
    fn drop(&mut self) {
        if let Some(unfit) = self.detained.verdict() {
            lock(&self.bridge.state).unsent.get_or_insert(unfit);
        }
    }
}

impl<M> Link<M> for RankLink<'_, M> {
    fn send(&mut self, to: usize, batch: &mut Batch<M>) {
        let bridge = self.bridge;
        let (rank, thread) = (to / bridge.threads, to % bridge.threads);
        self.detained.spoil(&mut batch.parts);
        if rank == bridge.cluster.rank {
            return self.local.send(thread, batch);
        }
        let mut packet = Vec::with_capacity(16 + batch.events.len() * (size_of::<Event<M>>() + 8));
        packet.count(thread as u64);
        self.write(rank, batch, &mut packet);
        packet.push(lock(&bridge.state).packets.send(rank));
        bridge.cluster.wire().send(rank, Lane::Batches, packet);
    }

    fn receive(&mut self, batch: &mut Batch<M>) {
        self.local.receive(batch);
        self.detained.spoil(&mut batch.parts);
    }

    fn report(&mut self, report: &Round) {
        self.local.report(&self.detained.amend(*report));
    }

    fn poll(&mut self) -> Option<Round> {
        self.bridge.cluster.serve_actions();
        let local = self.local.poll();
        let state = &mut *lock(&self.bridge.state);
        if let Some(local) = local.filter(|_| state.begun == self.rounds_seen) {
            state.begun += 1;
            state.words.clear();
            state.words.extend(local.to_words().into_iter().chain(state.packets.report()));
            self.bridge.cluster.wire().begin_reduction(&state.words);
        }
        if state.ended == self.rounds_seen {
            self.progress(state);
        }
        // The hub's round is read before the cluster's, or it would be taken for the next one.
        (state.ended > self.rounds_seen && self.local.rounds_seen() > self.rounds_seen).then(|| {
            self.rounds_seen += 1;
            self.detained.conclude(state.result);
            state.result
        })
    }

    fn is_congested(&self) -> bool {
        self.congested
    }
}

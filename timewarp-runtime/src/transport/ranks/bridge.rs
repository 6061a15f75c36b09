//! Joins the thread hubs of all ranks into one transport.
//!
//! A round has two levels. The hub merges the reports of a rank's workers, and the relay merges those of
//! the ranks. The rank's workers learn the result once the round's messages are all in their mailboxes.

use super::cluster::Cluster;
use super::detained::Detained;
use super::relay::{Packets, Relay};
use crate::checkpoint::Part;
use crate::encoding::{Malformed, Put, Reader, Traits, Unfit, Warnings, Writer};
use crate::error::Error;
use crate::event::{Address, Event, EventId, Ties};
use crate::transport::link::{Batch, Link};
use crate::transport::round::Round;
use crate::transport::routes::Routes;
use crate::transport::threads::{Hub, ThreadLink};
use crate::util::lock;
use std::sync::{Arc, Mutex};

/// The first byte of a record.
const EVENT: u8 = 0;
const ANTIMESSAGE: u8 = 1;
/// Output, warnings and parts of checkpoints, which are all for worker 0.
const RESULTS: u8 = 2;

struct State<M> {
    relay: Relay,
    /// The rounds whose reduction has begun, and those whose result is out.
    begun: u64,
    ended: u64,
    result: Round,
    /// By thread.
    arrived: Vec<Batch<M>>,
    /// Why a message could not be sent, once it is certain that it had to be.
    unsent: Option<Unfit>,
}

/// The worker that has a root.
type Owner<'a> = &'a (dyn Fn(u32) -> usize + Sync);

/// What the workers of one rank share, beside their hub.
pub(crate) struct Bridge<'a, M> {
    cluster: &'a Arc<Cluster>,
    hub: &'a Hub<M>,
    threads: usize,
    routes: Routes,
    owner: Owner<'a>,
    traits: &'a Traits<M>,
    warnings: &'a Warnings,
    ties: Ties,
    state: Mutex<State<M>>,
}

impl<'a, M> Bridge<'a, M> {
    pub fn new(
        cluster: &'a Arc<Cluster>,
        hub: &'a Hub<M>,
        (threads, owner): (usize, Owner<'a>),
        (traits, warnings, ties): (&'a Traits<M>, &'a Warnings, Ties),
    ) -> Self {
        let routes = Routes::new(cluster.rank, cluster.ranks, Routes::BITS);
        let state = Mutex::new(State {
            relay: Relay::new(routes, cluster.rank * threads, threads),
            begun: 0,
            ended: 0,
            result: Round::EMPTY,
            arrived: (0..threads).map(|_| Batch::default()).collect(),
            unsent: None,
        });
        Self { cluster, hub, threads, routes, owner, traits, warnings, ties, state }
    }

    pub fn link(&self, thread: usize) -> RankLink<'_, M> {
        RankLink {
            bridge: self,
            local: self.hub.link(thread),
            writer: Writer::new(self.traits, Some(self.warnings)),
            packets: Packets::new(self.routes, self.threads),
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
    packets: Packets,
    detained: Detained,
    rounds_seen: u64,
    congested: bool,
}

#[inline]
fn write_id(kind: u8, id: EventId, bytes: &mut Vec<u8>) {
    bytes.push(kind);
    bytes.key(id.key);
    bytes.word(u64::from(id.root) << 32 | u64::from(id.stamp.get()));
}

#[inline(always)]
fn read_id(reader: &mut Reader<'_>) -> Result<EventId, Malformed> {
    let (key, word) = (reader.key()?, reader.word()?);
    let stamp = (word as u32).try_into().map_err(|_| Malformed("a stamp is zero".into()))?;
    Ok(EventId { key, root: (word >> 32) as u32, stamp })
}

impl<M> RankLink<'_, M> {
    /// Turns the batch for the other ranks into records, and leaves it empty.
    fn write(&mut self, batch: &mut Batch<M>) {
        let Bridge { cluster, warnings, owner, .. } = self.bridge;
        for event in batch.events.drain(..) {
            self.packets.add_if(owner(event.to.root), |bytes| {
                write_id(EVENT, event.id(), bytes);
                bytes.count(event.to.member.into());
                let written = self.writer.write(&event.message, bytes);
                written.map_err(|unfit| self.detained.add(event.id(), unfit)).is_ok()
            });
        }
        self.detained.annihilate(&mut batch.antimessages);
        for anti in batch.antimessages.drain(..) {
            self.packets.add(owner(anti.root), |bytes| write_id(ANTIMESSAGE, anti, bytes));
        }
        if !batch.is_empty() || warnings.any_kept() {
            self.packets.add(0, |bytes| {
                bytes.push(RESULTS);
                bytes.count(cluster.rank as u64);
                cluster.write_output(batch.output.drain(..), bytes);
                warnings.write(bytes);
                batch.parts.drain(..).for_each(|part| part.write(bytes));
            });
        }
    }

    /// Reads a record into `batch`.
    fn read(&self, record: &[u8], batch: &mut Batch<M>) -> Result<(), Malformed> {
        let reader = &mut Reader(record);
        match reader.bytes(1)?[0] {
            EVENT => {
                let EventId { key, root, stamp } = read_id(reader)?;
                let to = Address { root, member: reader.count()? };
                let message = reader.value(self.writer.codec)?;
                batch.events.push(Event { key, to, stamp, message });
            }
            ANTIMESSAGE => batch.antimessages.push(read_id(reader)?),
            _ => {
                self.bridge.cluster.read_output(reader.count()?, reader, &mut batch.output)?;
                self.bridge.warnings.read(reader)?;
                while !reader.0.is_empty() {
                    batch.parts.push(Part::read(reader)?);
                }
            }
        }
        Ok(())
    }

    /// Hands what has arrived to the rank's workers, sends what is to leave, and ends the round if it can.
    fn exchange(&mut self, state: &mut State<M>) {
        let (wire, State { relay, arrived, .. }) = (&mut **self.bridge.cluster.wire(), &mut *state);
        let result =
            relay.receive(wire, &mut |thread, record| self.read(record, &mut arrived[thread]));
        relay.send(wire);
        for (thread, batch) in arrived.iter_mut().enumerate().filter(|(_, batch)| !batch.is_empty())
        {
            self.local.send(thread, batch);
        }
        if let Some(result) = result {
            (state.result, state.ended) = (result, state.ended + 1);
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
    fn send(&mut self, to: usize, batch: &mut Batch<M>) -> u64 {
        self.detained.spoil(&mut batch.parts);
        if to < self.bridge.threads {
            return self.local.send(to, batch);
        }
        // The rank's first worker releases these, as worker 0 does the others.
        let output: Vec<_> =
            batch.output.extract_if(.., |(_, action)| action.is_per_rank()).collect();
        if !output.is_empty() {
            self.local.send(0, &mut Batch { output, ..Batch::default() });
        }
        self.write(batch);
        lock(&self.bridge.state).relay.take(&mut self.packets)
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
            state.relay.begin_round(local);
        }
        if state.ended == self.rounds_seen {
            self.exchange(state);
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

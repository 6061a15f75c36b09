//! One rank's end of the [routes](crate::transport::routes): it fills packets, takes them apart, and passes
//! on what is for other ranks.
//!
//! A packet is a row of records, each a count and a blob. The count is 0 for a token, and otherwise one
//! more than the worker that the blob is for.

use super::wire::{Lane, Wire};
use crate::encoding::{Malformed, Put, Reader};
use crate::transport::reduction::{Reduction, Token};
use crate::transport::round::Round;
use crate::transport::routes::Routes;
use std::mem;

/// The records that are to leave, by channel.
pub(super) struct Packets {
    routes: Routes,
    threads: u32,
    bytes: Vec<Vec<u8>>,
}

impl Packets {
    pub fn new(routes: Routes, threads: usize) -> Self {
        Self { routes, threads: threads as u32, bytes: vec![Vec::new(); routes.channels()] }
    }

    #[inline]
    fn towards(&mut self, worker: usize) -> &mut Vec<u8> {
        &mut self.bytes[self.routes.towards((worker as u32 / self.threads) as usize)]
    }

    /// Adds a record for a worker of another rank, if `write` says that it has written one.
    #[inline]
    pub fn add_if(&mut self, worker: usize, write: impl FnOnce(&mut Vec<u8>) -> bool) {
        let bytes = self.towards(worker);
        let (start, mut is_written) = (bytes.len(), false);
        bytes.count(1 + worker as u64);
        bytes.blob(|bytes| is_written = write(bytes));
        if !is_written {
            bytes.truncate(start);
        }
    }

    #[inline]
    pub fn add(&mut self, worker: usize, write: impl FnOnce(&mut Vec<u8>)) {
        let bytes = self.towards(worker);
        bytes.count(1 + worker as u64);
        bytes.blob(write);
    }

    fn add_token(&mut self, channel: usize, token: Token) {
        self.bytes[channel].count(0);
        self.bytes[channel].blob(|bytes| {
            token.whole.write(bytes);
            // It is empty in the first stage, and MPI sends a short packet faster.
            if token.rest != Round::EMPTY {
                token.rest.write(bytes);
            }
        });
    }
}

/// Takes a record for one of this rank's threads.
pub(super) type Deliver<'a> = &'a mut dyn FnMut(usize, &[u8]) -> Result<(), Malformed>;

pub(super) struct Relay {
    /// This rank's first worker.
    first: usize,
    reduction: Reduction,
    outgoing: Packets,
    /// The calls of `send` for which the packets can still wait.
    patience: u32,
}

impl Relay {
    pub fn new(routes: Routes, first: usize, threads: usize) -> Self {
        let (reduction, outgoing) = (Reduction::new(routes), Packets::new(routes, threads));
        Self { first, reduction, outgoing, patience: 0 }
    }

    /// Takes over a worker's records, and returns for how many channels it had any.
    pub fn take(&mut self, packets: &mut Packets) -> u64 {
        let pairs = self.outgoing.bytes.iter_mut().zip(&mut packets.bytes);
        pairs.filter(|(_, new)| !new.is_empty()).map(|(all, new)| all.append(new)).count() as u64
    }

    pub fn begin_round(&mut self, report: Round) {
        self.reduction.begin(report, &mut |channel, token| self.outgoing.add_token(channel, token));
        self.patience = 0;
    }

    /// Takes apart the packets that have arrived. Returns the result of a round that this has ended.
    pub fn receive(&mut self, wire: &mut dyn Wire, deliver: Deliver<'_>) -> Option<Round> {
        while let Some((from, packet)) = wire.receive(None, Lane::Batches) {
            if let Err(why) = self.read(self.outgoing.routes.channel_from(from), &packet, deliver) {
                panic!("a message from another rank could not be read: {}", why.0);
            }
        }
        self.reduction.advance(&mut |channel, token| {
            self.outgoing.add_token(channel, token);
            self.patience = 0;
        })
    }

    fn read(
        &mut self,
        channel: usize,
        packet: &[u8],
        deliver: Deliver<'_>,
    ) -> Result<(), Malformed> {
        let reader = &mut Reader(packet);
        while !reader.0.is_empty() {
            let start = reader.0;
            let (count, blob) = (reader.count::<usize>()?, reader.blob()?);
            let Some(worker) = count.checked_sub(1) else {
                let blob = &mut Reader(blob);
                let whole = Round::read(blob)?;
                let rest = if blob.0.is_empty() { Round::EMPTY } else { Round::read(blob)? };
                self.reduction.receive(channel, Token { whole, rest });
                continue;
            };
            match worker.wrapping_sub(self.first) {
                thread if thread < self.outgoing.threads as usize => deliver(thread, blob)?,
                _ => self.outgoing.towards(worker).extend(&start[..start.len() - reader.0.len()]),
            }
        }
        Ok(())
    }

    /// Each thread calls this in each step. Unless a token is waiting, the packets leave once in as many
    /// calls as there are threads, and so hold what all of them had to send.
    pub fn send(&mut self, wire: &mut dyn Wire) {
        if self.patience > 0 {
            return self.patience -= 1;
        }
        self.patience = self.outgoing.threads - 1;
        let Packets { routes, bytes, .. } = &mut self.outgoing;
        for (channel, packet) in bytes.iter_mut().enumerate().filter(|(_, bytes)| !bytes.is_empty())
        {
            wire.send(routes.target(channel), Lane::Batches, mem::take(packet));
        }
    }
}

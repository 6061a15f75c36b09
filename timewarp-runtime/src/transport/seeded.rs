//! A transport for tests. It keeps the two promises of [`Link`] and no more: a seed decides how long
//! each batch and each round's result takes. Like ranks, its workers keep a [`PacketCounts`].

use super::link::{Batch, Link};
use super::packet_counts::PacketCounts;
use super::round::Round;
use crate::event::{Key, mix};
use std::collections::VecDeque;

struct InTransit<M> {
    from: usize,
    due: u64,
    colour: u8,
    batch: Batch<M>,
}

struct Port<M> {
    incoming: VecDeque<InTransit<M>>,
    packets: PacketCounts,
    /// The batches sent here in the current round by the workers that have reported.
    expected: u64,
    /// When the result of the last round arrives, the result, and the batches that it waits for.
    result: Option<(u64, Round, u64)>,
}

/// All the workers' links, on one thread.
pub(crate) struct Network<M> {
    ports: Vec<Port<M>>,
    merged: Round,
    reported: usize,
    /// Counts the steps of all workers.
    clock: u64,
    /// The longest delay, in steps.
    latency: u64,
    draws: u64,
}

impl<M> Network<M> {
    pub fn new(workers: usize, seed: u64, latency: u64) -> Self {
        let port = |_| Port {
            incoming: VecDeque::new(),
            packets: PacketCounts::new(workers),
            expected: 0,
            result: None,
        };
        let ports = (0..workers).map(port).collect();
        Self { ports, merged: Round::EMPTY, reported: 0, clock: 0, latency, draws: mix(seed) }
    }

    /// A number below `bound`.
    pub fn draw(&mut self, bound: u64) -> u64 {
        self.draws = self.draws.wrapping_add(1);
        mix(self.draws) % bound
    }

    /// The link on which `worker` takes the next step.
    pub fn step(&mut self, worker: usize) -> SeededLink<'_, M> {
        self.clock += 1;
        SeededLink { network: self, worker }
    }

    /// The least key of any message or antimessage in transit.
    pub fn earliest(&self) -> Key {
        let in_transit = self.ports.iter().flat_map(|port| &port.incoming);
        in_transit.flat_map(|sent| sent.batch.keys()).min().unwrap_or(Key::MAX)
    }

    fn arrival(&mut self) -> u64 {
        self.clock + self.draw(self.latency + 1)
    }
}

pub(crate) struct SeededLink<'a, M> {
    network: &'a mut Network<M>,
    worker: usize,
}

impl<M> Link<M> for SeededLink<'_, M> {
    fn send(&mut self, to: usize, batch: &mut Batch<M>) {
        let (network, from) = (&mut *self.network, self.worker);
        let (arrival, colour) = (network.arrival(), network.ports[from].packets.send(to));
        let incoming = &mut network.ports[to].incoming;
        let ahead = incoming.iter().rfind(|sent| sent.from == from).map_or(0, |sent| sent.due);
        incoming.push_back(InTransit {
            from,
            due: arrival.max(ahead),
            colour,
            batch: std::mem::take(batch),
        });
    }

    fn receive(&mut self, batch: &mut Batch<M>) {
        let clock = self.network.clock;
        let Port { incoming, packets, .. } = &mut self.network.ports[self.worker];
        incoming.retain_mut(|sent| {
            if sent.due <= clock {
                packets.receive(sent.colour);
                batch.append(&mut sent.batch);
            }
            sent.due > clock
        });
    }

    fn report(&mut self, report: &Round) {
        let network = &mut *self.network;
        let sent: Vec<_> = network.ports[self.worker].packets.report().collect();
        network.ports.iter_mut().zip(sent).for_each(|(port, sent)| port.expected += sent);
        network.merged.merge(report);
        network.reported += 1;
        if network.reported == network.ports.len() {
            let result = std::mem::replace(&mut network.merged, Round::EMPTY);
            network.reported = 0;
            for worker in 0..network.ports.len() {
                let (due, port) = (network.arrival(), &mut network.ports[worker]);
                port.result = Some((due, result, std::mem::take(&mut port.expected)));
            }
        }
    }

    fn poll(&mut self) -> Option<Round> {
        let clock = self.network.clock;
        let Port { packets, result, .. } = &mut self.network.ports[self.worker];
        let ended = result.take_if(|(due, _, expected)| *due <= clock && packets.settle(*expected));
        ended.map(|(_, round, _)| round)
    }
}

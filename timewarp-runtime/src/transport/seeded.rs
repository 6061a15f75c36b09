//! A transport for tests. It keeps the two promises of [`Link`] and no more: a seed decides how long
//! each batch and each round's result takes.

use super::{Batch, Link, Round};
use crate::event::{Key, mix};
use std::collections::VecDeque;

struct InTransit<M> {
    from: usize,
    due: u64,
    /// How many reports the sender had made.
    round: u64,
    batch: Batch<M>,
}

struct Port<M> {
    incoming: VecDeque<InTransit<M>>,
    reports: u64,
    /// The result of the round that this worker waits for, and when it arrives.
    result: Option<(u64, Round)>,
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
        let port = |_| Port { incoming: VecDeque::new(), reports: 0, result: None };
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
        let (arrival, round) = (network.arrival(), network.ports[from].reports);
        let incoming = &mut network.ports[to].incoming;
        let ahead = incoming.iter().rfind(|sent| sent.from == from).map_or(0, |sent| sent.due);
        incoming.push_back(InTransit {
            from,
            due: arrival.max(ahead),
            round,
            batch: std::mem::take(batch),
        });
    }

    fn receive(&mut self, batch: &mut Batch<M>) {
        let clock = self.network.clock;
        self.network.ports[self.worker].incoming.retain_mut(|sent| {
            if sent.due <= clock {
                batch.append(&mut sent.batch);
            }
            sent.due > clock
        });
    }

    fn report(&mut self, report: &Round) {
        let network = &mut *self.network;
        network.ports[self.worker].reports += 1;
        network.merged.merge(report);
        network.reported += 1;
        if network.reported == network.ports.len() {
            let result = std::mem::replace(&mut network.merged, Round::EMPTY);
            network.reported = 0;
            for worker in 0..network.ports.len() {
                network.ports[worker].result = Some((network.arrival(), result));
            }
        }
    }

    fn poll(&mut self) -> Option<Round> {
        let clock = self.network.clock;
        let Port { incoming, reports, result } = &mut self.network.ports[self.worker];
        let arrived = || incoming.iter().all(|sent| sent.round >= *reports || sent.due <= clock);
        result.take_if(|(due, _)| *due <= clock && arrived()).map(|(_, round)| round)
    }
}

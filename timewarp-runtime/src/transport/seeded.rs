//! A transport for tests, in which each worker stands for a rank. It has the routes and the rounds of real
//! ranks, and a seed decides how long each packet takes.

use super::link::{Batch, Link};
use super::reduction::{Reduction, Token};
use super::round::Round;
use super::routes::Routes;
use crate::event::{Key, mix};
use std::collections::VecDeque;

enum Item<M> {
    /// A batch, and the worker that it is for.
    Batch(usize, Batch<M>),
    Token(Box<Token>),
}

struct Port<M> {
    routes: Routes,
    reduction: Reduction,
    /// By channel: the next packet to leave, and those on their way here with their times of arrival.
    outgoing: Vec<Vec<Item<M>>>,
    incoming: Vec<VecDeque<(f64, Vec<Item<M>>)>>,
    arrived: Batch<M>,
}

/// All the workers' links, on one thread.
pub(crate) struct Network<M> {
    ports: Vec<Port<M>>,
    /// Counts the steps of all workers.
    clock: u64,
    /// The longest delay, in steps.
    latency: u64,
    draws: u64,
}

impl<M> Network<M> {
    pub fn new(workers: usize, seed: u64, latency: u64) -> Self {
        // With small digits even a few workers pass messages on.
        let bits = 1 + (mix(!seed) % u64::from(Routes::BITS)) as u32;
        let port = |worker| {
            let routes = Routes::new(worker, workers, bits);
            Port {
                routes,
                reduction: Reduction::new(routes),
                outgoing: (0..routes.channels()).map(|_| Vec::new()).collect(),
                incoming: (0..routes.channels()).map(|_| VecDeque::new()).collect(),
                arrived: Batch::default(),
            }
        };
        Self { ports: (0..workers).map(port).collect(), clock: 0, latency, draws: mix(seed) }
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

    /// The least key of any message or antimessage in transit, between two steps.
    pub fn earliest(&self) -> Key {
        let packets = self.ports.iter().flat_map(|port| port.incoming.iter().flatten());
        let batches = packets.flat_map(|(_, items)| items).filter_map(|item| match item {
            Item::Batch(_, batch) => Some(batch),
            Item::Token(_) => None,
        });
        batches.flat_map(Batch::keys).min().unwrap_or(Key::MAX)
    }
}

pub(crate) struct SeededLink<'a, M> {
    network: &'a mut Network<M>,
    worker: usize,
}

impl<M> Link<M> for SeededLink<'_, M> {
    fn send(&mut self, to: usize, batch: &mut Batch<M>) -> u64 {
        let port = &mut self.network.ports[self.worker];
        let packet = &mut port.outgoing[port.routes.towards(to)];
        packet.push(Item::Batch(to, std::mem::take(batch)));
        u64::from(packet.len() == 1)
    }

    fn receive(&mut self, batch: &mut Batch<M>) {
        batch.append(&mut self.network.ports[self.worker].arrived);
    }

    fn report(&mut self, report: &Round) {
        let Port { reduction, outgoing, .. } = &mut self.network.ports[self.worker];
        reduction.begin(*report, &mut |on, token| outgoing[on].push(Item::Token(token.into())));
    }

    fn poll(&mut self) -> Option<Round> {
        let (network, worker) = (&mut *self.network, self.worker);
        let now = network.clock as f64;
        let Port { routes, reduction, outgoing, incoming, arrived } = &mut network.ports[worker];
        for (channel, packets) in incoming.iter_mut().enumerate() {
            while let Some((_, items)) = packets.pop_front_if(|(due, _)| *due <= now) {
                for item in items {
                    match item {
                        Item::Token(token) => reduction.receive(channel, *token),
                        Item::Batch(to, mut batch) if to == worker => arrived.append(&mut batch),
                        Item::Batch(to, _) => outgoing[routes.towards(to)].push(item),
                    }
                }
            }
        }
        let round =
            reduction.advance(&mut |on, token| outgoing[on].push(Item::Token(token.into())));
        let routes = *routes;
        for channel in 0..routes.channels() {
            let items = std::mem::take(&mut network.ports[worker].outgoing[channel]);
            if !items.is_empty() {
                let due = now + network.draw(network.latency + 1) as f64;
                network.ports[routes.target(channel)].incoming[channel].push_back((due, items));
            }
        }
        round
    }
}

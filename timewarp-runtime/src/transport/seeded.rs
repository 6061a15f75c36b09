//! A transport for tests, in which each worker stands for a rank. It has the routes and the rounds of real
//! ranks. A seed decides how long each packet takes, or a simulated clock does.

use super::link::{Batch, Link};
use super::reduction::{Reduction, Token};
use super::round::Round;
use super::routes::Routes;
use crate::event::{Key, mix};
use crate::options::Prices;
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
    /// The time of the worker that is stepping. With no prices, it counts the steps of all workers.
    pub now: f64,
    /// The longest random delay, in steps.
    latency: u64,
    draws: u64,
    prices: Prices,
    /// The packets of the last step: each one's receiver, its time of arrival, and its messages.
    pub sent: Vec<(usize, f64, usize)>,
}

impl<M> Item<M> {
    fn messages(&self) -> usize {
        match self {
            Self::Batch(_, batch) => batch.events.len() + batch.antimessages.len(),
            Self::Token(_) => 0,
        }
    }
}

impl<M> Network<M> {
    pub fn new(workers: usize, seed: u64, latency: u64) -> Self {
        // With small digits even a few workers pass messages on.
        let bits = 1 + (mix(!seed) % u64::from(Routes::BITS)) as u32;
        Self { latency, draws: mix(seed), ..Self::with_bits(workers, bits) }
    }

    /// A network that adds its costs to `now`.
    pub fn priced(workers: usize, prices: Prices, is_direct: bool) -> Self {
        Self {
            prices,
            ..Self::with_bits(workers, if is_direct { u32::BITS } else { Routes::BITS })
        }
    }

    fn with_bits(workers: usize, bits: u32) -> Self {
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
        let (ports, prices) = ((0..workers).map(port).collect(), Prices::default());
        Self { ports, now: 0.0, latency: 0, draws: 0, prices, sent: Vec::new() }
    }

    /// A number below `bound`.
    pub fn draw(&mut self, bound: u64) -> u64 {
        self.draws = self.draws.wrapping_add(1);
        mix(self.draws) % bound
    }

    /// The link on which `worker` takes a step at the time `now`.
    pub fn step(&mut self, worker: usize, now: f64) -> SeededLink<'_, M> {
        self.now = now;
        self.sent.clear();
        SeededLink { network: self, worker }
    }

    /// When the next packet reaches `worker`, of those that are on their way.
    pub fn next_arrival(&self, worker: usize) -> f64 {
        let packets = self.ports[worker].incoming.iter().filter_map(VecDeque::front);
        packets.map(|(due, _)| *due).fold(f64::INFINITY, f64::min)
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
        let (port, item) =
            (&mut self.network.ports[self.worker], Item::Batch(to, std::mem::take(batch)));
        self.network.now += self.network.prices.message * item.messages() as f64;
        let packet = &mut port.outgoing[port.routes.towards(to)];
        packet.push(item);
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
        let (now, prices) = (&mut network.now, network.prices);
        let Port { routes, reduction, outgoing, incoming, arrived } = &mut network.ports[worker];
        for (channel, packets) in incoming.iter_mut().enumerate() {
            while let Some((_, items)) = packets.pop_front_if(|(due, _)| due <= now) {
                *now += prices.packet;
                for item in items {
                    *now += prices.message * item.messages() as f64;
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
                network.now += prices.packet;
                let due = network.now + prices.latency + network.draw(network.latency + 1) as f64;
                let target = routes.target(channel);
                network.sent.push((target, due, items.iter().map(Item::messages).sum()));
                network.ports[target].incoming[channel].push_back((due, items));
            }
        }
        round
    }
}

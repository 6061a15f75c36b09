//! Packets from sources, through layers of routers, to sinks.
//!
//! It is the network of Peters and Carothers, "An algorithm for fully-reversible optimistic parallel
//! simulation" (2003). Every write of the handler has an inverse, so an event leaves nothing on the
//! tape. Time is counted in the mean gap between two packets of one source.

use crate::{Example, Results, flag};
use serde::{Deserialize, Serialize};
use timewarp_runtime::{
    Context, Distributed, Error, Links, LpId, Process, Simulation, Time, reversible,
};

/// The least and the longest time that a packet takes from one LP to the next.
pub const HOP: (Time, Time) = (0.01, 0.5);

/// Packets from sources, through layers of routers, to sinks
#[derive(Clone, Debug, clap::Args)]
pub struct Layers {
    /// LPs in each layer
    #[arg(long, value_name = "N", default_value = "256", value_parser = flag::lps)]
    pub width: usize,
    /// Layers of routers between the sources and the sinks
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    pub depth: u16,
    /// The share of packets that the last routers send back to the first, which then store all theirs
    #[arg(long, value_name = "P", default_value = "0", value_parser = flag::probability)]
    pub feedback: f64,
    /// Keep processed packets only this long, and have senders make older ones again for a rollback
    #[arg(long, value_name = "T", value_parser = flag::non_negative)]
    pub lookback: Option<Time>,
}

/// A packet, by its label. A source sends itself the one that it is to emit next.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Packet(pub u64);

/// A source, a router or a sink.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Station {
    /// Whether it is a sink.
    pub is_sink: bool,
    /// Packets handled.
    pub packets: u64,
    /// It depends on their labels and their order.
    pub checksum: u64,
}

#[reversible]
impl Process for Station {
    type Message = Packet;
    type Shared = Layers;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.shared().layer(ctx.id()) == 0 {
            schedule_packet(ctx);
        }
    }

    fn handle(&mut self, packet: &Packet, ctx: &mut Context<Self>) {
        self.packets += 1;
        self.checksum = self.checksum.rotate_left(7);
        self.checksum ^= packet.0;
        // The new label depends on all that came before, so one packet out of order changes many.
        pass_on(Packet(self.checksum.wrapping_mul(0x9e37_79b9_7f4a_7c15)), ctx);
    }
}

fn schedule_packet(ctx: &mut Context<Station>) {
    let (gap, label) = (ctx.rng().exponential(1.0), ctx.rng().below(usize::MAX));
    ctx.schedule(gap, Packet(label as u64));
}

fn pass_on(packet: Packet, ctx: &mut Context<Station>) {
    let (network, id) = (ctx.shared(), ctx.id());
    let Some(onward) = network.onward(id) else { return };
    let back = network.back(id).filter(|_| ctx.rng().chance(network.feedback));
    let delay = HOP.0 + (HOP.1 - HOP.0) * ctx.rng().uniform();
    ctx.send(back.unwrap_or(onward[(packet.0 >> 63) as usize]), delay, packet);
    if network.layer(id) == 0 {
        schedule_packet(ctx);
    }
}

impl Layers {
    /// The LPs of one column, from its source to its sink. They have consecutive ids.
    pub fn column(&self) -> usize {
        usize::from(self.depth) + 2
    }

    /// An LP's layer. That of the sources is 0.
    pub fn layer(&self, id: LpId) -> usize {
        id % self.column()
    }

    /// The LPs of the next layer in the same column and in the next, unless `id` is a sink.
    fn onward(&self, id: LpId) -> Option<[LpId; 2]> {
        let beside = (id + 1 + self.column()) % (self.width * self.column());
        (self.layer(id) <= self.depth.into()).then_some([id + 1, beside])
    }

    /// The first router of the column, if `id` is the last and there is feedback.
    fn back(&self, id: LpId) -> Option<LpId> {
        let depth = usize::from(self.depth);
        (self.feedback > 0.0 && self.layer(id) == depth).then(|| id + 1 - depth)
    }

    /// Where the LP with this id sends its packets.
    pub fn links(&self, id: LpId) -> Links {
        let to = self.onward(id).into_iter().flatten().chain(self.back(id));
        match self.layer(id) {
            0 => Links::source(to, HOP.1),
            1 if self.feedback > 0.0 => Links::full_storage(to, HOP.1),
            _ => Links::router(to, HOP.1),
        }
    }
}

impl Example for Layers {
    type Lp = Station;

    fn simulation(&self) -> Result<Simulation<'static, Station>, String> {
        let lps = self.width * self.column();
        flag::lps(&lps.to_string())
            .map_err(|why| format!("--width and --depth give {lps} LPs: {why}"))?;
        let mut simulation = Simulation::new_parallel(self.clone(), lps, |id, network| Station {
            is_sink: network.onward(id).is_none(),
            packets: 0,
            checksum: 0,
        });
        if let Some(window) = self.lookback {
            let network = self.clone();
            simulation = simulation.lookback(window, move |id| network.links(id));
        }
        let name = format!("layers --depth {} --feedback {}", self.depth, self.feedback);
        Ok(simulation.name(name).lookahead(HOP.0).end(2000.0))
    }

    fn results(ended: &Distributed<Station>) -> Result<Results, Error> {
        let delivered = ended.sum(|_, station| station.is_sink.then_some(station.packets))?;
        Ok(vec![("packets_delivered", delivered.into())])
    }
}

//! Bursty sources that feed a tree of ATM multiplexers.
//!
//! The multiplexer is the example of Carothers, Perumalla and Fujimoto, "Efficient optimistic
//! parallel simulations using reverse computation" (1999). Time is counted in a source's cell times.

use crate::example::totals;
use crate::{Example, Results, flag};
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use timewarp_runtime::random::Generator;
use timewarp_runtime::{
    Context, Distributed, Error, Links, LpId, Process, Simulation, Time, reversible,
};

/// The cells that a multiplexer can hold.
pub const BUFFER: usize = 100;
/// The mean number of cells in a burst.
pub const BURST: f64 = 20.0;
/// The mean silence between two bursts.
pub const SILENCE: Time = 80.0;

/// Bursty sources into a tree of ATM multiplexers
#[derive(Clone, Debug, clap::Args)]
pub struct Atm {
    /// Sources and multiplexers in all
    #[arg(long, value_name = "N", default_value = "1365", value_parser = flag::lps)]
    pub lps: usize,
    /// Inputs per multiplexer
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u16).range(2..))]
    pub fan_in: u16,
    /// Each link's mean traffic, as a share of its capacity
    #[arg(long, value_name = "SHARE", default_value = "0.85", value_parser = flag::positive)]
    pub load: f64,
    /// A link's latency
    #[arg(long, value_name = "T", default_value = "0.01", value_parser = flag::non_negative)]
    pub lookahead: Time,
    /// Keep processed cells only this long, and have senders make older ones again for a rollback
    #[arg(long, value_name = "T", value_parser = flag::non_negative)]
    pub lookback: Option<Time>,
}

/// An event of the model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cell {
    /// A cell reaches a multiplexer.
    Arrives,
    /// A cell leaves a source or a multiplexer.
    Departs,
}

/// A source that is on, at one cell per unit of time, and off in turns.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Source {
    /// The multiplexer that it feeds.
    pub next: Option<LpId>,
    /// Decides the lengths of bursts and silences.
    pub rng: Generator,
    /// Cells sent.
    pub sent: u64,
}

/// A multiplexer with one output link.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mux {
    /// The multiplexer that it feeds, unless it is the root.
    pub next: Option<LpId>,
    /// The time to send one cell.
    pub cell_time: Time,
    /// Cells in the buffer.
    pub qlen: usize,
    /// Cells sent on.
    pub sent: u64,
    /// Cells that found the buffer full.
    pub lost: u64,
    /// How many cells found each number of cells ahead of them.
    #[serde(with = "serde_big_array::BigArray")]
    pub delays: [u64; BUFFER],
}

impl Hash for Mux {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.qlen, self.sent, self.lost, &self.delays).hash(hasher);
    }
}

/// An LP of the model.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "a box would cost a cache miss per cell")]
pub enum Node {
    /// A leaf of the tree.
    Source(Source),
    /// An inner node.
    Mux(Mux),
}

#[reversible]
impl Source {
    fn emit(&mut self, ctx: &mut Context<Node>) {
        self.sent += 1;
        if let Some(next) = self.next {
            ctx.send(next, ctx.shared().lookahead, Cell::Arrives);
        }
        let silence =
            if self.rng.chance(1.0 / BURST) { self.rng.exponential(SILENCE) } else { 0.0 };
        ctx.schedule(1.0 + silence, Cell::Departs);
    }
}

#[reversible]
impl Mux {
    fn arrive(&mut self, ctx: &mut Context<Node>) {
        if self.qlen < BUFFER {
            self.delays[self.qlen] += 1;
            self.qlen += 1;
            if self.qlen == 1 {
                ctx.schedule(self.cell_time, Cell::Departs);
            }
        } else {
            self.lost += 1;
        }
    }

    fn depart(&mut self, ctx: &mut Context<Node>) {
        self.qlen -= 1;
        self.sent += 1;
        if let Some(next) = self.next {
            ctx.send(next, ctx.shared().lookahead, Cell::Arrives);
        }
        if self.qlen > 0 {
            ctx.schedule(self.cell_time, Cell::Departs);
        }
    }
}

#[reversible]
impl Process for Node {
    type Message = Cell;
    type Shared = Atm;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if let Self::Source(source) = self {
            source.rng = ctx.rng().clone();
            // Start in a burst as often as a source that has long been running is in one.
            let bursting = source.rng.chance(BURST / (BURST + SILENCE));
            let silence = if bursting { 0.0 } else { source.rng.exponential(SILENCE) };
            ctx.schedule(source.rng.uniform() + silence, Cell::Departs);
        }
    }

    fn handle(&mut self, cell: &Cell, ctx: &mut Context<Self>) {
        match self {
            Self::Source(source) => source.emit(ctx),
            Self::Mux(mux) => match cell {
                Cell::Arrives => mux.arrive(ctx),
                Cell::Departs => mux.depart(ctx),
            },
        }
    }
}

impl Atm {
    /// The LP with this id. Each subtree has consecutive ids and its root last, so a block of ids
    /// keeps most cells to itself.
    pub fn node(&self, id: LpId) -> Node {
        let (mut first, mut size, mut next) = (0, self.lps, None);
        while id != first + size - 1 {
            next = Some(first + size - 1);
            for child in self.subtrees(size) {
                size = child;
                if id < first + child {
                    break;
                }
                first += child;
            }
        }
        if size == 1 {
            return Node::Source(Source { next, rng: Generator::new(0), sent: 0 });
        }
        let cell_time = self.load * (BURST + SILENCE) / BURST / self.sources(size) as f64;
        Node::Mux(Mux { next, cell_time, qlen: 0, sent: 0, lost: 0, delays: [0; BUFFER] })
    }

    /// Where the LP with this id sends its cells.
    pub fn links(&self, id: LpId) -> Links {
        match self.node(id) {
            Node::Source(source) => Links::source(source.next, self.lookahead),
            Node::Mux(mux) => Links::router(mux.next, self.lookahead),
        }
    }

    /// The sizes of the subtrees under the root of a tree of `size` nodes.
    fn subtrees(&self, size: usize) -> impl Iterator<Item = usize> + use<> {
        let count = usize::from(self.fan_in).min(size - 1);
        (0..count).map(move |child| (size - 1 + child) / count)
    }

    fn sources(&self, size: usize) -> usize {
        if size == 1 { 1 } else { self.subtrees(size).map(|child| self.sources(child)).sum() }
    }
}

impl Example for Atm {
    type Lp = Node;

    fn simulation(&self) -> Result<Simulation<'static, Node>, String> {
        let mut simulation =
            Simulation::new_parallel(self.clone(), self.lps, |id, atm| atm.node(id));
        if let Some(window) = self.lookback {
            let atm = self.clone();
            simulation = simulation.lookback(window, move |id| atm.links(id));
        }
        let atm = self.clone();
        let kind = move |id| {
            if matches!(atm.node(id), Node::Mux(_)) { "multiplexer" } else { "source" }.into()
        };
        let name = format!("atm --fan-in {} --load {}", self.fan_in, self.load);
        Ok(simulation.name(name).lp_names(kind).lookahead(self.lookahead).end(2000.0))
    }

    fn results(ended: &Distributed<Node>) -> Result<Results, Error> {
        let [offered, delivered, lost] = totals(ended, |node| match node {
            Node::Source(source) => [source.sent, 0, 0],
            Node::Mux(mux) => [0, if mux.next.is_none() { mux.sent } else { 0 }, mux.lost],
        })?;
        Ok(vec![
            ("cells_offered", offered.into()),
            ("cells_delivered", delivered.into()),
            ("cells_lost", lost.into()),
        ])
    }
}

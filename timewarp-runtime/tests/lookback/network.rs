//! Random feed-forward networks, with ties, zero delays, timers, cycles, output, stops and faults.

use crate::support::Log;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Context, Links, LpId, Process, Simulation, Time, irreversible, reversible};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Source,
    Router,
    FullStorage,
}

/// What a handler does now and then.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trick {
    Nothing,
    Stop,
    Panic,
    Overdue,
    Stray,
    Spawn,
    Exit,
    Cancel,
    Irreversible,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub kind: Kind,
    pub to: Vec<LpId>,
    pub max_delay: Time,
}

#[derive(Clone, Debug)]
pub struct Network {
    pub places: Vec<Place>,
    pub trick: Trick,
    /// The trick is played in one of this many events.
    pub rarity: u64,
    pub end: Time,
    /// Delays are multiples of this, so that events tie.
    grid: Option<Time>,
    shuffle: Option<u64>,
    /// It puts a stop after its cause, so that any LP may have the last event.
    lookahead: Time,
    /// Sources fall silent after this many events.
    supply: u64,
    log: Log,
}

impl Network {
    pub fn draw(rng: &mut Generator) -> Self {
        let (sources, lps) = (1 + rng.below(3), 5 + rng.below(10));
        let kinds: Vec<_> = (0..lps)
            .map(|id| match rng.below(6) {
                _ if id < sources => Kind::Source,
                0 => Kind::FullStorage,
                _ => Kind::Router,
            })
            .collect();
        let lookahead = [0.0, 0.0, 0.3][rng.below(3)];
        // Links lead to higher ids, or else to a full-storage LP.
        let places = (0..lps).map(|id| {
            let onward = (id + 1).max(sources)..lps.min(id + sources + 3);
            let back = (0..id).filter(|&to| kinds[to] == Kind::FullStorage);
            let to = onward.chain(back).filter(|_| rng.chance(0.6)).collect();
            Place { kind: kinds[id], to, max_delay: [lookahead, 0.3, 1.0, 4.0][rng.below(4)] }
        });
        Self {
            places: places.collect(),
            trick: [Trick::Nothing, Trick::Nothing, Trick::Stop, Trick::Panic][rng.below(4)],
            rarity: 600,
            end: [Time::INFINITY, 40.0][rng.below(2)],
            grid: [None, Some(1.0), Some(0.1)][rng.below(3)],
            shuffle: rng.chance(0.3).then(|| rng.below(9) as u64),
            lookahead,
            supply: [20, 150][rng.below(2)],
            log: Log::default(),
        }
    }

    /// A source, a router, a full-storage LP and a sink in a row.
    pub fn row(trick: Trick) -> Self {
        let kinds = [Kind::Source, Kind::Router, Kind::FullStorage, Kind::Router];
        let place =
            |id| Place { kind: kinds[id], to: (id + 1..4).take(1).collect(), max_delay: 1.0 };
        let (places, log) = ((0..4).map(place).collect(), Log::default());
        Self {
            places,
            trick,
            rarity: 50,
            end: 500.0,
            grid: None,
            shuffle: None,
            lookahead: 0.0,
            supply: 5000,
            log,
        }
    }

    pub fn log(&self) -> &Log {
        &self.log
    }

    /// The model, for the default engine.
    pub fn plain(&self) -> Simulation<'static, Node> {
        let build =
            |id, _: &Self| Node { hash: id as u64, events: 0, load: 0.0, recent: Vec::new() };
        let simulation = Simulation::with_shared(self.clone(), self.places.len(), build);
        self.shuffle
            .into_iter()
            .fold(simulation.end(self.end).lookahead(self.lookahead), Simulation::shuffle_ties)
    }

    pub fn links(&self) -> impl Fn(LpId) -> Links + use<> {
        let places = self.places.clone();
        move |id| {
            let Place { kind, to, max_delay } = places[id].clone();
            match kind {
                Kind::Source => Links::source(to, max_delay),
                Kind::Router => Links::router(to, max_delay),
                Kind::FullStorage => Links::full_storage(to, max_delay),
            }
        }
    }

    pub fn with_lookback(&self, window: Time) -> Simulation<'static, Node> {
        self.plain().lookback(window, self.links())
    }

    fn delay(&self, most: Time, rng: &mut Generator) -> Time {
        let delay = most * [0.0, 1.0, rng.uniform(), rng.uniform()][rng.below(4)];
        self.grid.map_or(delay, |grid| ((delay / grid).round() * grid).min(most))
    }
}

#[derive(Clone, Debug)]
pub struct Note {
    /// It owns memory, so a message that is lost or doubled would show.
    label: Box<u64>,
    hops_left: u32,
    /// Whether it keeps a source going.
    is_tick: bool,
}

impl Note {
    pub fn from_outside(label: u64) -> Self {
        Self { label: Box::new(label), hops_left: 4, is_tick: false }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    hash: u64,
    events: u64,
    load: f64,
    recent: Vec<String>,
}

#[reversible]
impl Process for Node {
    type Message = Note;
    type Shared = Network;

    fn priority(note: &Note) -> i8 {
        [0, 0, 0, -1, 2][*note.label as usize % 5]
    }

    fn start(&mut self, ctx: &mut Context<Self>) {
        let is_tick = ctx.shared().places[ctx.id()].kind == Kind::Source;
        react(self, &Note { label: Box::new(0), hops_left: 6, is_tick }, ctx);
    }

    fn handle(&mut self, note: &Note, ctx: &mut Context<Self>) {
        self.events += 1;
        self.hash = (self.hash.rotate_left(9) ^ self.events ^ *note.label ^ ctx.now().to_bits())
            .wrapping_mul(0x1000_0000_01b3)
            >> 1;
        if self.hash.is_multiple_of(3) {
            self.load += ctx.now();
            self.recent.push(format!("{}", self.hash % 100));
        } else if self.recent.len() > 2 {
            self.recent.clear();
        }
        ctx.shared().log.write(format!("{} {} {}", ctx.id(), ctx.now(), self.hash));
        react(self, note, ctx);
        if self.hash % ctx.shared().rarity == 1 {
            if ctx.shared().trick == Trick::Irreversible {
                irreversible! {
                    self.events += 1;
                }
            }
            play_trick(self, note, ctx);
        }
    }
}

/// What it sends depends on the state, so a rollback changes the messages.
fn react(node: &Node, note: &Note, ctx: &mut Context<Node>) {
    let (network, rng) = (ctx.shared(), &mut Generator::new(node.hash));
    let place = &network.places[ctx.id()];
    let next = |hops_left, is_tick| Note { label: Box::new(node.hash), hops_left, is_tick };
    if note.is_tick && node.events < network.supply {
        ctx.schedule(network.delay(1.0, rng), next(8, true));
    }
    let Some(hops_left) = note.hops_left.checked_sub(1) else { return };
    if rng.chance(0.2) {
        ctx.schedule(network.delay(6.0, rng), next(hops_left, false));
    }
    for _ in 0..[0, 1, 1, 1, 1, 2][rng.below(6)].min(place.to.len()) {
        let to = place.to[rng.below(place.to.len())];
        ctx.send(
            to,
            network.delay(place.max_delay, rng).max(network.lookahead),
            next(hops_left, false),
        );
    }
}

fn play_trick(node: &Node, note: &Note, ctx: &mut Context<Node>) {
    let place = &ctx.shared().places[ctx.id()];
    match ctx.shared().trick {
        Trick::Nothing | Trick::Irreversible => {}
        Trick::Stop => ctx.stop(),
        Trick::Panic => panic!("at {}", node.hash),
        Trick::Overdue => {
            place.to.iter().for_each(|&to| ctx.send(to, place.max_delay + 0.25, note.clone()));
        }
        Trick::Stray => ctx.send(0, 0.5, note.clone()),
        Trick::Spawn => drop(ctx.spawn(node.clone())),
        Trick::Exit => ctx.exit(),
        Trick::Cancel => {
            let timer = ctx.set_timer(1.0, note.clone());
            ctx.cancel(timer);
        }
    }
}

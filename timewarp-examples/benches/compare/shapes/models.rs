//! Models in the shapes that real ones have, written as a user would write them: with no lookahead, no
//! placement and no tuning.

use super::Bench;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::hash::Hash;
use std::hint::black_box;
use timewarp_runtime::{Context, LpId, OutputFile, Process, Simulation, Timer, reversible};

fn mix(x: u64) -> u64 {
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// Stands for a model's own computation, at about 2 ns a round.
fn compute(rounds: u64, seed: u64) -> u64 {
    (0..black_box(rounds)).fold(seed, |x, i| (x ^ x >> 29 ^ i).wrapping_mul(0x2545_f491_4f6c_dd1d))
}

fn shuffled(n: usize, seed: u64) -> Vec<usize> {
    let mut ids: Vec<usize> = (0..n).collect();
    ids.sort_by_key(|&id| mix(id as u64 ^ mix(seed)));
    ids
}

/// Each LP's neighbours on a torus, whose cells have the ids `ids`.
fn torus(side: usize, ids: &[usize]) -> Vec<[LpId; 4]> {
    let mut neighbours = vec![[0; 4]; side * side];
    for (cell, &id) in ids.iter().enumerate() {
        let at = |dx: usize, dy: usize| ids[(cell / side + dy) % side * side + (cell + dx) % side];
        neighbours[id] = [at(1, 0), at(side - 1, 0), at(0, 1), at(0, side - 1)];
    }
    neighbours
}

/// `mesh` and `scattered`: queues on a torus, with ids in order or as a topology file might give them.
#[derive(Default, Hash, Serialize, Deserialize)]
pub struct Router {
    queue: VecDeque<u64>,
    hops: u64,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Hop {
    Arrival(u64),
    Departure,
}

#[reversible]
impl Process for Router {
    type Message = Hop;
    type Shared = Vec<[LpId; 4]>;

    fn start(&mut self, ctx: &mut Context<Self>) {
        for packet in 0..2 {
            let delay = ctx.rng().exponential(1.0);
            ctx.schedule(delay, Hop::Arrival(packet));
        }
    }

    fn handle(&mut self, hop: &Hop, ctx: &mut Context<Self>) {
        let serve = match hop {
            Hop::Arrival(packet) => {
                self.queue.push_back(*packet);
                self.queue.len() == 1
            }
            Hop::Departure => {
                let packet = self.queue.pop_front().expect("one is being served");
                self.hops = mix(self.hops ^ packet);
                let to = ctx.shared()[ctx.id()][ctx.rng().below(4)];
                let delay = ctx.rng().exponential(0.2);
                ctx.send(to, delay, Hop::Arrival(self.hops));
                !self.queue.is_empty()
            }
        };
        if serve {
            let delay = ctx.rng().exponential(1.0);
            ctx.schedule(delay, Hop::Departure);
        }
    }
}

/// `clocked`: whole-number times, so nearly all events tie, and zero-delay requests between neighbours.
#[derive(Default, Hash, Serialize, Deserialize)]
pub struct Latch {
    value: u64,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Signal {
    Tick,
    Request(LpId),
    Reply(u64),
}

#[reversible]
impl Process for Latch {
    type Message = Signal;
    type Shared = Vec<[LpId; 4]>;

    fn start(&mut self, ctx: &mut Context<Self>) {
        self.value = mix(ctx.id() as u64 + 1);
        ctx.schedule(1.0, Signal::Tick);
    }

    fn handle(&mut self, signal: &Signal, ctx: &mut Context<Self>) {
        match *signal {
            Signal::Tick => {
                ctx.schedule(1.0, Signal::Tick);
                ctx.send(
                    ctx.shared()[ctx.id()][self.value as usize % 4],
                    0.0,
                    Signal::Request(ctx.id()),
                );
            }
            Signal::Request(from) => ctx.send(from, 0.0, Signal::Reply(self.value)),
            Signal::Reply(value) => self.value = mix(self.value.rotate_left(1) ^ value),
        }
    }
}

/// `front`: all activity is in a band that sweeps a grid, row by row, as a fire or an epidemic does.
#[derive(Default, Hash)]
struct Plot {
    burnt: bool,
    heat: u64,
}

enum Fire {
    Spark,
    Burn(u32),
}

#[reversible]
impl Process for Plot {
    type Message = Fire;
    type Shared = usize;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.id() < *ctx.shared() {
            ctx.schedule(0.0, Fire::Spark);
        }
    }

    fn handle(&mut self, fire: &Fire, ctx: &mut Context<Self>) {
        match *fire {
            Fire::Spark if self.burnt => {}
            Fire::Spark => {
                self.burnt = true;
                ctx.schedule(0.0, Fire::Burn(12));
                let (id, side) = (ctx.id(), *ctx.shared());
                for to in [id + side, id - id % side + (id + 1) % side] {
                    let delay = ctx.rng().exponential(1.0);
                    if to < ctx.lps() {
                        ctx.send(to, delay, Fire::Spark);
                    }
                }
            }
            Fire::Burn(left) => {
                self.heat = compute(150, self.heat + 1);
                if left > 0 {
                    let delay = ctx.rng().exponential(0.2);
                    ctx.schedule(delay, Fire::Burn(left - 1));
                }
            }
        }
    }
}

/// `hubs`: the lower an id, the more messages it gets, by a power law.
#[derive(Default, Hash)]
struct Site {
    visits: u64,
}

#[reversible]
impl Process for Site {
    type Message = ();

    fn start(&mut self, ctx: &mut Context<Self>) {
        let delay = ctx.rng().exponential(1.0);
        ctx.schedule(delay, ());
    }

    fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
        self.visits = compute(100, self.visits + 1);
        let to = (ctx.lps() as f64).powf(ctx.rng().uniform()) as usize - 1;
        let delay = ctx.rng().exponential(1.0);
        ctx.send(to, delay, ());
    }
}

/// `timers`: each message pushes a long timeout back, as an acknowledgement does.
#[derive(Default)]
struct Peer {
    timeout: Option<Timer>,
    acks: u64,
}

impl Hash for Peer {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.acks.hash(hasher);
    }
}

#[reversible]
impl Process for Peer {
    type Message = bool;

    fn start(&mut self, ctx: &mut Context<Self>) {
        let delay = ctx.rng().exponential(1.0);
        ctx.schedule(delay, false);
    }

    fn handle(&mut self, timed_out: &bool, ctx: &mut Context<Self>) {
        if *timed_out {
            return;
        }
        self.acks += 1;
        if let Some(timer) = self.timeout.take() {
            ctx.cancel(timer);
        }
        self.timeout = Some(ctx.set_timer(300.0, true));
        let to = (ctx.id() + 1 + ctx.rng().below(8)) % ctx.lps();
        let delay = ctx.rng().exponential(1.0);
        ctx.send(to, delay, false);
    }
}

/// `scans`: a switch finds a channel with an iterator, and then changes only that one.
#[derive(Hash)]
struct Switch {
    channels: Vec<Channel>,
}

#[derive(Clone, Hash)]
struct Channel {
    id: u64,
    queue: VecDeque<u64>,
}

#[reversible]
impl Process for Switch {
    type Message = u64;

    fn start(&mut self, ctx: &mut Context<Self>) {
        for packet in 0..8 {
            let delay = ctx.rng().exponential(1.0);
            ctx.schedule(delay, packet);
        }
    }

    fn handle(&mut self, packet: &u64, ctx: &mut Context<Self>) {
        let channel = self.channels.iter_mut().find(|channel| channel.id == packet % 8).unwrap();
        channel.queue.push_back(mix(*packet + 1));
        let next = channel.queue.pop_front().unwrap();
        let to = (ctx.id() + 1 + ctx.rng().below(8)) % ctx.lps();
        let delay = ctx.rng().exponential(1.0);
        ctx.send(to, delay, next);
    }
}

/// `backlog`: millions of events wait, and few of them fall within the run, as with subscribers' next calls.
#[derive(Default, Hash)]
struct Cell {
    calls: u64,
}

#[reversible]
impl Process for Cell {
    type Message = u64;

    fn start(&mut self, ctx: &mut Context<Self>) {
        for subscriber in 0..16 {
            let delay = ctx.rng().exponential(100.0);
            ctx.schedule(delay, subscriber);
        }
    }

    fn handle(&mut self, subscriber: &u64, ctx: &mut Context<Self>) {
        self.calls = mix(self.calls ^ subscriber);
        let to = (ctx.id() + ctx.rng().below(2)) % ctx.lps();
        let delay = ctx.rng().exponential(100.0);
        ctx.send(to, delay, *subscriber);
    }
}

/// `logging`: every event writes a line. `payloads`: every message owns a buffer.
#[derive(Default, Hash)]
struct Relay {
    seen: u64,
}

#[reversible]
impl Process for Relay {
    type Message = Vec<u8>;
    type Shared = (Option<OutputFile>, usize);

    fn start(&mut self, ctx: &mut Context<Self>) {
        let delay = ctx.rng().exponential(1.0);
        ctx.schedule(delay, vec![ctx.id() as u8; ctx.shared().1]);
    }

    fn handle(&mut self, body: &Vec<u8>, ctx: &mut Context<Self>) {
        self.seen = mix(self.seen + 1 + body.iter().map(|&byte| u64::from(byte)).sum::<u64>());
        if let Some(log) = &ctx.shared().0 {
            writeln!(log, "{:.6},{},{}", ctx.now(), ctx.id(), self.seen % 1000);
        }
        let lps = ctx.lps();
        let to = if ctx.rng().chance(0.25) { ctx.rng().below(lps) } else { ctx.id() };
        let delay = ctx.rng().exponential(1.0);
        ctx.send(to, delay, body.clone());
    }
}

pub fn mesh(side: usize, is_scattered: bool) -> Simulation<'static, Router> {
    let cells = side * side;
    let ids = if is_scattered { shuffled(cells, 0) } else { Vec::from_iter(0..cells) };
    Simulation::with_shared(torus(side, &ids), cells, |_, _| Router::default())
}

pub fn clocked(side: usize) -> Simulation<'static, Latch> {
    let neighbours = torus(side, &Vec::from_iter(0..side * side));
    Simulation::with_shared(neighbours, side * side, |_, _| Latch::default())
}

/// Hands each shape to `bench`. The scale changes the number of LPs, and leaves that of events about the same.
pub(super) fn each(scale: f64, bench: &mut Bench<'_>) -> Result<(), String> {
    let (side, lps) = ((128.0 * scale.sqrt()) as usize, (16384.0 * scale) as usize);
    let end = |time: f64| time / scale;
    bench.run("mesh", || mesh(side, false).end(end(400.0)))?;
    bench.run("scattered", || mesh(side, true).end(end(400.0)))?;
    bench.run("clocked", || clocked(side).end(end(200.0)))?;
    bench.run("front", || Simulation::with_shared(4 * side, 256 * 1024, |_, _| Plot::default()))?;
    bench.run("hubs", || Simulation::new(lps, |_| Site::default()).end(end(300.0)))?;
    bench.run("timers", || Simulation::new(lps / 4, |_| Peer::default()).end(end(500.0)))?;
    bench.run("scans", || {
        let channel = |id| Channel { id, queue: (0..32).collect() };
        let switch = move |_| Switch { channels: (0..8).map(channel).collect() };
        Simulation::new(lps / 16, switch).end(end(800.0))
    })?;
    bench.run("backlog", || Simulation::new(32 * lps, |_| Cell::default()).end(end(50.0)))?;
    let relays = |log, bytes| Simulation::with_shared((log, bytes), lps, |_, _| Relay::default());
    let log = tempfile::NamedTempFile::new().map_err(|why| why.to_string())?;
    bench.run("logging", || {
        relays(Some(OutputFile::create(&log).expect("it was just made")), 0).end(end(60.0))
    })?;
    bench.run("payloads", || relays(None, 200).end(end(300.0)))
}

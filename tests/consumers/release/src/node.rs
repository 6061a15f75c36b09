//! The rich model: tokens hop among the LPs at whole times, so that many events tie, and each
//! [`Feature`] adds one thing that a handler can do.

use crate::fold;
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use timewarp_runtime::random::rand_core::Rng;
use timewarp_runtime::random::{Clcg4, Generator, Mt19937};
use timewarp_runtime::stats::{Histogram, Tally, TimeWeighted};
use timewarp_runtime::{Context, LpId, OutputFile, PriorityQueue, Process, Scratch, Simulation};
use timewarp_runtime::{Time, Timer, irreversible, on_commit, reversible};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    ZeroDelays,
    Timers,
    Families,
    Stop,
    StartDraws,
    Generators,
    Statistics,
    Irreversible,
    Printing,
    /// LP 1 does this at time 5.
    Fails(Mistake),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Mistake {
    Panic,
    NegativeDelay,
    NoSuchLp,
    ShortDelay,
    EndlessChain,
    EndlessLoop,
    EndlessRecursion,
    ForeignTimer,
    CommitPanic,
}

#[derive(Clone, Default)]
pub struct Setup {
    pub features: Vec<Feature>,
    /// How often each token is passed on.
    pub hops: u32,
    /// A line for each hook and event, added by a commit action.
    pub log: Arc<Mutex<Vec<String>>>,
    /// Gets the same lines.
    pub file: Option<OutputFile>,
    /// How often the irreversible block has run.
    pub device: Arc<AtomicU64>,
}

impl Setup {
    pub fn new(features: &[Feature]) -> Self {
        Self { features: features.to_vec(), hops: 20, ..Self::default() }
    }

    pub fn model(&self, lps: usize) -> Simulation<'static, Node> {
        Simulation::with_shared(self.clone(), lps, Node::new)
    }

    pub fn take_log(&self) -> Vec<String> {
        std::mem::take(&mut self.log.lock().unwrap())
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Message {
    Token(LpId, u32),
    Echo(LpId, u32),
    Alarm,
    Deadline,
    Reprieve,
    Visit(u32),
    Make(Mistake),
    Cancel(Timer),
}

/// Hashes as its time, because a timer's own hash may change where ties are shuffled.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Slot(pub Option<Timer>);

impl Hash for Slot {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.map_or(0, |timer| timer.time().to_bits()));
    }
}

#[derive(Clone, Debug, Default, Hash, Serialize, Deserialize)]
pub struct Node {
    /// A hash of all that the LP has seen, in order.
    pub seen: u64,
    pub tokens: u32,
    pub missed_deadline: bool,
    pub alarm: Slot,
    pub deadline: Slot,
    pub generators: Option<Box<(Generator, Clcg4, Mt19937)>>,
    pub delays: Tally,
    pub backlog: TimeWeighted,
    pub spread: Histogram,
    pub jobs: PriorityQueue<usize, u32>,
    pub buffer: Scratch<Vec<u32>>,
}

impl Node {
    fn new(id: LpId, setup: &Setup) -> Self {
        let generators = (setup.has(Feature::Generators) && id == 0)
            .then(|| Box::new((Generator::stream(5, 6), Clcg4::stream(7), Mt19937::new(8))));
        Self { generators, spread: Histogram::new(1.0..3.0, 2), ..Self::default() }
    }
}

#[reversible]
fn note(setup: &Setup, line: String) {
    if setup.has(Feature::Printing) {
        print!("> ");
        println!("{line}");
        eprint!("> ");
        eprintln!("{line}");
    }
    if let Some(file) = &setup.file {
        write!(file, "{line}");
        writeln!(file);
    }
    let log = Arc::clone(&setup.log);
    on_commit(move || log.lock().unwrap().push(line));
}

#[reversible]
impl Process for Node {
    type Message = Message;
    type Shared = Setup;

    fn start(&mut self, ctx: &mut Context<Self>) {
        let (setup, id) = (ctx.shared(), ctx.id());
        note(setup, format!("{} {id} start", ctx.now()));
        if setup.has(Feature::StartDraws) {
            self.seen = ctx.rng().next_u64();
        }
        ctx.send((id + 1) % ctx.lps(), 1.0, Message::Token(id, setup.hops));
        ctx.send(0, 2.0, Message::Token(id, setup.hops));
        if setup.has(Feature::Timers) {
            self.deadline.0 = Some(ctx.set_timer(30.0, Message::Deadline));
            ctx.schedule(20.0, Message::Reprieve);
        }
        if let (1, Some(&Feature::Fails(mistake))) = (id, setup.features.last()) {
            ctx.schedule(5.0, Message::Make(mistake));
        }
    }

    fn handle(&mut self, message: &Message, ctx: &mut Context<Self>) {
        note(ctx.shared(), format!("{} {} {message:?}", ctx.now(), ctx.id()));
        self.seen = fold(self.seen, ctx.now().to_bits() ^ ctx.rng().next_u64());
        match *message {
            Message::Token(_, 0) | Message::Echo(_, 0) | Message::Alarm => {}
            Message::Token(_, hops) => self.pass(hops, ctx),
            Message::Echo(_, depth) => {
                let to = anyone(ctx);
                ctx.send(to, 0.0, Message::Echo(ctx.id(), depth - 1));
                // Too small to move the time, so it counts as no delay.
                ctx.schedule(1e-30, Message::Echo(ctx.id(), 0));
            }
            Message::Deadline => self.missed_deadline = true,
            Message::Reprieve => {
                if let (0, Some(timer)) = (ctx.id() % 2, self.deadline.0) {
                    ctx.cancel(timer);
                }
            }
            Message::Visit(life) => visit(life, ctx),
            Message::Make(mistake) => self.make(mistake, ctx),
            Message::Cancel(timer) => ctx.cancel(timer),
        }
    }

    fn finish(&mut self, ctx: &Context<Self>) {
        note(ctx.shared(), format!("{} {} finish", ctx.now(), ctx.id()));
        self.seen = fold(self.seen, ctx.lps() as u64);
    }
}

fn anyone(ctx: &mut Context<Node>) -> LpId {
    let lps = ctx.lps();
    ctx.rng().below(lps)
}

/// A spawned LP lives on, has a child and exits, or stays to the end.
fn visit(life: u32, ctx: &mut Context<Node>) {
    if life == 1 {
        let child = ctx.spawn(Node::default());
        ctx.send(child, 0.5, Message::Visit(0));
        ctx.schedule(1.0, Message::Alarm);
        ctx.exit();
    } else if life > 1 {
        ctx.schedule(2.0, Message::Visit(life - 1));
        ctx.send(0, 1.0, Message::Echo(ctx.id(), 0));
    }
}

#[reversible]
impl Node {
    fn pass(&mut self, hops: u32, ctx: &mut Context<Self>) {
        let setup = ctx.shared();
        let (to, delay) = (anyone(ctx), 1.0 + ctx.rng().below(3) as Time);
        self.tokens += 1;
        ctx.send(to, delay, Message::Token(ctx.id(), hops - 1));
        if setup.has(Feature::ZeroDelays) && ctx.rng().chance(0.3) {
            ctx.send(to, 0.0, Message::Echo(ctx.id(), 2));
        }
        if setup.has(Feature::Timers) {
            // The last alarm may be due later, be due now, or have fired.
            if let Some(timer) = self.alarm.0.replace(ctx.set_timer(delay, Message::Alarm)) {
                ctx.cancel(timer);
            }
        }
        if setup.has(Feature::Families) && self.tokens.is_multiple_of(4) {
            let child = ctx.spawn(Self { seen: self.seen, ..Self::default() });
            ctx.send(child, 0.0, Message::Visit(hops % 4));
            if ctx.id() == 3 {
                ctx.exit();
            }
        }
        if setup.has(Feature::Stop) && ctx.id() == 2 && self.tokens == 8 {
            ctx.stop();
        }
        if setup.has(Feature::Statistics) {
            self.measure(to, delay, ctx.now());
        }
        if setup.has(Feature::Irreversible) && hops.is_multiple_of(7) {
            irreversible! {
                setup.device.fetch_add(1, Relaxed);
                self.seen ^= 1;
            }
        }
        self.draw();
    }

    fn measure(&mut self, priority: usize, delay: Time, now: Time) {
        self.delays.record(delay);
        self.spread.record(delay);
        self.jobs.push(priority, self.tokens);
        if self.jobs.len() > 3
            && let Some((_, job)) = self.jobs.pop()
        {
            let buffer = self.buffer.get_mut();
            buffer.clear();
            buffer.push(job);
            self.seen ^= u64::from(self.buffer.get()[0]);
        }
        self.backlog.set(now, self.jobs.len() as f64);
    }

    fn draw(&mut self) {
        let Some(all) = &mut self.generators else { return };
        let fraction = all.0.uniform() + all.1.exponential(2.0) + all.2.uniform();
        let word = all.0.next_u64() ^ all.1.below(1000) as u64 ^ u64::from(all.2.next_u32());
        self.seen = fold(self.seen, fraction.to_bits() ^ word);
    }

    fn make(&mut self, mistake: Mistake, ctx: &mut Context<Self>) {
        match mistake {
            Mistake::Panic => panic!("planned"),
            Mistake::NegativeDelay => ctx.schedule(-1.0, Message::Alarm),
            Mistake::NoSuchLp => ctx.send(99, 1.0, Message::Alarm),
            Mistake::ShortDelay => ctx.send(0, 0.25, Message::Alarm),
            Mistake::EndlessChain => ctx.schedule(0.0, Message::Make(mistake)),
            Mistake::EndlessLoop => loop {
                self.tokens ^= 1;
            },
            Mistake::EndlessRecursion => self.seen = descend(self.seen),
            Mistake::ForeignTimer => {
                let timer = ctx.set_timer(9.0, Message::Alarm);
                ctx.send(2, 1.0, Message::Cancel(timer));
            }
            Mistake::CommitPanic => on_commit(|| panic!("planned")),
        }
    }
}

#[reversible]
fn descend(value: u64) -> u64 {
    let frame = std::hint::black_box([value; 512]);
    if frame[0] == value { fold(descend(value), std::hint::black_box(&frame)[1]) } else { 0 }
}

//! The state that the random handlers work on.

use std::collections::{BTreeMap, HashMap, VecDeque};

use timewarp_runtime::random::Generator;
use timewarp_runtime::{PriorityQueue, reversible};
use timewarp_tests::{Item, emit, item};

pub const STEP: u64 = 5;

pub struct Message {
    pub k: u64,
    pub size: u64,
    pub port: u64,
}

impl Message {
    pub fn new(k: u64) -> Self {
        Self { k, size: k / 8 % 50, port: k / 512 % 3 }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Port {
    pub credits: u64,
    pub sent: u64,
    pub load: f64,
    pub log: Vec<u64>,
}

#[reversible]
impl Port {
    pub fn charge(&mut self, size: u64) -> u64 {
        self.sent ^= 1;
        self.log.push(size);
        assert!(size % 16 != 9);
        self.load += 0.1;
        emit(size);
        self.credits
    }

    /// It has no bits and no output, so nothing but a panic leaves a trace of it.
    pub fn take(&mut self, credits: u64) {
        self.sent ^= 2;
        self.credits -= credits;
        self.credits += 2;
    }

    pub fn log_mut(&mut self) -> &mut Vec<u64> {
        self.credits /= 2;
        &mut self.log
    }
}

impl Port {
    pub fn reset(&mut self, credits: u64) {
        *self = Self { credits, ..Self::default() };
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Phase {
    #[default]
    Idle,
    Busy {
        left: u64,
        port: Port,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mean(u64, f64);

impl Mean {
    pub fn record(&mut self, sample: u64) -> u64 {
        self.0 += 1;
        assert!(sample % 16 != 7);
        self.1 += (sample as f64 - self.1) / self.0 as f64;
        self.0
    }

    pub fn count(&self, more: u64) -> u64 {
        self.0 ^ more
    }
}

pub fn scramble(value: &mut u64, with: u64) {
    *value = (*value ^ with) % 1000;
}

#[reversible]
pub fn advance(value: &mut u64, by: u64) {
    *value ^= 1;
    *value -= by % 2;
}

pub fn draw(rng: &mut Generator) {
    while rng.chance(0.5) {}
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub a: u64,
    pub b: u64,
    pub c: u64,
    pub small: u8,
    pub signed: i32,
    pub x: f64,
    pub y: f64,
    pub on: bool,
    pub array: [u64; 4],
    pub list: Vec<u64>,
    pub queue: VecDeque<Item>,
    pub port: Port,
    pub ports: Vec<Port>,
    pub spare: Option<Port>,
    pub tree: BTreeMap<u64, Port>,
    pub hash: HashMap<u64, Port>,
    pub phase: Phase,
    pub mean: Mean,
    pub rng: Generator,
    pub text: String,
    pub heap: PriorityQueue<u64, u64>,
}

impl State {
    /// Small numbers make conditions come out both ways, and `small` is near to overflowing.
    pub fn new(seed: u64) -> Self {
        let port = |n| Port { credits: 9 + n, sent: seed % 4, load: 0.7, log: vec![n, 3] };
        Self {
            a: seed % 6,
            b: seed / 6 % 6,
            c: 100,
            small: 235,
            x: 0.5,
            y: 1.0 / 3.0,
            array: [3, 20, 1, 50],
            list: vec![seed % 7, 5, 8],
            queue: [item(1), item(2)].into(),
            port: port(0),
            ports: (1..4).map(port).collect(),
            spare: Some(port(4)),
            tree: [(0, port(5)), (1, port(6))].into(),
            hash: [(1, port(7)), (2, port(8))].into(),
            phase: Phase::Busy { left: 3, port: port(9) },
            rng: Generator::new(seed),
            ..Self::default()
        }
    }
}

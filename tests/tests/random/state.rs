//! The state that the random handlers work on.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::{AddAssign, Deref, DerefMut};
use std::sync::{Arc, LazyLock};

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

    pub fn counter_mut(&mut self, which: u64) -> &mut u64 {
        if which % 2 == 0 { &mut self.credits } else { &mut self.sent }
    }

    pub fn absorb(&mut self, other: &mut Port) {
        self.sent ^= other.sent;
        other.take(self.credits % 4);
        self.log.append(&mut other.log);
    }
}

impl Port {
    pub fn reset(&mut self, credits: u64) {
        *self = Self { credits, ..Self::default() };
    }
}

impl AddAssign<u64> for Port {
    fn add_assign(&mut self, size: u64) {
        self.sent ^= size;
    }
}

/// `sent` and `port.sent` are two names for one field.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wrapped {
    pub port: Port,
    pub total: u64,
}

impl Deref for Wrapped {
    type Target = Port;

    fn deref(&self) -> &Port {
        &self.port
    }
}

impl DerefMut for Wrapped {
    fn deref_mut(&mut self) -> &mut Port {
        &mut self.port
    }
}

/// All its methods belong to traits that are not reversible.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Meter {
    sum: u64,
    readings: Vec<u64>,
}

#[reversible]
impl AddAssign<u64> for Meter {
    fn add_assign(&mut self, reading: u64) {
        self.sum ^= reading;
        assert!(reading % 16 != 11);
        self.readings.push(reading);
    }
}

#[reversible]
impl Extend<u64> for Meter {
    fn extend<I: IntoIterator<Item = u64>>(&mut self, readings: I) {
        for reading in readings {
            *self += reading;
        }
    }
}

#[reversible]
impl Iterator for Meter {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        self.sum /= 2;
        self.readings.pop()
    }
}

/// Functions that the handlers import by name.
pub mod imported {
    use super::{Port, reversible};

    #[reversible]
    pub fn halve(value: &mut u64) {
        *value /= 2;
    }

    #[reversible]
    pub fn spend(port: &mut Port, size: u64) {
        port.charge(size);
        halve(&mut port.credits);
    }

    #[reversible]
    pub fn transfer(to: &mut Port, from: &mut Port) {
        to.absorb(from);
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
    pub wrapped: Wrapped,
    pub shared: Arc<Port>,
    pub meter: Meter,
}

/// Half of the states start out sharing this.
static COMMON: LazyLock<Arc<Port>> = LazyLock::new(Arc::default);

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
            wrapped: Wrapped { port: port(10), total: 1 },
            shared: if seed % 2 == 0 { Arc::clone(&COMMON) } else { Arc::new(port(11)) },
            ..Self::default()
        }
    }

    /// A rollback need not restore these, but forward code has to leave them as the original does.
    pub fn capacities(&self) -> Vec<usize> {
        let own = [
            self.list.capacity(),
            self.queue.capacity(),
            self.text.capacity(),
            self.hash.capacity(),
        ];
        let ports =
            self.ports.iter().chain([&self.port, &self.wrapped.port]).chain(self.tree.values());
        own.into_iter().chain(ports.map(|port| port.log.capacity())).collect()
    }
}

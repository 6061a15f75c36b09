//! What is refused, written in other ways. Each line of a body gives one warning.

#![deny(deprecated)]

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashSet};
use std::fs::{self as files, read as load, write};
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, Mutex, Weak, mpsc};

use timewarp_runtime::reversible;

type Clock = std::time::Instant;
type Table = Arc<u64>;

struct Counter(Cell<u64>);

impl std::ops::Deref for Counter {
    type Target = Cell<u64>;
    fn deref(&self) -> &Cell<u64> {
        &self.0
    }
}

trait Push {
    fn push(&self, _: u64) {}
    fn report(&self, _: &mpsc::Sender<u64>) {}
}

impl Push for RefCell<Vec<u64>> {}
impl Push for u8 {}

macro_rules! count {
    ($counter:expr) => {
        $counter.set(1)
    };
}

macro_rules! net_trace {
    ($text:literal) => {
        log::trace!($text)
    };
}

fn bump(_: &Cell<u64>) {}

fn random() {}

enum Message {
    Hit(Cell<u64>),
}

struct Lp {
    hits: Cell<u64>,
    wrapped: Box<Counter>,
    list: RefCell<Vec<u64>>,
    shared: Arc<Mutex<[u64]>>,
    inbox: mpsc::Receiver<u64>,
    outbox: mpsc::Sender<u64>,
    path: PathBuf,
    peers: BTreeMap<u8, HashSet<u64>>,
    all: HashSet<u64>,
    queue: Vec<u64>,
    table: Table,
    weak: Weak<u64>,
}

#[reversible]
impl Lp {
    fn cells(&self, message: &Message) {
        count!(self.hits);
        self.wrapped.set(1);
        self.list.push(1);
        self.shared.lock().unwrap()[0] = 1;
        match message { Message::Hit(cell) => bump(cell) }
    }

    fn outside(&self) {
        self.inbox.try_iter().count();
        for _ in &self.inbox {}
        1_u8.report(&self.outbox);
        write("out.txt", "x").unwrap();
        files::remove_file("out.txt").unwrap();
        load("in.txt").unwrap();
        _ = self.path.exists();
        _ = Command::new("true").status();
        _ = Clock::now();
        random();
        net_trace!("x");
    }

    fn order(&self, list: &mut Vec<u64>) {
        self.peers.get(&0).unwrap().iter().next();
        for _ in self.peers.get(&0).unwrap() {}
        self.all.difference(&self.all).next();
        list.extend(&self.all);
        _ = Vec::from_iter(&self.all);
        HashSet::iter(&self.all).next();
        println!("{:?}", self.all);
        self.peers.values().flatten().next();
        [self].iter().flat_map(|lp| &lp.all).next();
        for _ in &self.all | &self.all {}
        (&self.all - &self.all).into_iter().next();
    }

    fn not_state(&mut self) {
        self.queue.capacity();
        Arc::get_mut(&mut self.table);
        Table::get_mut(&mut self.table);
        _ = self.weak.upgrade();
    }
}

mod own {
    #[allow(unused_macros)]
    macro_rules! dbg {
        ($value:expr) => {
            std::dbg!($value + 1)
        };
    }

    #[timewarp_runtime::reversible]
    fn replaced(queue: &Vec<u64>) {
        dbg!(queue[0]);
    }
}

fn main() {}

mod read_from_the_source {
    use std::cell::Cell;
    use std::process::id as process_number;

    fn configured() -> std::io::Result<u32> {
        Ok(1)
    }

    macro_rules! count {
        ($lp:ident) => {
            $lp.hits.set($lp.hits.get() + 1)
        };
    }

    pub struct Lp {
        hits: Cell<u32>,
        seed: u32,
    }

    #[timewarp_runtime::reversible]
    impl Lp {
        pub fn event(&mut self) {
            count!(self);
            self.seed = process_number();
            self.seed += configured().unwrap();
        }
    }
}

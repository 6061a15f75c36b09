//! A model that uses each kind of generated code.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::Write;
use std::mem;

use crate::runtime::random::Generator;
use crate::runtime::{Context, Process, irreversible, on_commit, reversible};

macro_rules! twice {
    ($value:expr) => {
        2 * $value
    };
}

/// Chooses a lane.
#[reversible]
pub trait Policy: Send {
    /// The next lane.
    fn pick(&mut self, lanes: usize) -> usize;

    /// The lane after the next.
    fn skip(&mut self, lanes: usize) -> usize {
        self.pick(lanes);
        self.pick(lanes)
    }
}

/// Takes the lanes in turn.
#[derive(Default)]
pub struct RoundRobin(usize);

#[reversible]
impl Policy for RoundRobin {
    fn pick(&mut self, lanes: usize) -> usize {
        self.0 += 1;
        self.0 % lanes
    }
}

/// Halves a load.
#[reversible]
pub fn decay(load: &mut f64) -> &mut f64 {
    *load *= 0.5;
    load
}

/// An LP with a little of everything.
pub struct Server {
    policy: Box<dyn Policy>,
    lanes: [VecDeque<u64>; 2],
    counts: BTreeMap<u64, u64>,
    pair: (u64, u64),
    load: f64,
    log: String,
    rng: Generator,
}

impl Default for Server {
    fn default() -> Self {
        let (lanes, counts, pair, load, log, rng) = Default::default();
        Self { policy: Box::new(RoundRobin::default()), lanes, counts, pair, load, log, rng }
    }
}

#[reversible]
impl Server {
    /// The jobs that wait.
    #[must_use]
    pub fn waiting(&self) -> usize {
        let mut total = 0;
        for lane in &self.lanes {
            total += lane.iter().filter(|job| **job > 0).count();
        }
        total
    }

    /// Serves a job, if there is one.
    pub fn serve(&mut self, lane: usize) -> Option<u64> {
        let job = self.lanes[lane].pop_front()?;
        *self.counts.entry(job % 4).or_insert(0) += 1;
        let _ = self.counts.len();
        let _ = self.lanes[0].iter().chain(&VecDeque::new()).count();
        self.pair = (self.pair.1, job);
        let older = self.pair.0;
        self.pair.0 = self.pair.1;
        self.pair.1 = older ^ 1;
        write!(self.log, "{job}").ok()?;
        Some(twice!(job))
    }

    #[reversible(method = "snapshot")]
    fn tidy(&mut self) {
        self.lanes.swap(0, 1);
        self.lanes[0].retain(|job| job % 7 != 0);
        if mem::take(&mut self.log).len() > 1000 {
            println!("long log");
            on_commit(|| ());
        }
    }
}

#[reversible]
impl Process for Server {
    type Message = u64;

    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        ctx.schedule(1.0, 1);
    }

    fn handle(&mut self, job: &u64, ctx: &mut Context<'_, Self>) {
        let lane = self.policy.skip(2);
        self.lanes[lane].push_back(*job);
        *decay(&mut self.load) += 1.0;
        'serving: while self.waiting() > 1 {
            for lane in 0..2 {
                self.load += 0.1;
                if self.serve(lane).is_some() && self.rng.chance(0.5) {
                    break 'serving;
                }
            }
        }
        match job % 16 {
            0 => self.tidy(),
            1 => irreversible! { self.log.clear(); },
            _ => {}
        }
        ctx.send((ctx.id() + 1) % ctx.lps(), self.rng.exponential(1.0), job + 1);
    }
}

#[test]
fn runs_alike_in_parallel() {
    use crate::runtime::{Mode, Simulation};

    let counts = |mode| {
        let run = Simulation::new(4, |_| Server::default()).end(200.0).mode(mode).threads(2).run();
        run.map(|outcome| outcome.states.into_iter().map(|lp| lp.counts).collect::<Vec<_>>()).ok()
    };
    assert!(counts(Mode::Sequential).is_some_and(|all| !all[0].is_empty()));
    assert_eq!(counts(Mode::Optimistic), counts(Mode::Sequential));
}

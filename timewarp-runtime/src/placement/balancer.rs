//! Adaptive placement: decides on how many workers a run goes on, and how they share the LPs.
//!
//! A move ends the phase, and takes time in proportion to the model's size. So each is weighed against
//! what it costs, and a model that is large for the length of its run stays as it was placed.

use super::directory::Directory;
use super::forecast::{self, Sample};
use super::worker_count::WorkerCount;
use std::mem;

/// About the seconds that it takes to move one LP or one pending event, until a move has been timed.
const MOVE: f64 = 20e-9;
/// About the seconds that each worker spends on a GVT round.
const ROUND: f64 = 1e-6;
/// The least share of the time that a new placement must promise to save.
const LEAST_SAVING: f64 = 0.06;
/// How many samples of each worker a placement is judged by, at least and at most.
const FEWEST_SAMPLES: usize = 256;
const MOST_SAMPLES: usize = 1024;

/// What some workers have done in some time.
#[derive(Default)]
pub(crate) struct Work {
    pub processed: u64,
    pub rolled_back: u64,
    pub rounds: u64,
    /// The change in the number of pending events.
    pub growth: isize,
    /// The seconds of the steps that ran events.
    pub busy: f64,
    pub samples: Vec<Sample>,
}

impl Work {
    /// Adds `other`, and leaves it empty.
    pub fn take_over(&mut self, other: &mut Self) {
        self.processed += mem::take(&mut other.processed);
        self.rolled_back += mem::take(&mut other.rolled_back);
        self.rounds += mem::take(&mut other.rounds);
        self.growth += mem::take(&mut other.growth);
        self.busy += mem::take(&mut other.busy);
        self.samples.append(&mut other.samples);
    }

    fn net_events(&self) -> f64 {
        self.processed as f64 - self.rolled_back as f64
    }

    /// The share of the workers' time that went into events which were not undone.
    fn efficiency(&self, workers: usize, seconds: f64) -> f64 {
        let running = self.busy / workers as f64 - ROUND * self.rounds as f64;
        running / seconds * self.net_events() / self.processed.max(1) as f64
    }
}

pub(crate) struct Balancer {
    pub most_workers: usize,
    workers: WorkerCount,
    directory: Directory,
    /// The placement that the next phase should have.
    wanted: Option<Directory>,
    /// The LPs and pending events, and the seconds that moving takes for each.
    size: usize,
    move_seconds: f64,
    elapsed: f64,
    /// The work since the placement was last judged, and its length in seconds.
    recent: (Work, f64),
    /// The samples by which it was judged then.
    earlier: Vec<Sample>,
    /// Whether the workers then mostly waited, rolled back or talked to each other.
    is_strained: bool,
}

impl Balancer {
    pub fn new(directory: Directory, cores: usize) -> Self {
        Self {
            most_workers: directory.workers(),
            workers: WorkerCount::new(directory.workers(), cores),
            directory,
            wanted: None,
            size: 0,
            move_seconds: MOVE,
            elapsed: 0.0,
            recent: Default::default(),
            earlier: Vec::new(),
            is_strained: false,
        }
    }

    /// The placement for the next phase, if it should change. The model now has `size` LPs and events.
    pub fn begin_phase(&mut self, size: usize) -> Option<Directory> {
        self.size = size;
        self.wanted.take()
    }

    /// Notes that the LPs have moved, which took `seconds`.
    pub fn moved(&mut self, directory: Directory, seconds: f64) {
        self.directory = directory;
        // A move that was held up should not forbid all later ones.
        self.move_seconds = (seconds / self.size.max(1) as f64).min(2.0 * self.move_seconds);
        self.recent = Default::default();
        self.workers.restart();
    }

    /// Takes over the workers' `work` of the last `seconds`. Returns whether LPs should move.
    pub(super) fn review(&mut self, work: &mut Work, seconds: f64) -> bool {
        self.size = self.size.saturating_add_signed(work.growth);
        let (events, moving) = (work.net_events(), self.move_seconds * self.size as f64);
        self.elapsed += seconds;
        self.recent.0.take_over(work);
        self.recent.1 += seconds;
        let (samples, workers) = (&mut self.recent.0.samples, self.directory.workers());
        if samples.len() > 2 * MOST_SAMPLES * workers {
            samples.drain(..samples.len() - MOST_SAMPLES * workers);
        }
        if self.wanted.is_some() {
            return true;
        }
        if self.workers.review(events, seconds, moving, self.is_strained) {
            self.wanted = Some(self.best(self.workers.get()).0);
        } else if samples.len() >= FEWEST_SAMPLES * workers
            && self.recent.1 > self.elapsed.min(1.0) / 4.0
        {
            let efficiency = self.recent.0.efficiency(workers, self.recent.1);
            let (best, saving) = self.best(workers);
            // The run is as likely as not to last as long again.
            let pays = saving > LEAST_SAVING && saving * self.elapsed > 2.0 * moving;
            self.is_strained = efficiency < 0.7 * (1.0 - saving);
            self.wanted = Some(best).filter(|best| pays && *best != self.directory);
        }
        self.wanted.is_some()
    }

    /// The best placement on `workers` for the recent samples, and the share of the time that it would save.
    fn best(&mut self, workers: usize) -> (Directory, f64) {
        let mut recent = mem::take(&mut self.recent).0.samples;
        recent.sort_by(|a, b| a.time.total_cmp(&b.time));
        let (earlier, judged) = match &self.earlier[..] {
            [] => recent.split_at(recent.len() / 2),
            earlier => (earlier, &recent[..]),
        };
        let best = forecast::best(workers, &self.directory, earlier, judged);
        self.earlier = recent;
        best
    }
}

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
/// About the seconds that a forecast takes for each sample. Worker 0 spends a 64th of its time on them at most.
const FORECAST: f64 = 150e-9;
/// The least share of the time that a new placement must promise to save.
const LEAST_SAVING: f64 = 0.06;
/// The seconds that a call of `run_until` has to last for several workers to make up for waking and meeting.
const SHORT_CALL: f64 = 300e-6;
/// How many samples of each worker a placement is judged by, at least and at most.
const FEWEST_SAMPLES: usize = 256;
const MOST_SAMPLES: usize = 1024;

/// What some workers have done in some time.
#[derive(Default)]
pub(crate) struct Work {
    pub processed: u64,
    pub rolled_back: u64,
    pub rounds: u64,
    /// The events that saved values with memory of their own, whose copying may take any time.
    pub copying: u64,
    /// The change in the number of pending events.
    pub growth: isize,
    /// The seconds of the steps that ran events: those in which the worker ran, and those in which it was held up.
    pub busy: f64,
    pub stalled: f64,
    pub samples: Vec<Sample>,
}

impl Work {
    /// Adds `other`, and leaves it empty.
    pub fn take_over(&mut self, other: &mut Self) {
        self.processed += mem::take(&mut other.processed);
        self.rolled_back += mem::take(&mut other.rolled_back);
        self.rounds += mem::take(&mut other.rounds);
        self.copying += mem::take(&mut other.copying);
        self.growth += mem::take(&mut other.growth);
        self.busy += mem::take(&mut other.busy);
        self.stalled += mem::take(&mut other.stalled);
        self.samples.append(&mut other.samples);
    }

    fn net_events(&self) -> f64 {
        self.processed as f64 - self.rolled_back as f64
    }

    /// The share of the time in which the workers had nothing to run, or ran what was undone.
    fn waste(&self, workers: usize, seconds: f64) -> f64 {
        let kept = self.net_events() / self.processed.max(1) as f64;
        1.0 - kept * self.busy / (workers as f64 * seconds)
    }
}

pub(crate) struct Balancer {
    pub most_workers: usize,
    workers: WorkerCount,
    directory: Directory,
    /// The placement that the next phase should have.
    wanted: Option<Directory>,
    /// The last placement on each other number of workers that has been tried.
    left: Vec<Directory>,
    /// The LPs and pending events, and the seconds that moving takes for each.
    size: usize,
    move_seconds: f64,
    elapsed: f64,
    next_forecast: f64,
    /// The work since the placement was last judged, and its length in seconds.
    recent: (Work, f64),
    /// The samples by which it was judged then.
    earlier: Vec<Sample>,
    /// Whether the workers then spent much of their time on waiting, rolling back, talking or copying.
    is_strained: bool,
    /// The seconds spent in short calls, less those in longer ones since.
    in_short_calls: f64,
}

impl Balancer {
    pub fn new(directory: Directory, cores: usize) -> Self {
        Self {
            most_workers: directory.workers(),
            workers: WorkerCount::new(directory.workers(), cores),
            directory,
            wanted: None,
            left: Vec::new(),
            size: 0,
            move_seconds: MOVE,
            elapsed: 0.0,
            next_forecast: 0.0,
            recent: Default::default(),
            earlier: Vec::new(),
            is_strained: false,
            in_short_calls: 0.0,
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
        self.workers.wait(seconds);
        self.workers.restart();
    }

    /// Notes that a call of `run_until` took `seconds`. The workers hand in nothing in a short one, so a
    /// run in small steps goes down to one worker here.
    pub fn called(&mut self, seconds: f64) {
        let change = if seconds < SHORT_CALL { seconds } else { -SHORT_CALL };
        self.in_short_calls = (self.in_short_calls + change).max(0.0);
        let moving = self.move_seconds * self.size as f64;
        if self.workers.get() > 1 && self.in_short_calls > moving + 4.0 * SHORT_CALL {
            self.workers.fall_to_one();
            (self.wanted, self.in_short_calls) =
                (Some(Directory::blocks(self.directory.lps(), 1)), 0.0);
        }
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
            self.workers.wait(seconds);
            return true;
        }
        if self.workers.review(events, seconds, moving, self.is_strained) {
            let workers = self.workers.get();
            let known = self.left.iter().position(|directory| directory.workers() == workers);
            let known = known.map(|at| self.left.swap_remove(at));
            self.wanted = Some(known.unwrap_or_else(|| self.best(workers).0));
            self.left.push(self.directory.clone());
        } else if samples.len() >= FEWEST_SAMPLES * workers
            && self.recent.1 > self.elapsed.min(1.0) / 4.0
        {
            self.judge_placement(moving);
        }
        self.wanted.is_some()
    }

    fn judge_placement(&mut self, moving: f64) {
        let ((work, seconds), workers) = (&self.recent, self.directory.workers());
        let (waste, exchanges) =
            (work.waste(workers, *seconds), ROUND * work.rounds as f64 / seconds);
        // While one worker is held up, all soon wait.
        let stalls = work.stalled / seconds;
        let is_copying = work.copying > work.processed / 64;
        // No placement saves more than is being wasted, and the run is as likely as not to last as long again.
        let (most, least) = (waste - stalls, LEAST_SAVING.max(2.0 * moving / self.elapsed));
        let mut saving = 0.0;
        if most > least && self.elapsed >= self.next_forecast {
            let (best, forecast) = self.best(workers);
            saving = forecast.clamp(0.0, most);
            self.wanted = Some(best).filter(|best| saving > least && *best != self.directory);
        }
        self.earlier = mem::take(&mut self.recent).0.samples;
        self.is_strained = is_copying || waste - saving + exchanges > 0.3;
    }

    /// The best placement on `workers` for the recent samples, and the share of the time that it would save.
    fn best(&mut self, workers: usize) -> (Directory, f64) {
        let recent = &mut self.recent.0.samples;
        self.next_forecast = self.elapsed + 64.0 * FORECAST * recent.len() as f64;
        recent.sort_by(|a, b| a.time.total_cmp(&b.time));
        let (earlier, judged) = match &self.earlier[..] {
            [] => recent.split_at(recent.len() / 2),
            earlier => (earlier, &recent[..]),
        };
        forecast::best((workers, self.directory.lps()), &self.directory, earlier, judged)
    }
}

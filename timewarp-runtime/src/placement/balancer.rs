//! Adaptive placement: evens out the load, and finds how many workers a model can use.
//!
//! The load is measured, so blocks are simply resized. Whether fewer workers would be faster is hard
//! to predict and cheap to try: a run that shows signs of strain spends a short phase on half as
//! many, and keeps the faster. Noise and cold starts only ever slow a phase, so placements are compared
//! by their best of a few. Trials get rarer while they keep failing. Every move waits until the
//! run has lasted many times what the move costs.

use super::directory::Directory;
use crate::analysis::Counters;
use std::collections::VecDeque;
use std::time::Duration;

const SHORTEST: Duration = Duration::from_millis(2);
const LONGEST: Duration = Duration::from_millis(250);
/// The phases by which a placement is judged.
const MEASUREMENTS: usize = 3;
/// About what it takes to move one LP or one pending event.
const MOVE: Duration = Duration::from_nanos(40);

/// What one worker did in a phase.
pub(crate) struct Load {
    committed: u64,
    rounds: u64,
    /// The seconds spent on events that committed.
    useful: f64,
}

impl Load {
    pub fn new(before: &Counters, after: &Counters, busy: Duration) -> Self {
        let committed = after.net_events() - before.net_events();
        let share = committed as f64 / (after.processed - before.processed).max(1) as f64;
        Self { committed, rounds: after.rounds - before.rounds, useful: busy.as_secs_f64() * share }
    }
}

/// A finished phase.
pub(crate) struct Measurement {
    pub wall: Duration,
    pub loads: Vec<Load>,
    /// LPs and pending events.
    pub size: usize,
}

impl Measurement {
    fn rate(&self) -> f64 {
        self.loads.iter().map(|load| load.committed).sum::<u64>() as f64 / self.wall.as_secs_f64()
    }

    fn mean_useful(&self) -> f64 {
        self.loads.iter().map(|load| load.useful).sum::<f64>() / self.loads.len() as f64
    }

    /// The worker with clearly more than its share, if there is one.
    fn overloaded(&self) -> Option<usize> {
        let loads = self.loads.iter().map(|load| load.useful).enumerate();
        let (worker, most) = loads.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (most > 1.12 * self.mean_useful()).then_some(worker)
    }

    /// Whether workers mostly wait or roll back, or do little between two rounds.
    fn is_strained(&self) -> bool {
        let per_round = self.mean_useful() / self.loads[0].rounds.max(1) as f64;
        self.mean_useful() < 0.7 * self.wall.as_secs_f64() || per_round < 5e-6
    }
}

pub(crate) struct Balancer {
    pub most_workers: usize,
    /// The last phase. It is reviewed only if another follows.
    pub unreviewed: Option<Measurement>,
    cores: usize,
    elapsed: Duration,
    /// When LPs were last moved.
    moved: Duration,
    /// The worker that the last phase found overloaded.
    suspect: Option<usize>,
    /// During a trial, the placement to go back to and the rate to beat.
    trial: Option<(Directory, f64)>,
    /// The rates of the latest phases since LPs were moved.
    rates: VecDeque<f64>,
    next_trial: Duration,
    /// The pause after a failed trial, in lengths of that trial.
    backoff: u32,
    try_more: bool,
}

impl Balancer {
    pub fn new(workers: usize, cores: usize) -> Self {
        Self {
            most_workers: workers,
            unreviewed: None,
            cores,
            elapsed: Duration::ZERO,
            moved: Duration::ZERO,
            suspect: None,
            trial: None,
            rates: VecDeque::new(),
            next_trial: Duration::ZERO,
            backoff: 4,
            try_more: false,
        }
    }

    /// How long the next phase should last.
    pub fn phase(&self) -> Duration {
        let share = if self.trial.is_some() { 128 } else { 4 };
        (self.elapsed / share).clamp(SHORTEST, LONGEST)
    }

    /// The placement for the next phase, if it should change.
    pub fn review(&mut self, measured: &Measurement, current: &Directory) -> Option<Directory> {
        self.elapsed += measured.wall;
        let cost = MOVE.saturating_mul(measured.size.try_into().unwrap_or(u32::MAX));
        self.rates.truncate(MEASUREMENTS - 1);
        self.rates.push_front(measured.rate());
        let next = match self.trial.take() {
            Some((previous, rate)) => self.judge(measured, cost, previous, rate),
            None if self.elapsed - self.moved < 8 * cost => None,
            None => {
                self.rebalance(measured, current).or_else(|| self.begin_trial(measured, current))
            }
        };
        if next.is_some() {
            (self.moved, self.suspect) = (self.elapsed, None);
            self.rates.clear();
        }
        next
    }

    fn judge(
        &mut self,
        measured: &Measurement,
        cost: Duration,
        previous: Directory,
        rate: f64,
    ) -> Option<Directory> {
        // Noise should not cost a run its workers, so fewer must be clearly faster.
        let fewer = measured.loads.len() < previous.workers();
        if measured.rate() > rate * if fewer { 1.1 } else { 1.0 } {
            (self.try_more, self.backoff) = (!fewer, 4);
            self.next_trial = self.elapsed + measured.wall;
            return None;
        }
        if self.rates.len() < MEASUREMENTS {
            self.trial = Some((previous, rate));
            return None;
        }
        self.backoff = (4 * self.backoff).min(256);
        self.next_trial = self.elapsed + (self.elapsed - self.moved + 2 * cost) * self.backoff;
        self.try_more = fewer;
        Some(previous)
    }

    fn begin_trial(&mut self, measured: &Measurement, current: &Directory) -> Option<Directory> {
        let Directory::Blocks { starts } = current else { return None };
        let workers = current.workers();
        let more = (workers < self.most_workers).then(|| (2 * workers).min(self.most_workers));
        let strained = workers > self.cores || (workers > 1 && measured.is_strained());
        let fewer = strained.then_some(if workers > self.cores { self.cores } else { workers / 2 });
        let next = if self.try_more { more.or(fewer) } else { fewer.or(more) };
        let next =
            next.filter(|_| self.elapsed >= self.next_trial && self.rates.len() == MEASUREMENTS)?;
        let best = self.rates.iter().copied().fold(0.0, f64::max);
        self.trial = Some((Directory::Blocks { starts: starts.clone() }, best));
        Some(divide(starts, &measured.loads, next))
    }

    fn rebalance(&mut self, measured: &Measurement, current: &Directory) -> Option<Directory> {
        let Directory::Blocks { starts } = current else { return None };
        // One phase may only show that the system gave a core to something else.
        let previous = std::mem::replace(&mut self.suspect, measured.overloaded());
        let lasting = previous.is_some() && previous == self.suspect;
        // A trial that is due comes first: the loads may be nothing but synchronisation.
        let waits = self.rates.len() == MEASUREMENTS
            && self.elapsed >= self.next_trial
            && measured.is_strained();
        Some(divide(starts, &measured.loads, current.workers()))
            .filter(|new| lasting && !waits && new != current)
    }
}

/// Cuts the LPs into blocks of equal load, taking each old block's load to be spread evenly.
fn divide(starts: &[u32], loads: &[Load], workers: usize) -> Directory {
    let lps = starts[loads.len()];
    let total: f64 = loads.iter().map(|load| load.useful).sum();
    if total <= 0.0 {
        return Directory::blocks(lps as usize, workers);
    }
    let cut = |worker: usize| {
        let mut wanted = total * worker as f64 / workers as f64;
        for (block, load) in starts.windows(2).zip(loads) {
            if wanted < load.useful {
                return block[0]
                    + (f64::from(block[1] - block[0]) * wanted / load.useful).round() as u32;
            }
            wanted -= load.useful;
        }
        lps
    };
    Directory::Blocks {
        starts: [0].into_iter().chain((1..workers).map(cut)).chain([lps]).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a balancer on a make-believe model. Returns the placement that it used most.
    fn settle(workers: usize, measured: impl Fn(&[u32], f64) -> Vec<Load>) -> Vec<u32> {
        let (mut balancer, mut directory) =
            (Balancer::new(workers, 8), Directory::blocks(900, workers));
        let mut used = std::collections::BTreeMap::<Vec<u32>, Duration>::new();
        for _ in 0..200 {
            let (Directory::Blocks { starts }, wall) = (&directory, balancer.phase()) else {
                panic!()
            };
            *used.entry(starts.clone()).or_default() += wall;
            let measured =
                Measurement { wall, loads: measured(starts, wall.as_secs_f64()), size: 900 };
            directory = balancer.review(&measured, &directory).unwrap_or(directory);
        }
        let total: Duration = used.values().sum();
        used.into_iter().find(|(_, time)| *time > total.mul_f64(0.95)).expect("it settles").0
    }

    #[test]
    fn lps_move_off_an_overloaded_worker() {
        let starts = settle(2, |starts, wall| {
            let work = |block: &[u32]| {
                (block[0]..block[1]).map(|lp| if lp < 450 { 3.0 } else { 1.0 }).sum()
            };
            let works: Vec<f64> = starts.windows(2).map(work).collect();
            let most = works.iter().copied().fold(0.0, f64::max);
            let committed =
                |block: &[u32]| (f64::from(block[1] - block[0]) * 1e6 * wall / most) as u64;
            let loads = starts.windows(2).zip(works);
            loads
                .map(|(b, work)| Load {
                    committed: committed(b),
                    rounds: 1,
                    useful: wall * work / most,
                })
                .collect()
        });
        assert_eq!(starts, [0, 300, 900]);
    }

    #[test]
    fn a_model_gets_as_many_workers_as_it_can_use() {
        for best in [1, 2, 4, 8] {
            let starts = settle(8, |starts, wall| {
                let workers = starts.len() - 1;
                let rate = 1e6 / (1.0 + (workers as f64 / best as f64).log2().abs());
                let committed = (rate * wall) as u64 / workers as u64;
                (0..workers).map(|_| Load { committed, rounds: 1, useful: wall / 2.0 }).collect()
            });
            assert_eq!(starts.len() - 1, best);
        }
    }
}

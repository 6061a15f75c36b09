//! Finds how many workers a model can use on this machine, as it now is.
//!
//! That is hard to predict and easy to measure, so the run tries half as many or twice as many. No trial
//! has a set length, which noise could decide. The run keeps count of the time that it has lost against the
//! pace that it last saw with each neighbouring number, and changes when that exceeds the cost of
//! changing. Time gained is a credit, up to a limit, so a stall does not undo a good choice.

/// The loss, in seconds, that is always put down to noise.
const NOISE: f64 = 0.001;
/// The share by which a pace may fall short of that of fewer workers, which was measured at another moment.
const EXCUSED: f64 = 0.1;
/// The most credit, in seconds.
const CREDIT: f64 = 0.02;
/// The seconds over which a pace is averaged.
const MEMORY: f64 = 0.25;
/// The pause before a first trial, in costs of that trial. Each that fails makes the next pause longer.
const FIRST_PAUSE: f64 = 4.0;
const LONGEST_PAUSE: f64 = 128.0;
/// Fewer workers are unlikely to be faster unless the present ones are strained, so that pause is longer.
const UNSTRAINED: f64 = 32.0;

/// What is known of one number of workers.
#[derive(Default)]
struct Choice {
    workers: usize,
    /// The events of its latest stay, and the seconds that they took. Old ones count for less.
    events: f64,
    seconds: f64,
    /// What the present stay has lost against this choice.
    loss: f64,
    /// When its latest stay ended, and the seconds that it lost if it was a trial that failed.
    left: f64,
    lost: Option<f64>,
    pause: f64,
}

pub(super) struct WorkerCount {
    /// From the most workers down to one.
    choices: Vec<Choice>,
    current: usize,
    cores: usize,
    elapsed: f64,
    /// When the present stay began.
    arrived: f64,
}

impl WorkerCount {
    pub fn new(most: usize, cores: usize) -> Self {
        let fewer = |&workers: &usize| Some(if workers > cores { cores } else { workers / 2 });
        let counts = std::iter::successors(Some(most), fewer).take_while(|&workers| workers > 0);
        let choices =
            counts.map(|workers| Choice { workers, pause: FIRST_PAUSE, ..Choice::default() });
        Self { choices: choices.collect(), current: 0, cores, elapsed: 0.0, arrived: 0.0 }
    }

    pub fn get(&self) -> usize {
        self.choices[self.current].workers
    }

    /// Goes down to one worker, for a reason that the paces do not show.
    pub fn fall_to_one(&mut self) {
        (self.arrived, self.current) = (self.elapsed, self.choices.len() - 1);
        self.restart();
    }

    /// Forgets the present pace, because the LPs have been placed anew.
    pub fn restart(&mut self) {
        self.choices.iter_mut().for_each(|choice| choice.loss = 0.0);
        let current = &mut self.choices[self.current];
        (current.events, current.seconds) = (0.0, 0.0);
    }

    /// Notes the time that a change takes, which adds to the cost of the trial that it ends.
    pub fn wait(&mut self, seconds: f64) {
        let is_left = |choice: &&mut Choice| choice.left == self.elapsed;
        for choice in self.choices.iter_mut().filter(is_left) {
            choice.lost.iter_mut().for_each(|trial| *trial += seconds);
        }
    }

    /// Takes account of `events` that took `seconds`, and returns whether the number has changed.
    /// `moving` is what a change costs, in seconds.
    pub fn review(&mut self, events: f64, seconds: f64, moving: f64, is_strained: bool) -> bool {
        self.elapsed += seconds;
        let current = &mut self.choices[self.current];
        let kept = (MEMORY / (current.seconds + seconds)).min(1.0);
        current.events = (current.events + events) * kept;
        current.seconds = (current.seconds + seconds) * kept;

        let (threshold, trial) = (moving + NOISE, 3.0 * moving + NOISE);
        let is_strained = is_strained || current.workers > self.cores;
        let neighbours = [self.current.checked_sub(1), Some(self.current + 1)];
        let next = neighbours.into_iter().flatten().find(|&at| {
            let Some(other) = self.choices.get_mut(at) else { return false };
            if other.events > 0.0 {
                let excused = if at > self.current { EXCUSED * seconds } else { 0.0 };
                let loss = seconds - excused - events * other.seconds / other.events;
                other.loss = (other.loss + loss).max(-CREDIT - 4.0 * moving);
            }
            let is_unlikely =
                if at > self.current { !is_strained } else { other.workers > self.cores };
            let pause = other.pause * other.lost.unwrap_or(0.0).max(trial);
            let waited = self.elapsed - other.left.max(self.arrived);
            (other.loss > threshold && (at > self.current || other.lost.is_none()))
                || waited > pause * if is_unlikely { UNSTRAINED } else { 1.0 }
        });
        let Some(next) = next else { return false };

        let [current, chosen] =
            self.choices.get_disjoint_mut([self.current, next]).expect("they differ");
        let stay = self.elapsed - self.arrived;
        let was_slower = current.events * chosen.seconds < chosen.events * current.seconds;
        current.lost = (was_slower && stay < MEMORY).then_some(chosen.loss.clamp(0.0, CREDIT));
        current.pause =
            current.lost.map_or(FIRST_PAUSE, |_| (3.0 * current.pause).min(LONGEST_PAUSE));
        current.left = self.elapsed;
        if next < self.current && next > 0 {
            // If this number now does well, what was known of higher ones is out of date.
            self.choices[next - 1].pause = FIRST_PAUSE;
        }
        (self.arrived, self.current) = (self.elapsed, next);
        self.restart();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::mix;

    /// Runs a make-believe model for two seconds on up to 8 workers. Its pace follows from the workers and
    /// the time, with noise. Returns the share that it achieves of the best possible.
    fn achieved(pace: impl Fn(usize, f64) -> f64) -> f64 {
        const STEP: f64 = 0.0005;
        let (mut count, mut is_moving, mut done, mut best) =
            (WorkerCount::new(8, 8), false, 0.0, 0.0);
        for step in 0..4000 {
            let (time, noise) = (step as f64 * STEP, 0.5 + mix(step) as f64 / u64::MAX as f64);
            let rate = if is_moving { 0.0 } else { pace(count.get(), time) };
            is_moving = count.review(
                1e6 * rate * noise * STEP,
                STEP,
                STEP,
                rate < 0.7 * count.get() as f64,
            );
            done += rate;
            best += [1, 2, 4, 8].map(|workers| pace(workers, time)).into_iter().fold(0.0, f64::max);
        }
        done / best
    }

    fn best_at(best: usize, workers: usize) -> f64 {
        best as f64 / (1.0 + (workers as f64 / best as f64).log2().abs())
    }

    #[test]
    fn a_model_gets_as_many_workers_as_it_can_use() {
        for best in [1, 2, 4, 8] {
            let share = achieved(|workers, _| best_at(best, workers));
            assert!(share > 0.95, "{best}: {share}");
        }
    }

    #[test]
    fn workers_come_back_when_the_machine_is_free_again() {
        let share = achieved(|workers, time| {
            best_at(if (0.5..0.8).contains(&time) { 1 } else { 8 }, workers)
        });
        assert!(share > 0.75, "{share}");
    }

    #[test]
    fn short_stalls_do_not_cost_a_run_its_workers() {
        let is_stalled = |time: f64| time % 0.05 > 0.044;
        let share = achieved(|workers, time| if is_stalled(time) { 0.0 } else { workers as f64 });
        assert!(share > 0.95, "{share}");
    }
}

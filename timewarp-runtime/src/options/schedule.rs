//! The order in which the engine's own tests have workers take turns.

use crate::event::mix;
use std::sync::Mutex;

/// A repeatable interleaving of the workers, for tests.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// Decides which worker steps next, how many events it runs, and how long messages take.
    pub seed: u64,
    /// The longest time in transit, in steps of any worker.
    pub latency: u64,
    /// The most events in a step.
    pub step: u64,
    /// Ask for a pause, and a new placement, after about this many steps.
    pub pause: Option<u64>,
}

/// A schedule with a new seed for each use.
pub(crate) struct Schedules(Mutex<Schedule>);

impl Schedules {
    pub fn new(first: Schedule) -> Self {
        Self(Mutex::new(first))
    }

    pub fn next(&self) -> Schedule {
        let mut schedule = self.0.lock().expect("nothing panics while it is held");
        let next = Schedule { seed: mix(schedule.seed), ..*schedule };
        std::mem::replace(&mut schedule, next)
    }
}

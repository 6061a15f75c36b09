//! Carries a world to an end time, stretch by stretch.

use super::directory::Directory;
use super::governor::{Governor, Lap, Load};
use super::policy::Setup;
use super::seeded::{self, Schedule};
use super::stretch::Stretch;
use super::worker::Worker;
use super::world::World;
use super::{crew, sequential};
use crate::error::Error;
use crate::event::{Key, mix};
use crate::model::Process;
use crate::transport::{Halt, Reason};
use std::time::{Duration, Instant};

pub(crate) struct Runner<'a, P: Process> {
    pub world: &'a mut World<P>,
    pub setup: &'a Setup<'a, P>,
    /// Whether the LPs may be placed anew during the run.
    pub adaptive: bool,
    pub schedule: Option<Schedule>,
}

impl<P: Process> Runner<'_, P> {
    /// Runs the events before `end`, on a thread of the pool. Returns why the run ended, and its wall
    /// time without the start hooks.
    pub fn run(&mut self, end: Key) -> Result<(Reason, Duration), Error> {
        crew::host(|| self.world.start(self.setup))?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers = self.world.shards.len();
        let governed = self.adaptive && workers > 1 && self.schedule.is_none();
        let mut governor = governed.then(|| Governor::new(workers, cores));
        let started = Instant::now();
        loop {
            let (began, before) = (Instant::now(), self.tallies());
            let deadline = governor.as_ref().map(|governor| began + governor.stretch());
            let (halt, idle) = self.stretch(Stretch { end, deadline }, cores)?;
            self.world.reached = halt.key;
            if halt.reason != Reason::Pause {
                return Ok((halt.reason, started.elapsed()));
            }
            let wall = began.elapsed();
            let loads = self.tallies().into_iter().zip(before).zip(idle);
            let loads = loads
                .map(|((after, before), idle)| Load::new(&before, &after, wall - idle.min(wall)));
            let size = self.world.lps() + self.world.pending();
            let lap = Lap { wall, loads: loads.collect(), size };
            let placed = match (&mut governor, &mut self.schedule) {
                (Some(governor), _) => governor.review(&lap, self.world.directory()),
                (None, Some(schedule)) => {
                    schedule.seed = mix(schedule.seed);
                    let workers = 1 + schedule.seed as usize % workers;
                    self.adaptive.then(|| Directory::blocks(self.world.lps(), workers))
                }
                (None, None) => None,
            };
            placed.map_or(Ok(()), |directory| self.world.place(directory))?;
        }
    }

    pub fn finish(&mut self, time: f64) -> Result<(), Error> {
        crew::host(|| self.world.finish(time, self.setup))
    }

    fn tallies(&self) -> Vec<super::Tally> {
        self.world.shards.iter().map(|shard| shard.tally).collect()
    }

    /// Returns the halt, and how long each worker was idle.
    fn stretch(&mut self, stretch: Stretch, cores: usize) -> Result<(Halt, Vec<Duration>), Error> {
        let (shards, setup) = (&mut self.world.shards, self.setup);
        let idle = vec![Duration::ZERO; shards.len()];
        if let ([shard], None) = (&mut shards[..], self.schedule) {
            return Ok((crew::host(|| sequential::run(shard, setup, stretch))?, idle));
        }
        let mut workers: Vec<_> =
            shards.drain(..).map(|s| Worker::new(s, setup, stretch)).collect();
        let result = match self.schedule {
            Some(schedule) => crew::host(|| Ok((seeded::run(&mut workers, schedule), idle))),
            None => crew::run(&mut workers, cores),
        };
        let result = result.and_then(|(halt, idle)| match halt.reason {
            Reason::Fault => {
                let fault = workers.iter_mut().find_map(|worker| worker.fault_at(halt));
                Err(Error::Fault(fault.expect("a worker reported it")))
            }
            Reason::Memory => {
                let (budget, needed) = (setup.memory.unwrap_or(0), workers[0].bytes_in_all());
                Err(Error::Memory { budget, needed, time: halt.key.time() })
            }
            _ => Ok((halt, idle)),
        });
        shards.extend(workers.into_iter().map(Worker::into_shard));
        result
    }
}

//! Drives workers on threads, and has them wait for each other when they have nothing to run.

use crate::engine::lp::Setup;
use crate::engine::parallel::{StepResult, Worker};
use crate::error::Error;
use crate::heap::Ledger;
use crate::model::Process;
use crate::output::{Capture, finish_output};
use crate::transport::ranks::Cluster;
use crate::transport::{Halt, Hub, Link};
use crate::unwind::{panics, watchdog};
use crate::util::{STACK, cores, machine};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{hint, thread};

/// Runs `work`, which calls handlers, on a thread of a [`ThreadPool`].
/// If it panics, other ranks could wait for it for ever, so they are ended too.
pub(crate) fn guard<T>(
    cluster: Option<&Arc<Cluster>>,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    watchdog::limit_stack(STACK / 4 * 3);
    let _capture = Capture::begin();
    let result = panics::contain(work);
    Capture::take();
    let written = finish_output();
    let result = result.and_then(|value| written.map(|()| value));
    if let (Err(error @ Error::Aborted(_)), Some(cluster)) = (&result, cluster) {
        cluster.abort(error);
    }
    result
}

/// The [`Driver`](crate::engine::parallel::Driver) for the threads of one process.
pub(crate) fn on_threads<'a, P: Process>(
    workers: &mut [&mut dyn Worker<'a, P>],
    setup: &Setup<'a, P>,
) -> Result<Halt, Error> {
    let hub = Hub::new(workers.len());
    run_linked(workers, setup, &|index| Box::new(hub.link(index)))
}

/// The driver for the threads of one rank among several.
#[cfg(feature = "mpi")]
pub(crate) fn on_ranks<'a, P: Process>(
    workers: &mut [&mut dyn Worker<'a, P>],
    setup: &Setup<'a, P>,
) -> Result<Halt, Error> {
    let (hub, cluster) = (Hub::new(workers.len()), setup.cluster.expect("the run has ranks"));
    let model = (&setup.traits.message, setup.warnings, setup.rules.ties);
    let directory = Arc::clone(&workers[0].core().shard.home.directory);
    let owner = |root| directory.owner(root);
    let bridge =
        crate::transport::ranks::Bridge::new(cluster, &hub, (workers.len(), &owner), model);
    let halt = run_linked(workers, setup, &|index| Box::new(bridge.link(index)))?;
    bridge.failure().map_or(Ok(halt), Err)
}

fn run_linked<'a, 'l, P: Process>(
    workers: &mut [&mut dyn Worker<'a, P>],
    setup: &Setup<'a, P>,
    link: &(dyn Fn(usize) -> Box<dyn Link<P::Message> + 'l> + Sync),
) -> Result<Halt, Error> {
    let workers: Vec<_> = workers.iter_mut().map(Mutex::new).collect();
    broadcast(workers.len(), setup.cluster, &|index, waiting| {
        let (mut worker, mut link) =
            (workers[index].lock().expect("only this thread locks it"), link(index));
        let ledger = Ledger::open(setup.sites, setup.memory.is_some() || setup.blame);
        let halt = waiting.drive(index, &ledger, &mut || worker.step(&mut *link, usize::MAX));
        worker.core().shard.meta.counters.rollback_bits += 8 * ledger.close();
        halt
    })
}

/// A thread's share of a phase. It gives the halt, unless another worker has failed.
type Job<'a> = &'a (dyn Fn(usize, &Waiting) -> Option<Halt> + Sync);

/// Runs `job` for each worker, on the threads of the pool that this thread belongs to.
fn broadcast(workers: usize, cluster: Option<&Arc<Cluster>>, job: Job<'_>) -> Result<Halt, Error> {
    let patience = match cluster {
        _ if workers > cores() => 0,
        // Other ranks may be waiting for this core, and nothing here can tell.
        Some(_) => 50,
        None => 1000,
    };
    let processors = (0..workers).map(|_| AtomicUsize::new(usize::MAX)).collect();
    let waiting = Waiting { failed: AtomicBool::new(false), patience, processors };
    let results = rayon::broadcast(|thread| {
        let index = Some(thread.index()).filter(|&index| index < workers)?;
        let result = guard(cluster, || Ok(job(index, &waiting)));
        waiting.failed.fetch_or(result.is_err(), Relaxed);
        result.transpose()
    });
    let finished = results.into_iter().flatten().collect::<Result<Vec<_>, Error>>()?;
    Ok(finished[0])
}

/// How the threads of one phase wait for each other.
struct Waiting {
    failed: AtomicBool,
    /// How often a waiting worker spins before it yields its core. Much later it sleeps.
    patience: u32,
    /// Where each worker was last seen running.
    processors: Vec<AtomicUsize>,
}

impl Waiting {
    /// Steps a worker until it is done, or until another has failed.
    fn drive(
        &self,
        index: usize,
        ledger: &Ledger<'_>,
        step: &mut dyn FnMut() -> StepResult,
    ) -> Option<Halt> {
        let mut waits = 0u32;
        self.keep_apart(index);
        loop {
            ledger.obey_pause();
            let status = step();
            if status == StepResult::Worked {
                waits = 0;
                continue;
            }
            waits = if status == StepResult::Waiting { waits.saturating_add(1) } else { 0 };
            match status {
                StepResult::Done(halt) => return Some(halt),
                _ if self.failed.load(Relaxed) => return None,
                _ if waits == self.patience && waits > 0 => self.keep_apart(index),
                _ if waits <= self.patience => hint::spin_loop(),
                _ if waits <= self.patience + 20_000 => thread::yield_now(),
                _ => thread::sleep(Duration::from_micros(100)),
            }
        }
    }

    /// The system often wakes a thread on its waker's core, and takes many milliseconds to part two that
    /// yield to each other. So a worker that finds itself on another's core moves, if there are enough.
    fn keep_apart(&self, index: usize) {
        let Some(here) = machine::processor().filter(|_| self.patience > 0) else { return };
        let others = self.processors.iter().enumerate().filter(|(other, _)| *other != index);
        let others = others.map(|(_, processor)| processor.load(Relaxed));
        if others.clone().any(|processor| processor == here) {
            machine::avoid_processors(others);
        }
        self.processors[index].store(machine::processor().unwrap_or(here), Relaxed);
    }
}

//! Runs workers on threads.

use crate::engine::lp::Setup;
use crate::engine::optimistic::StepResult;
use crate::engine::parallel::Worker;
use crate::error::Error;
use crate::model::Process;
use crate::output::Capture;
use crate::transport::ranks::Bridge;
use crate::transport::{Halt, Hub, Link};
use crate::unwind::{panics, watchdog};
use crate::util::machine;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{hint, thread};

/// Every mode runs handlers on a stack of this size, so that they all allow the same recursion.
const STACK: usize = 64 << 20;

/// The threads of one simulation. Workers wait for each other, so each needs a thread of its own,
/// which a shared pool could not promise.
pub(crate) struct Pool(rayon::ThreadPool);

impl Pool {
    pub fn new(threads: usize) -> Result<Self, Error> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK);
        match builder.thread_name(|index| format!("timewarp-{index}")).build() {
            Ok(pool) => Ok(Self(pool)),
            Err(why) => Err(Error::Aborted(format!("could not start {threads} threads: {why}"))),
        }
    }

    pub fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    /// Runs `work` on one of the pool's threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        if rayon::current_thread_index().is_none() {
            return self.0.install(work);
        }
        // A thread of another pool would take up more of that pool's jobs while it waits, and so a
        // parallel loop over simulations would start them all at once.
        let joined = thread::scope(|scope| scope.spawn(|| self.0.install(work)).join());
        joined.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
    }
}

/// Runs `work`, which calls handlers, on a thread of a [`Pool`].
/// If it panics, other ranks could wait for it for ever, so they are ended too.
pub(crate) fn guard<P: Process, T>(
    setup: &Setup<'_, P>,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    watchdog::limit_stack(STACK / 4 * 3);
    let _capture = Capture::begin();
    let result = panics::contain(work);
    Capture::take();
    if let (Err(error @ Error::Aborted(_)), Some(cluster)) = (&result, setup.cluster) {
        cluster.abort(error);
    }
    result
}

/// Runs the workers to the end of their phase, from a thread of a [`Pool`]. Returns the halt, and
/// how long each worker had nothing to run.
pub(crate) fn run<P: Process>(
    workers: &mut [impl Worker<P::Message>],
    setup: &Setup<'_, P>,
    cores: usize,
) -> Result<(Halt, Vec<Duration>), Error> {
    let hub = Hub::new(workers.len());
    let model = (&setup.traits.message, setup.warnings, setup.rules.ties);
    let bridge = setup.cluster.map(|cluster| Bridge::new(cluster, &hub, workers.len(), model));
    let patience = match bridge {
        _ if workers.len() > cores => 0,
        // Other ranks may be waiting for this core, and nothing here can tell.
        Some(_) => 50,
        None => 1000,
    };
    let processors = workers.iter().map(|_| AtomicUsize::new(usize::MAX)).collect();
    let waiting = Waiting { failed: AtomicBool::new(false), patience, processors };
    let workers: Vec<_> = workers.iter_mut().map(Mutex::new).collect();
    let results = rayon::broadcast(|thread| {
        let index = thread.index();
        let mut worker = workers.get(index)?.lock().expect("only this thread locks it");
        let result = guard(setup, || {
            Ok(match &bridge {
                Some(bridge) => waiting.drive(index, *worker, &mut bridge.link(index)),
                None => waiting.drive(index, *worker, &mut hub.link(index)),
            })
        });
        waiting.failed.fetch_or(result.is_err(), Relaxed);
        result.transpose()
    });
    let finished = results.into_iter().flatten().collect::<Result<Vec<_>, Error>>()?;
    bridge.and_then(Bridge::failure).map_or(Ok(()), Err)?;
    Ok((finished[0].0, finished.iter().map(|(_, idle)| *idle).collect()))
}

struct Waiting {
    failed: AtomicBool,
    /// How often a waiting worker spins before it yields its core. Much later it sleeps.
    patience: u32,
    /// Where each worker was last seen running.
    processors: Vec<AtomicUsize>,
}

impl Waiting {
    /// Steps a worker until it is done, or until another has failed.
    fn drive<M>(
        &self,
        index: usize,
        worker: &mut impl Worker<M>,
        link: &mut dyn Link<M>,
    ) -> Option<(Halt, Duration)> {
        let (mut idle, mut idle_since, mut waits) = (Duration::ZERO, None, 0u32);
        self.keep_apart(index);
        loop {
            let status = worker.step(link, usize::MAX);
            if status == StepResult::Worked {
                (idle_since, waits) = (None, 0);
                continue;
            }
            waits = if status == StepResult::Waiting { waits.saturating_add(1) } else { 0 };
            match status {
                StepResult::Done(halt) => return Some((halt, idle)),
                _ if self.failed.load(Relaxed) => return None,
                _ if waits == self.patience && waits > 0 => self.keep_apart(index),
                _ if waits <= self.patience => hint::spin_loop(),
                _ if waits <= self.patience + 20_000 => thread::yield_now(),
                _ => thread::sleep(Duration::from_micros(100)),
            }
            let now = Instant::now();
            idle += idle_since.replace(now).map_or(Duration::ZERO, |since| now - since);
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

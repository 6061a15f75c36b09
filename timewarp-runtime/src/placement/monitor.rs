//! Measures the workers for the balancer while they run, so that a phase ends only if LPs are to move.

use super::balancer::{Balancer, Work};
use super::directory::Directory;
use super::forecast::Sample;
use super::load::Loads;
use crate::analysis::Counters;
use crate::event::{Key, Ties};
use crate::util::lock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The working time after which a worker looks at its next events.
const SAMPLING: Duration = Duration::from_micros(50);
/// The time after which a worker hands in what it has measured.
const HANDING_IN: Duration = Duration::from_micros(250);

/// What a meter can see of a shard.
pub(crate) trait Metered {
    fn counters(&self) -> &Counters;

    fn queued(&self) -> usize;

    /// Shows some of the next events: each one's key and its receiver's root.
    fn foresee(&self, visit: &mut dyn FnMut(Key, u32));
}

/// What the workers of one phase share with the balancer.
pub(crate) struct Monitor {
    /// What each worker has handed in, and worker 0 has not yet collected.
    trays: Vec<Mutex<Work>>,
    balancer: Mutex<Balancer>,
    wants_pause: AtomicBool,
    ties: Ties,
    /// On ranks, where the samples go instead of to the balancer.
    loads: Option<Arc<Loads>>,
}

impl Monitor {
    pub fn new(balancer: Balancer, ties: Ties) -> Self {
        let trays = (0..balancer.most_workers).map(|_| Mutex::default()).collect();
        Self {
            trays,
            balancer: Mutex::new(balancer),
            wants_pause: AtomicBool::new(false),
            ties,
            loads: None,
        }
    }

    /// A monitor that only keeps samples, and never asks for a move.
    pub fn sampling(loads: Arc<Loads>, ties: Ties) -> Self {
        // A balancer with one worker has nothing to choose.
        Self { loads: Some(loads), ..Self::new(Balancer::new(Directory::blocks(0, 1), 1), ties) }
    }

    /// Whether the balancer has LPs to move.
    pub fn wants_pause(&self) -> bool {
        self.wants_pause.load(Relaxed)
    }

    /// The balancer, between two phases.
    pub fn balancer(&mut self) -> &mut Balancer {
        *self.wants_pause.get_mut() = false;
        self.balancer.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn most_workers(&self) -> usize {
        self.trays.len()
    }
}

/// One worker's measurements.
pub(crate) struct Meter<'m> {
    monitor: &'m Monitor,
    worker: usize,
    work: Work,
    /// The counters, the queue's length and the time at the last handing in.
    handed_in: (Counters, usize, Instant),
    /// When the present step began, unless the one before it found nothing to do.
    busy_since: Option<Instant>,
    /// The working time since the last samples, and the count of processed events at those.
    unsampled: (Duration, u64),
    /// The seconds that an event has lately taken.
    event_seconds: Option<f64>,
}

impl<'m> Meter<'m> {
    pub fn new(monitor: &'m Monitor, worker: usize, shard: &dyn Metered) -> Self {
        let counters = shard.counters();
        let (handed_in, unsampled) =
            ((*counters, shard.queued(), Instant::now()), (Duration::ZERO, counters.processed));
        Self {
            monitor,
            worker,
            work: Work::default(),
            handed_in,
            busy_since: None,
            unsampled,
            event_seconds: None,
        }
    }

    pub fn begin_step(&mut self) {
        self.busy_since.get_or_insert_with(Instant::now);
    }

    /// `worked` says whether the step ran any events.
    pub fn end_step(&mut self, worked: bool, shard: &dyn Metered) {
        let (now, began) = (Instant::now(), self.busy_since.take());
        if worked && let Some(began) = began {
            self.busy_since = Some(now);
            self.unsampled.0 += now - began;
            if self.unsampled.0 >= SAMPLING {
                self.sample(shard);
            }
        }
        if now - self.handed_in.2 >= HANDING_IN {
            self.hand_in(*shard.counters(), shard.queued(), now);
        }
    }

    /// Takes the next events to be like those since the last samples, and shares their time among them.
    fn sample(&mut self, shard: &dyn Metered) {
        let (samples, ties) = (&mut self.work.samples, self.monitor.ties);
        let (first, processed) = (samples.len(), shard.counters().processed);
        shard.foresee(&mut |key, receiver| {
            let (time, sender) = (key.time(), ties.origin(key).sender);
            samples.push(Sample { time, sender, receiver, seconds: 0.0, events: 0.0 });
        });
        let (busy, before) = std::mem::replace(&mut self.unsampled, (Duration::ZERO, processed));
        let (busy, events) = (busy.as_secs_f64(), (processed - before).max(1) as f64);
        // Time beyond a few times the usual is put down to the system, which gave the core to something else.
        let usual = self.event_seconds.get_or_insert(busy / events);
        let seconds = busy.min(4.0 * *usual * events);
        *usual += (seconds / events - *usual) / 4.0;
        self.work.busy += seconds;
        self.work.stalled += busy - seconds;
        let count = (samples.len() - first) as f32;
        for sample in &mut samples[first..] {
            sample.seconds = seconds as f32 / count;
            sample.events = events as f32 / count;
        }
    }

    fn hand_in(&mut self, counters: Counters, queued: usize, now: Instant) {
        let (before, was_queued, since) =
            std::mem::replace(&mut self.handed_in, (counters, queued, now));
        if let Some(loads) = &self.monitor.loads {
            return loads.take_over(self.worker, &mut self.work.samples);
        }
        self.work.growth = queued as isize - was_queued as isize;
        self.work.processed = counters.processed - before.processed;
        self.work.rolled_back = counters.rolled_back - before.rolled_back;
        self.work.copying = counters.copying - before.copying;
        self.work.rounds = counters.rounds - before.rounds;
        let Monitor { trays, balancer, wants_pause, .. } = self.monitor;
        if self.worker > 0 {
            return lock(&trays[self.worker]).take_over(&mut self.work);
        }
        trays[1..].iter().for_each(|tray| self.work.take_over(&mut lock(tray)));
        if lock(balancer).review(&mut self.work, (now - since).as_secs_f64()) {
            wants_pause.store(true, Relaxed);
        }
    }
}

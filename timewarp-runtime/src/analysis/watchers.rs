//! All that watches one simulation.

use super::committed::Committed;
use super::counters::Counters;
use super::critical_path::{Analysis, Costs, CriticalPath};
use super::progress::Progress;
use super::trace::Trace;
use crate::encoding::{Malformed, Reader};
use crate::error::Error;
use crate::event::{Key, Time};
use crate::output::Action;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The most samples that a profile keeps. Past that it keeps every other one.
const SAMPLES: usize = 400;
/// The events whose critical path a profile measures, unless all were asked for. Recording one takes as
/// long as running twenty light ones, so a run that promises to be long gets a small sample.
const PROFILED_EVENTS: u64 = 200_000;
const SMALL_SAMPLE: u64 = 5000;
const LONG_RUN: f64 = 1e6;

#[derive(Default)]
struct Readers {
    analysis: Option<Analysis>,
    trace: Option<Trace>,
}

/// Where committed events go. They get there as commit actions, and so in order.
#[derive(Clone, Default)]
pub(crate) struct Recording {
    readers: Arc<Mutex<Readers>>,
    pub with_messages: bool,
    /// No reader wants the events before this time.
    pub from: Time,
    /// The run's end time if only its first events are wanted, and whether those have all been read.
    sample_of: Option<Time>,
    has_enough: Arc<AtomicBool>,
    /// Whether the readers are on another rank.
    is_remote: bool,
}

impl Recording {
    fn readers(&self) -> MutexGuard<'_, Readers> {
        self.readers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether events need no longer be recorded. Recording slows a run, so a profile takes a sample.
    pub fn has_enough(&self) -> bool {
        self.sample_of.is_some() && self.has_enough.load(Relaxed)
    }

    /// Brings the trace so far to disk.
    pub fn sync(&self) -> Result<(), Error> {
        self.readers().trace.as_mut().map_or(Ok(()), Trace::sync)
    }

    /// Queues the event that has just run, to be read if it commits.
    pub fn submit(&self, event: Committed) {
        if self.is_remote { Action::Record(event.to_bytes()) } else { self.reading(event) }
            .submit();
    }

    /// The action that reads an event from another rank.
    pub fn receive(&self, key: Key, bytes: &mut Reader<'_>) -> Result<Action, Malformed> {
        Committed::read(key, bytes).map(|event| self.reading(event))
    }

    /// Notes that rank 0 has read all the events that it wants.
    pub fn end_sample(&self) {
        self.has_enough.store(true, Relaxed);
    }

    fn reading(&self, event: Committed) -> Action {
        let recording = self.clone();
        let read = move || {
            let readers = &mut *recording.readers();
            if let Some(analysis) = readers.analysis.as_mut().filter(|_| !recording.has_enough()) {
                analysis.add(&event);
                let (events, time) = (analysis.events(), event.key.time());
                let expected = events as f64 * recording.sample_of.unwrap_or(0.0) / time;
                let is_long = expected.is_finite() && expected > LONG_RUN;
                if events >= if is_long { SMALL_SAMPLE } else { PROFILED_EVENTS } {
                    recording.end_sample();
                }
            }
            readers.trace.iter_mut().for_each(|trace| trace.add(&event));
        };
        Action::Run(Box::new(read))
    }
}

struct Observer<'a> {
    every: Duration,
    due: Duration,
    call: Box<dyn FnMut(&Progress) + Send + 'a>,
}

#[derive(Default)]
pub(crate) struct Watchers<'a> {
    observers: Vec<Observer<'a>>,
    /// A profile's looks at the run, if one is wanted.
    pub samples: Option<Vec<Progress>>,
    pub costs: Option<Costs>,
    pub trace: Option<PathBuf>,
    pub trace_from: Time,
    pub recording: Option<Recording>,
    /// Whether this is a rank other than 0.
    pub is_remote: bool,
}

impl<'a> Watchers<'a> {
    pub fn observe(&mut self, every: Duration, call: impl FnMut(&Progress) + Send + 'a) {
        let every = every.max(Duration::from_millis(1));
        self.observers.push(Observer { every, due: every, call: Box::new(call) });
    }

    /// The flag of a watcher that needs every event, if there is one.
    pub fn reader(&self) -> Option<&'static str> {
        let wanted = [
            (self.trace.is_some(), "trace"),
            (self.costs.is_some(), "critical-path"),
            (self.samples.is_some(), "report"),
        ];
        wanted.into_iter().find_map(|(wanted, flag)| wanted.then_some(flag))
    }

    /// Sets up the readers of events that are wanted and not there yet. A run that was `restored` has
    /// these counters, and goes on with the trace that leads up to it.
    pub fn prepare(&mut self, end: Time, restored: Option<Counters>) -> Result<(), Error> {
        if !(self.trace_from == 0.0 || (self.trace_from > 0.0 && self.trace.is_some())) {
            return Err(Error::setting(
                "trace-from",
                "it takes a time of 0 or more, and needs a trace",
            ));
        }
        if self.reader().is_none() {
            return Ok(());
        }
        let is_sample = self.reader() == Some("report");
        let recording = self.recording.get_or_insert_default();
        recording.sample_of = is_sample.then_some(end);
        recording.with_messages = self.trace.is_some();
        let analysed = self.costs.is_some() || self.samples.is_some();
        recording.from = if analysed { 0.0 } else { self.trace_from };
        recording.is_remote = self.is_remote;
        if self.is_remote {
            return Ok(());
        }
        let readers = &mut *recording.readers();
        if readers.analysis.is_none() && analysed {
            let costs = self.costs.clone().unwrap_or_else(Costs::measured);
            readers.analysis =
                Some(Analysis::new(if self.trace.is_some() { costs.with_path() } else { costs }));
        }
        if let (None, Some(path)) = (&readers.trace, &self.trace) {
            readers.trace = Some(Trace::open(path, restored)?);
        }
        readers.trace.iter_mut().for_each(|trace| trace.from = self.trace_from);
        Ok(())
    }

    /// Whether the events that run next are to be recorded.
    pub fn wants_events(&self) -> bool {
        let has_sample = self.recording.as_ref().is_some_and(Recording::has_enough);
        self.reader().is_some_and(|reader| reader != "report" || !has_sample)
    }

    /// How soon after `wall` a watcher wants to look.
    pub fn next_look(&self, wall: Duration) -> Option<Duration> {
        let observers = self.observers.iter().map(|observer| observer.due.saturating_sub(wall));
        let profile = self.samples.as_ref().map(|_| (wall / 128).max(Duration::from_millis(10)));
        observers.chain(profile).min()
    }

    pub fn look(&mut self, wall: Duration, last: bool, progress: impl FnOnce() -> Progress) {
        if self.observers.is_empty() && self.samples.is_none() {
            return;
        }
        let progress = progress();
        for observer in self.observers.iter_mut().filter(|observer| last || observer.due <= wall) {
            observer.due = wall.saturating_add(observer.every);
            (observer.call)(&progress);
        }
        if let Some(samples) = &mut self.samples {
            if samples.len() == SAMPLES {
                // Keep the samples about evenly spaced in wall time.
                let (gap, mut due) = (progress.wall_seconds / (SAMPLES / 2) as f64, 0.0);
                samples.retain(|sample| {
                    sample.wall_seconds >= due && {
                        due = sample.wall_seconds + gap;
                        true
                    }
                });
            }
            samples.push(progress);
        }
    }

    /// Writes out the trace of a run that has failed. That failure matters more than one here.
    pub fn abandon(&mut self) {
        self.observers.clear();
        let recording = self.recording.take();
        recording.iter().for_each(|recording| drop(recording.readers().trace.take()));
    }

    /// Flushes the trace, and returns the critical path of a run of `events` in `wall` on `workers`.
    pub fn conclude(
        &self,
        events: u64,
        wall: Duration,
        workers: usize,
    ) -> Result<Option<CriticalPath>, Error> {
        let Some(recording) = &self.recording else { return Ok(None) };
        let readers = &mut *recording.readers();
        let path = readers
            .analysis
            .as_ref()
            .map(|analysis| analysis.result(events, wall.as_secs_f64(), workers));
        readers.trace.iter_mut().try_for_each(|trace| trace.flush(path.as_ref()))?;
        Ok(path)
    }
}

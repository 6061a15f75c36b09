//! The figures of a run.

use crate::engine::{Mode, Tally};
use crate::model::Time;
use std::fmt;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum StopReason {
    /// All remaining events are at or after the end time.
    EndTime,
    /// No events remain.
    NoEvents,
    /// A handler called [`stop`](crate::Context::stop).
    Requested,
}

/// The figures of a run. `Display` gives a readable summary.
///
/// The fields down to `stop_reason` are results, and the same in every mode. The others describe the
/// work that it took.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Report {
    /// How many LPs the model started with.
    pub lps: usize,
    /// Events that happened.
    pub committed_events: u64,
    /// Messages that reached an LP after it had exited.
    pub undelivered_events: u64,
    /// Events still in the queue, cancelled timers included.
    pub pending_events: u64,
    /// The time of the last event, if there was one.
    pub last_event_time: Option<Time>,
    /// Why the run ended.
    pub stop_reason: StopReason,
    /// How events were scheduled.
    pub mode: Mode,
    /// The threads that the run could use.
    pub threads: usize,
    /// The workers in use at the end. Adaptive placement uses fewer than `threads` if that is faster.
    pub workers: usize,
    /// Handler runs: the committed events and the rolled-back ones.
    pub processed_events: u64,
    /// Handler runs that were undone.
    pub rolled_back_events: u64,
    /// Handler runs that were not known to be safe, and so were prepared for a rollback.
    pub speculative_events: u64,
    /// The mean rollback data of a speculative event: its tape, or its share of the saved states.
    pub rollback_bytes_per_event: f64,
    /// Messages to other LPs that were cancelled.
    pub antimessages: u64,
    /// Batches of messages that went from one worker to another.
    pub message_batches: u64,
    /// How often GVT was computed.
    pub gvt_rounds: u64,
    /// The run's wall time, without building the model and without its start and finish hooks.
    pub wall_seconds: f64,
    /// Committed events per second of wall time.
    pub events_per_second: f64,
}

impl Report {
    /// A report of `tally`, with the fields that it does not cover left blank.
    pub(crate) fn of(tally: &Tally) -> Self {
        Self {
            lps: 0,
            committed_events: tally.standing(),
            undelivered_events: tally.undelivered,
            pending_events: 0,
            last_event_time: (tally.standing() > 0).then_some(f64::from_bits(tally.last_time)),
            stop_reason: StopReason::EndTime,
            mode: Mode::Sequential,
            threads: 1,
            workers: 1,
            processed_events: tally.processed,
            rolled_back_events: tally.rolled_back,
            speculative_events: tally.speculative,
            rollback_bytes_per_event: tally.rollback_bits as f64
                / 8.0
                / tally.speculative.max(1) as f64,
            antimessages: tally.antimessages,
            message_batches: tally.batches,
            gvt_rounds: tally.rounds,
            wall_seconds: 0.0,
            events_per_second: 0.0,
        }
    }

    /// The share of handler runs that committed.
    pub fn efficiency(&self) -> f64 {
        1.0 - self.rolled_back_events as f64 / self.processed_events.max(1) as f64
    }
}

/// `count` with a comma between thousands.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = |name: &str, value: String| writeln!(f, "{name:<22}{value}");
        let plural = if self.threads == 1 { "" } else { "s" };
        let mut mode = format!("{}, {} thread{plural}", self.mode, self.threads);
        if self.workers < self.threads {
            mode += &format!(" ({} in use at the end)", self.workers);
        }
        row("mode", mode)?;
        row("LPs", grouped(self.lps as u64))?;
        let why = match self.stop_reason {
            StopReason::EndTime => "the end time was reached",
            StopReason::NoEvents => "no events were left",
            StopReason::Requested => "the model asked to stop",
        };
        row("stopped because", why.to_owned())?;
        self.last_event_time.iter().try_for_each(|time| row("last event at", time.to_string()))?;
        row("committed events", grouped(self.committed_events))?;
        if self.undelivered_events > 0 {
            row("undelivered events", grouped(self.undelivered_events))?;
        }
        if self.speculative_events > 0 {
            let (undone, efficiency) =
                (grouped(self.rolled_back_events), 100.0 * self.efficiency());
            row("rolled back events", format!("{undone} ({efficiency:.1}% efficiency)"))?;
            row("rollback data", format!("{:.1} bytes per event", self.rollback_bytes_per_event))?;
        }
        row("wall time", format!("{:.3} s", self.wall_seconds))?;
        write!(f, "{:<22}{} events/s", "rate", grouped(self.events_per_second as u64))
    }
}

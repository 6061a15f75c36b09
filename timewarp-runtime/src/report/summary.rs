//! The figures of a run.

use crate::analysis::{Counters, CriticalPath, LookbackReport, Profile};
use crate::event::Time;
use crate::options::Mode;
use crate::util::{grouped, text};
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
    /// The run was [interrupted](crate::Control::interrupt), or used up its
    /// [wall time](crate::Simulation::wall_time).
    Interrupted,
}

/// The figures of a run. `Display` gives a readable summary.
///
/// The fields down to `time_reached` are results, and the same in every mode. The others describe the
/// work that it took.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Report {
    /// The model's [name](crate::Simulation::name).
    pub model: String,
    /// How many LPs the model started with.
    pub lps: usize,
    /// Events that happened.
    pub committed_events: u64,
    /// Messages that reached an LP after it had exited.
    pub undelivered_events: u64,
    /// Events that are still to happen. Cancelled timers are not among them.
    pub pending_events: u64,
    /// The time of the last event, if there was one.
    pub last_event_time: Option<Time>,
    /// Why the run ended.
    pub stop_reason: StopReason,
    /// Every event before this time has run. It is the end time, unless the run stopped early. With no
    /// end time it is that of the last event.
    pub time_reached: Time,
    /// How events were scheduled.
    pub mode: Mode,
    /// The MPI ranks that took part.
    pub ranks: usize,
    /// The threads that each could use.
    pub threads: usize,
    /// The workers in use at the end. Adaptive placement uses fewer than `threads` if that is faster.
    pub workers: usize,
    /// The committed events that a checkpoint brought along.
    pub restored_events: u64,
    /// Handler runs: the committed events and the rolled-back ones.
    pub processed_events: u64,
    /// Handler runs that were undone.
    pub rolled_back_events: u64,
    /// Handler runs that were not known to be safe, and so were prepared for a rollback.
    pub speculative_events: u64,
    /// The mean rollback data of a speculative event: its tape, or its share of the saved states.
    /// It includes what saved values hold on the heap, which for most types is estimated from samples.
    pub rollback_bytes_per_event: f64,
    /// Messages to other LPs that were cancelled.
    pub antimessages: u64,
    /// Batches of messages that went from one worker to another.
    pub message_batches: u64,
    /// How often GVT was computed.
    pub gvt_rounds: u64,
    /// The run's wall time, without building the model and without its start and finish hooks.
    pub wall_seconds: f64,
    /// Committed events per second of wall time, without the restored ones.
    pub events_per_second: f64,
    /// The figures of the [lookback](crate::Simulation::lookback), if the run had one.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub lookback: Option<LookbackReport>,
    /// The result of [critical-path analysis](crate::Simulation::critical_path), if there was one.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub critical_path: Option<CriticalPath>,
    /// The run's [profile](crate::Simulation::profile), if one was taken.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub profile: Option<Profile>,
}

impl Report {
    /// A report of `counters`, with the fields that it does not cover left blank.
    pub(crate) fn of(counters: &Counters) -> Self {
        Self {
            model: String::new(),
            ranks: 1,
            restored_events: counters.restored,
            lookback: None,
            critical_path: None,
            profile: None,
            lps: 0,
            committed_events: counters.net_events(),
            undelivered_events: counters.undelivered,
            pending_events: 0,
            last_event_time: (counters.net_events() > 0)
                .then_some(f64::from_bits(counters.last_time)),
            stop_reason: StopReason::EndTime,
            time_reached: 0.0,
            mode: Mode::Sequential,
            threads: 1,
            workers: 1,
            processed_events: counters.processed,
            rolled_back_events: counters.rolled_back,
            speculative_events: counters.speculative,
            rollback_bytes_per_event: counters.rollback_bits as f64
                / 8.0
                / counters.speculative.max(1) as f64,
            antimessages: counters.antimessages,
            message_batches: counters.batches,
            gvt_rounds: counters.rounds,
            wall_seconds: 0.0,
            events_per_second: 0.0,
        }
    }

    /// The share of handler runs that committed.
    pub fn efficiency(&self) -> f64 {
        1.0 - self.rolled_back_events as f64 / self.processed_events.max(1) as f64
    }

    /// The [profile](crate::Simulation::profile) as one HTML page that works offline, if one was taken.
    pub fn html(&self) -> Option<String> {
        Some(self.profile.as_ref()?.page(&self.model, &self.rows(), self.critical_path.as_ref()))
    }

    fn rows(&self) -> Vec<(&'static str, String)> {
        let plural = if self.threads == 1 { "" } else { "s" };
        let ranks =
            if self.ranks > 1 { format!("{} ranks of ", self.ranks) } else { String::new() };
        let mut mode = format!("{}, {ranks}{} thread{plural}", self.mode, self.threads);
        if self.workers < self.threads {
            mode += &format!(" ({} in use at the end)", self.workers);
        }
        let why = match self.stop_reason {
            StopReason::EndTime => "the end time was reached",
            StopReason::NoEvents => "no events were left",
            StopReason::Requested => "the model asked to stop",
            StopReason::Interrupted => &format!("it was interrupted at time {}", self.time_reached),
        };
        let any = |count| Some(grouped(count)).filter(|_| count > 0);
        let speculated = |text| Some(text).filter(|_| self.speculative_events > 0);
        let (undone, efficiency) = (grouped(self.rolled_back_events), 100.0 * self.efficiency());
        let rows = [
            ("mode", Some(mode)),
            ("LPs", Some(grouped(self.lps as u64))),
            ("stopped because", Some(why.to_owned())),
            ("last event at", self.last_event_time.map(|time| time.to_string())),
            ("committed events", Some(grouped(self.committed_events))),
            ("of them restored", any(self.restored_events)),
            ("undelivered events", any(self.undelivered_events)),
            ("rolled back events", speculated(format!("{undone} ({efficiency:.1}% efficiency)"))),
            (
                "rollback data",
                speculated(format!("{:.1} bytes per event", self.rollback_bytes_per_event)),
            ),
            ("wall time", Some(format!("{:.3} s", self.wall_seconds))),
            ("rate", Some(format!("{} events/s", grouped(self.events_per_second as u64)))),
        ];
        rows.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let critical = self.critical_path.iter().flat_map(CriticalPath::rows);
        let lookback = self.lookback.iter().flat_map(LookbackReport::rows);
        text::table(f, self.rows().into_iter().chain(lookback).chain(critical).collect())
    }
}

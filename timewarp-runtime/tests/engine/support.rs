//! Runs a model in every way, and compares all that can be seen of the runs.

use std::any::Any;
use std::fmt::Debug;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{
    Cancellation, Error, Mode, Outcome, Placement, Process, Simulation, StopReason, Time, on_commit,
};

/// Lines that are written when their events commit.
#[derive(Clone, Debug, Default)]
pub struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    pub fn write(&self, line: String) {
        let log = self.clone();
        on_commit(move || log.0.lock().unwrap().push(line));
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

/// The part of an outcome that is the same in every mode.
#[derive(Debug, PartialEq)]
pub struct Results {
    pub states: String,
    pub committed: u64,
    pub undelivered: u64,
    pub pending: u64,
    pub last_time: Option<Time>,
    pub stop_reason: StopReason,
}

#[derive(Debug, PartialEq)]
pub struct Seen {
    pub result: Result<Results, Error>,
    pub log: Vec<String>,
}

impl Seen {
    pub fn of<P: Debug>(result: Result<Outcome<P>, Error>, log: &Log) -> Self {
        let result = result.map(|Outcome { states, spawned, report, .. }| Results {
            states: format!("{states:?} {spawned:?}"),
            committed: report.committed_events,
            undelivered: report.undelivered_events,
            pending: report.pending_events,
            last_time: report.last_event_time,
            stop_reason: report.stop_reason,
        });
        Self { result, log: log.take() }
    }

    pub fn results(&self) -> &Results {
        self.result.as_ref().unwrap()
    }
}

/// What all runs of a model agreed on, and how many events they rolled back in all.
pub struct Agreed {
    pub seen: Seen,
    pub rolled_back: u64,
}

/// The seeds in `TIMEWARP_SEEDS`, if it is set.
pub fn seeds(default: Range<u64>) -> Range<u64> {
    std::env::var("TIMEWARP_SEEDS").map_or(default, |range| {
        let (first, end) = range.split_once("..").expect("TIMEWARP_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

pub fn schedule(seed: u64) -> Schedule {
    Schedule { seed, latency: [2, 30][seed as usize % 2], step: 8, pause: None }
}

/// Runs a model in every mode, policy and placement that applies to it, on threads and under seeded
/// schedules, and asserts that all give the sequential run's result and log.
pub fn same_in_every_mode<'a, P: Process + Debug>(
    model: impl Fn(Log) -> Simulation<'a, P>,
) -> Agreed {
    let log = Log::default();
    let seen = Seen::of(model(log.clone()).mode(Mode::Sequential).run(), &log);
    let mut rolled_back = 0;
    let mut compare = |name: String, simulation: Simulation<'a, P>| {
        let result = simulation.run();
        if matches!(result, Err(Error::Setting { .. })) && name == "conservative" {
            return;
        }
        rolled_back += result.as_ref().map_or(0, |outcome| outcome.report.rolled_back_events);
        // As text, so that a fault about a NaN equals itself.
        assert_eq!(format!("{:?}", Seen::of(result, &log)), format!("{seen:?}"), "{name}");
    };
    let model = || model(log.clone());
    compare("check".into(), model().mode(Mode::Check));
    compare("conservative".into(), model().mode(Mode::Conservative).threads(3));
    for threads in [1, 2, 3, 8] {
        compare(format!("{threads} threads"), model().threads(threads));
    }
    let policies = [Cancellation::Aggressive, Cancellation::Lazy, Cancellation::RiskFree];
    for (seed, policy) in (0..12).zip(policies.into_iter().cycle()) {
        let simulation = model().threads([2, 3, 8, 3][seed as usize % 4]).cancellation(policy);
        let simulation = match seed / 3 {
            0 => simulation.placement(Placement::Block),
            1 => simulation.placement_by(|id| id * id + id / 2),
            _ => simulation.placement(Placement::RoundRobin),
        };
        let simulation =
            if seed < 9 { simulation.seeded_schedule(schedule(seed)) } else { simulation };
        compare(format!("{policy:?}, run {seed}"), simulation);
    }
    Agreed { seen, rolled_back }
}

pub fn panic_text(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or_default().to_owned()
}

/// Runs the test `name` again in a process of its own, and returns its standard output and error.
/// In that process, calls `body` instead and returns `None`.
pub fn in_child_process(
    name: &str,
    argument: &str,
    body: impl FnOnce(&str),
) -> Option<(String, String)> {
    if let Ok(argument) = std::env::var("TIMEWARP_CHILD") {
        body(&argument);
        return None;
    }
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", name, "--nocapture", "--quiet"]).env("TIMEWARP_CHILD", argument);
    let output = command.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success() && stdout.contains("1 passed"), "{stdout}{stderr}");
    Some((stdout, stderr))
}

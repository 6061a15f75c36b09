//! Critical-path analysis: how fast the model could run with a processor for each LP.
//!
//! An event can start once its LP's previous event has ended, plus an overhead, and once the event
//! that sent its message has ended, plus a latency. Events come in order, so both are known by then.

use super::committed::Committed;
use crate::event::{Key, LpId, Time};
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::Arc;

type Function<A, B> = Arc<dyn Fn(A, B) -> f64 + Send + Sync>;

/// What events and messages cost, in seconds, for [critical-path analysis](crate::Simulation::critical_path).
#[derive(Clone)]
pub struct Costs {
    event: Option<Function<LpId, Time>>,
    overhead: f64,
    latency: Function<LpId, LpId>,
    with_path: bool,
}

impl Costs {
    /// Each event costs the wall time of its handler. Overhead and latency are 0.
    pub fn measured() -> Self {
        Self { event: None, overhead: 0.0, latency: Arc::new(|_, _| 0.0), with_path: false }
    }

    /// Each event costs `cost(lp, time)`. Overhead and latency are 0.
    pub fn given(cost: impl Fn(LpId, Time) -> f64 + Send + Sync + 'static) -> Self {
        Self { event: Some(Arc::new(cost)), ..Self::measured() }
    }

    /// The cost between two events of one LP.
    #[must_use]
    pub fn overhead(self, overhead: f64) -> Self {
        Self { overhead, ..self }
    }

    /// The cost of a message from one LP to another, as `latency(from, to)`.
    #[must_use]
    pub fn latency(self, latency: impl Fn(LpId, LpId) -> f64 + Send + Sync + 'static) -> Self {
        Self { latency: Arc::new(latency), ..self }
    }

    /// Also finds the [path](CriticalPath::path) itself, as a trace does. That keeps every event that
    /// may still turn out to be on it.
    #[must_use]
    pub fn with_path(self) -> Self {
        Self { with_path: true, ..self }
    }
}

/// An event on the critical path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathEvent {
    /// Its LP.
    pub lp: LpId,
    /// Its virtual time.
    pub time: Time,
    /// The earliest wall time at which it could start.
    pub critical_time: f64,
    /// What it costs.
    pub cost: f64,
}

/// The result of critical-path analysis. `Display` gives a readable summary.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CriticalPath {
    /// The events analysed.
    pub events: u64,
    /// T_seq: the sum of their costs.
    pub sequential_seconds: f64,
    /// T_crit: the cost of the longest chain of causes among them.
    pub critical_seconds: f64,
    /// T_seq / T_crit: the most that parallelism can give.
    pub potential_speedup: f64,
    /// The same if all events cost alike and messages nothing. No noise in the timings moves it.
    pub potential_speedup_by_count: f64,
    /// T_seq, scaled to all of the run's events, over the run's wall time. The wall time also holds
    /// the engine's work and the analysis itself.
    pub actual_speedup: f64,
    /// The actual speed-up over the potential one.
    pub fraction_reached: f64,
    /// The actual speed-up over the number of threads.
    pub processor_efficiency: f64,
    /// The least delay of a message between two LPs, up to rounding: a guide to the lookahead.
    pub smallest_delay: Option<Time>,
    /// The path, first event first, if it was asked for.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub path: Vec<PathEvent>,
}

/// An event, and the chain of causes that decided its critical time.
struct Chain(PathEvent, Option<Arc<Chain>>);

impl Drop for Chain {
    /// A long chain would overflow the stack if each link dropped the next.
    fn drop(&mut self) {
        let mut next = self.1.take();
        while let Some(mut link) = next.and_then(Arc::into_inner) {
            next = link.1.take();
        }
    }
}

/// A wall time, and the chain that leads to it.
#[derive(Clone, Default)]
struct Reached {
    wall: f64,
    chain: Option<Arc<Chain>>,
    /// The most events in any chain up to there.
    count: u64,
}

impl Reached {
    fn later(self, other: Self) -> Self {
        let count = self.count.max(other.count);
        Self { count, ..if other.wall > self.wall { other } else { self } }
    }
}

pub(super) struct Analysis {
    costs: Costs,
    /// When each family could start its next event.
    families: FxHashMap<u32, Reached>,
    /// When each message between families could arrive.
    arrivals: FxHashMap<Key, Reached>,
    longest: Reached,
    events: u64,
    total: f64,
    smallest_delay: Time,
}

impl Analysis {
    pub fn new(costs: Costs) -> Self {
        let (families, arrivals, longest) = Default::default();
        Self {
            costs,
            families,
            arrivals,
            longest,
            events: 0,
            total: 0.0,
            smallest_delay: Time::INFINITY,
        }
    }

    pub fn events(&self) -> u64 {
        self.events
    }

    pub fn add(&mut self, event: &Committed) {
        let (lp, time, root) = (event.lp.id(), event.key.time(), event.lp.root);
        let mut start = self.families.remove(&root).unwrap_or_default();
        if event.sender != event.lp.root {
            start = start.later(self.arrivals.remove(&event.key).unwrap_or_default());
            self.smallest_delay = self.smallest_delay.min(time - event.sent);
        }
        let cost = self.costs.event.as_ref().map_or(event.seconds, |cost| cost(lp, time));
        let count = start.count + 1;
        let step = PathEvent { lp, time, critical_time: start.wall, cost };
        let (end, chain) =
            (start.wall + cost, self.costs.with_path.then(|| Arc::new(Chain(step, start.chain))));
        for &(key, to) in &event.sends {
            let latency = (self.costs.latency)(lp, to as LpId);
            self.arrivals.insert(key, Reached { wall: end + latency, chain: chain.clone(), count });
            self.smallest_delay = self.smallest_delay.min(key.time() - time);
        }
        self.longest = Reached { wall: end, chain: chain.clone(), count }
            .later(std::mem::take(&mut self.longest));
        self.families.insert(root, Reached { wall: end + self.costs.overhead, chain, count });
        (self.events, self.total) = (self.events + 1, self.total + cost);
    }

    pub fn result(&self, events: u64, wall: f64, workers: usize) -> CriticalPath {
        let ratio = |a: f64, b: f64| if b > 0.0 { a / b } else { 0.0 };
        let chain = std::iter::successors(self.longest.chain.as_deref(), |link| link.1.as_deref());
        let mut path: Vec<_> = chain.map(|link| link.0).collect();
        path.reverse();
        let potential_speedup = ratio(self.total, self.longest.wall);
        let actual_speedup = ratio(self.total * ratio(events as f64, self.events as f64), wall);
        CriticalPath {
            events: self.events,
            sequential_seconds: self.total,
            critical_seconds: self.longest.wall,
            potential_speedup,
            potential_speedup_by_count: ratio(self.events as f64, self.longest.count as f64),
            actual_speedup,
            fraction_reached: ratio(actual_speedup, potential_speedup),
            processor_efficiency: actual_speedup / workers as f64,
            smallest_delay: Some(self.smallest_delay).filter(|delay| delay.is_finite()),
            path,
        }
    }
}

impl CriticalPath {
    /// The figures, named, for people to read.
    pub(crate) fn rows(&self) -> Vec<(&'static str, String)> {
        let delay = self.smallest_delay.map(crate::util::text::short);
        vec![
            ("events analysed", crate::util::text::grouped(self.events)),
            ("T_seq", format!("{} s", crate::util::text::short(self.sequential_seconds))),
            ("T_crit", format!("{} s", crate::util::text::short(self.critical_seconds))),
            (
                "potential speed-up",
                format!(
                    "{:.2} ({:.2} at equal costs)",
                    self.potential_speedup, self.potential_speedup_by_count
                ),
            ),
            ("actual speed-up", format!("{:.2}", self.actual_speedup)),
            ("fraction reached", format!("{:.1}%", 100.0 * self.fraction_reached)),
            ("processor efficiency", format!("{:.1}%", 100.0 * self.processor_efficiency)),
            ("smallest delay", delay.unwrap_or_else(|| "no message between LPs".into())),
        ]
    }
}

impl fmt::Display for CriticalPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::util::text::table(f, self.rows())
    }
}

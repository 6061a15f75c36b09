//! The methods that set up a simulation.

use crate::analysis::{Costs, Progress};
use crate::engine::run::in_seeded_order;
use crate::event::{LpId, MOST_DEPTH, Ties, Time};
use crate::model::Process;
use crate::options::{Cancellation, Control, Mode, Placement, Schedule};
use crate::simulation::Simulation;
use std::path::PathBuf;
use std::time::Duration;

/// Settings that are part of the model: they can change its result.
impl<'a, P: Process> Simulation<'a, P> {
    /// Events at or after `time` are not run. By default a run goes on until no event is left.
    pub fn end(mut self, time: Time) -> Self {
        self.session.settings.end = time;
        self
    }

    /// Seeds [`Context::rng`](crate::Context::rng) and every [`Stream`](crate::random::Stream). The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.session.change().rules.seed = seed;
        self
    }

    /// Like [`seed`](Self::seed), but also [restores](Self::restore) a checkpoint that was written with
    /// another. Runs can so branch from one warm-up. Generators in the LPs' states go on as they were.
    /// A [`Stream`](crate::random::Stream) keeps its count of draws, and follows the new seed.
    pub fn reseed(mut self, seed: u64) -> Self {
        self.session.change().reseeds = true;
        self.seed(seed)
    }

    /// Declares that every message from one LP to another has at least this delay. A shorter one is
    /// a fault, in every mode.
    ///
    /// Conservative mode needs a lookahead. Optimistic mode does not, but is faster with one: the
    /// events that it proves safe run with no preparation for a rollback.
    pub fn lookahead(mut self, delay: Time) -> Self {
        self.session.change().rules.lookahead = delay;
        self
    }

    /// Makes the LPs for which `which` is true conservative: they run an event only once it is
    /// certain, so they are never rolled back. They declare a `lookahead` of their own.
    pub fn conservative_lps(mut self, lookahead: Time, which: impl Fn(LpId) -> bool + 'a) -> Self {
        self.session.change().rules.conservative_lookahead = lookahead;
        self.session.change().conservative = Some(Box::new(which));
        self
    }

    /// Breaks ties between different senders in an order drawn from `seed`. If results change with
    /// it, the model depends on how simultaneous events are ordered.
    pub fn shuffle_ties(mut self, seed: u64) -> Self {
        self.session.change().rules.ties = Ties(Some(seed));
        self
    }

    /// The longest chain of zero-delay messages that is not a fault. The default is a million.
    pub fn zero_delay_limit(mut self, hops: u64) -> Self {
        self.session.change().rules.zero_delay_limit = hops.min(MOST_DEPTH);
        self
    }

    /// The most loop iterations in one event that are not a fault. The default is a billion. Only
    /// loops in `#[reversible]` code are counted.
    pub fn loop_limit(mut self, iterations: u64) -> Self {
        self.session.change().rules.loop_limit = iterations;
        self
    }
}

/// Settings that change how the result is computed, and never the result.
impl<'a, P: Process> Simulation<'a, P> {
    /// How events are scheduled. The default is [`Mode::Optimistic`].
    pub fn mode(mut self, mode: Mode) -> Self {
        self.session.change().mode = mode;
        self
    }

    /// How many threads a parallel mode may use, from 1 to 1024. The default is one per core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.session.change().threads = threads;
        self
    }

    /// Which worker runs which LP. The default is [`Placement::Adaptive`].
    pub fn placement(mut self, placement: Placement) -> Self {
        let settings = self.session.change();
        (settings.placement, settings.custom_placement) = (placement, None);
        self
    }

    /// Places each LP on worker `group(id) % workers`, so LPs of one group share a worker.
    pub fn placement_by(mut self, group: impl Fn(LpId) -> usize + 'a) -> Self {
        self.session.change().custom_placement = Some(Box::new(group));
        self
    }

    /// The cancellation policy of all LPs. The default is [`Cancellation::Aggressive`].
    ///
    /// Lazy cancellation needs `Clone` and `PartialEq` on the message type, and takes equal messages
    /// to be interchangeable.
    pub fn cancellation(self, policy: Cancellation) -> Self {
        self.cancellation_by(move |_| policy)
    }

    /// The cancellation policy of each LP.
    pub fn cancellation_by(mut self, policy: impl Fn(LpId) -> Cancellation + 'a) -> Self {
        self.session.change().cancellation = Box::new(policy);
        self
    }

    /// Keeps the engine's memory within `bytes`: LPs, pending events and history, with an estimate of
    /// what saved values hold on the heap. What LPs and messages own there is not counted, and neither
    /// is a checkpoint while it is being taken.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.session.change().memory = Some(bytes);
        self
    }

    /// Rolls back by restoring a copy of the LP's state, and not by reverse computation. The model
    /// then needs no `#[reversible]`.
    ///
    /// A copy is taken once in `every` events. A rollback to an event between two copies runs the
    /// events since the last one again, which needs `Clone` on the message type too.
    pub fn state_saving(mut self, every: u32) -> Self
    where
        P: Clone,
    {
        self.model.traits.state.clone = Some(P::clone);
        self.session.change().state_saving = Some(every);
        self
    }

    /// Runs all workers on one thread, in a repeatable order. It is for the engine's own tests.
    #[doc(hidden)]
    pub fn seeded_schedule(mut self, schedule: Schedule) -> Self {
        self.session.change().schedule = Some(schedule);
        self.model.special_driver = Some(in_seeded_order::<P>);
        self
    }
}

/// Checkpoints. They need the feature `serde`, and serde's traits on the LP's type and the message type.
impl<P: Process> Simulation<'_, P> {
    /// Names the model, in reports and checkpoints. A checkpoint is only restored under the name that it
    /// was written with, so put the parameters that matter in it. The default is the name of the LP's type.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.session.change().name = name.into();
        self
    }

    /// Writes checkpoints to `folder`: at the times set, or at the end if none is set, and whenever a
    /// [`Control`] asks.
    pub fn checkpoint(mut self, folder: impl Into<PathBuf>) -> Self {
        self.session.change().checkpoints = Some(folder.into());
        self
    }

    /// Takes a checkpoint at each multiple of `period`. The latest two of these are kept.
    pub fn checkpoint_every(mut self, period: Time) -> Self {
        self.session.change().timetable.period = Some(period);
        self
    }

    /// Takes a checkpoint at each of these times. All are kept.
    pub fn checkpoint_at(mut self, times: impl IntoIterator<Item = Time>) -> Self {
        self.session.change().timetable.times.extend(times);
        self
    }

    /// Goes on from a checkpoint file, or from the newest in a folder. No LP is built and no start hook runs.
    pub fn restore(mut self, path: impl Into<PathBuf>) -> Self {
        self.session.change().restore = Some(path.into());
        self
    }
}

/// Ending a run early.
impl<P: Process> Simulation<'_, P> {
    /// [Interrupts](Control::interrupt) the run after this much wall time, with a checkpoint if there is a
    /// folder for one. The time counts anew in each call that runs, and includes building the LPs.
    pub fn wall_time(mut self, limit: Duration) -> Self {
        self.session.change().wall_time = Some(limit);
        self
    }

    /// Makes an interrupted run return its [`Outcome`](crate::Outcome) so far, and not
    /// [`Error::Interrupted`](crate::Error::Interrupted). The report's `stop_reason` and `time_reached`
    /// tell such an outcome from a whole one. Its finish hooks have not run.
    pub fn partial_outcome(mut self) -> Self {
        self.session.change().partial_outcome = true;
        self
    }

    /// A handle with which another thread can ask for a checkpoint, or interrupt the run.
    pub fn control(&self) -> Control {
        self.session.control.clone()
    }
}

/// Ways to see a run.
impl<'a, P: Process> Simulation<'a, P> {
    /// Calls `observer` about once in `every` of wall time, and at the end. The run waits for it.
    pub fn observe(mut self, every: Duration, observer: impl FnMut(&Progress) + Send + 'a) -> Self {
        self.session.watchers.observe(every, observer);
        self
    }

    /// Finds the critical path of the committed events, in any mode. It slows the run. The result is
    /// [`Report::critical_path`](crate::Report::critical_path).
    pub fn critical_path(mut self, costs: Costs) -> Self {
        self.session.watchers.costs = Some(costs);
        self
    }

    /// Collects what [`Report::html`](crate::Report::html) shows. Unless
    /// [`critical_path`](Self::critical_path) is set, that is measured on the first 200,000 events or so.
    pub fn profile(mut self) -> Self {
        self.session.watchers.samples.get_or_insert_default();
        self
    }

    /// Names the LPs that a profile lists.
    pub fn lp_names(mut self, name: impl Fn(LpId) -> String + 'a) -> Self {
        self.session.change().lp_names = Box::new(name);
        self
    }

    /// Writes the committed events to a CSV file, in order. With critical-path analysis, the path goes
    /// to a file beside it, whose extension is `critical-path.csv`.
    pub fn trace(mut self, file: impl Into<PathBuf>) -> Self {
        self.session.watchers.trace = Some(file.into());
        self
    }

    /// Leaves the events before `time` out of the [trace](Self::trace).
    pub fn trace_from(mut self, time: Time) -> Self {
        self.session.watchers.trace_from = time;
        self
    }
}

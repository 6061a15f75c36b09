//! The methods that set up a simulation.

use super::Simulation;
use crate::engine::{Cancellation, Mode, Placement, Schedule};
use crate::event::Ties;
use crate::model::{LpId, Process, Time};

/// Settings that are part of the model: they can change its result.
impl<'a, P: Process> Simulation<'a, P> {
    /// Events at or after `time` are not run. By default a run goes on until no event is left.
    pub fn end(mut self, time: Time) -> Self {
        self.settings.end = time;
        self
    }

    /// Seeds [`Context::rng`](crate::Context::rng). The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.rules.seed = seed;
        self
    }

    /// Declares that every message from one LP to another has at least this delay. A shorter one is
    /// a fault, in every mode.
    ///
    /// Conservative mode needs a lookahead. Optimistic mode does not, but is faster with one: the
    /// events that it proves safe run with no preparation for a rollback.
    pub fn lookahead(mut self, delay: Time) -> Self {
        self.settings.rules.lookahead = delay;
        self
    }

    /// Makes the LPs for which `which` is true conservative: they run an event only once it is
    /// certain, so they are never rolled back. They declare a `lookahead` of their own.
    pub fn conservative_lps(mut self, lookahead: Time, which: impl Fn(LpId) -> bool + 'a) -> Self {
        self.settings.rules.conservative_lookahead = lookahead;
        self.settings.conservative = Some(Box::new(which));
        self
    }

    /// Breaks ties between different senders in an order drawn from `seed`. If results change with
    /// it, the model depends on how simultaneous events are ordered.
    pub fn shuffle_ties(mut self, seed: u64) -> Self {
        self.settings.rules.ties = Ties(Some(seed));
        self
    }

    /// The longest chain of zero-delay messages that is not a fault. The default is a million.
    pub fn zero_delay_limit(mut self, hops: u64) -> Self {
        self.settings.rules.zero_delay_limit = hops.min(1 << 62);
        self
    }

    /// The most loop iterations in one event that are not a fault. The default is a billion. Only
    /// loops in `#[reversible]` code are counted.
    pub fn loop_limit(mut self, iterations: u64) -> Self {
        self.settings.rules.loop_limit = iterations;
        self
    }
}

/// Settings that change how the result is computed, and never the result.
impl<'a, P: Process> Simulation<'a, P> {
    /// How events are scheduled. The default is [`Mode::Optimistic`].
    pub fn mode(mut self, mode: Mode) -> Self {
        self.settings.mode = mode;
        self
    }

    /// How many threads a parallel mode may use, from 1 to 1024. The default is one per core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Which worker runs which LP. The default is [`Placement::Adaptive`].
    pub fn placement(mut self, placement: Placement) -> Self {
        (self.settings.placement, self.settings.custom_placement) = (placement, None);
        self
    }

    /// Places each LP on worker `group(id) % workers`, so LPs of one group share a worker.
    pub fn placement_by(mut self, group: impl Fn(LpId) -> usize + 'a) -> Self {
        self.settings.custom_placement = Some(Box::new(group));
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
        self.settings.cancellation = Box::new(policy);
        self
    }

    /// Keeps the engine's memory within `bytes`: LPs, pending events and history. What states and
    /// messages own on the heap is not counted.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.settings.memory = Some(bytes);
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
        self.abilities.state.clone = Some(P::clone);
        self.settings.state_saving = Some(every);
        self
    }

    /// Runs all workers on one thread, in a repeatable order. It is for the engine's own tests.
    #[doc(hidden)]
    pub fn seeded_schedule(mut self, schedule: Schedule) -> Self {
        self.settings.schedule = Some(schedule);
        self
    }
}

//! The order in which the engine's own tests have workers take turns.

/// A repeatable interleaving of the workers, for tests.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// Decides which worker steps next, how many events it runs, and how long messages take.
    pub seed: u64,
    /// The longest time in transit, in steps of any worker.
    pub latency: u64,
    /// The most events in a step.
    pub step: u64,
    /// Ask for a pause, and a new placement, after about this many steps.
    pub pause: Option<u64>,
}

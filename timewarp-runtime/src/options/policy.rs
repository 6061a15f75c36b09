//! The choices that change how a run is carried out, but never its result.

use std::fmt;

/// How events are scheduled. Every mode commits the same results and output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Mode {
    /// One event at a time, in order.
    Sequential,
    /// Time Warp: run ahead in parallel, and roll back what turns out to be early.
    #[default]
    Optimistic,
    /// In parallel, but only events that the declared lookahead proves safe.
    Conservative,
    /// Sequential, and each event is also undone, repeated and compared.
    Check,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// What becomes of the messages that an LP has sent speculatively.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Cancellation {
    /// A rollback cancels them at once.
    #[default]
    Aggressive,
    /// They are cancelled only if the event, run again, does not send equal ones.
    Lazy,
    /// They are not sent until their event commits, so none is ever cancelled.
    RiskFree,
}

/// Which worker runs which LP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Placement {
    /// Blocks or stripes of ids, chosen to even the load, on fewer workers if that is faster.
    #[default]
    Adaptive,
    /// Equal blocks of consecutive ids.
    Block,
    /// LP `i` on worker `i % workers`.
    RoundRobin,
}

//! The choices that change how a run is carried out, but never its result.

use super::lookback::Lookback;
use crate::analysis::Recording;
use crate::checkpoint::Plan;
use crate::model::abilities::Abilities;
use crate::model::{Fault, Process, Rules};
use crate::transport::ranks::Cluster;
use std::fmt;
use std::num::NonZeroU32;
use std::sync::Arc;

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
    /// Blocks of ids, resized to even the load, on fewer workers if that is faster.
    #[default]
    Adaptive,
    /// Equal blocks of consecutive ids.
    Block,
    /// LP `i` on worker `i % workers`.
    RoundRobin,
}

/// Everything that the schedulers read and none of them writes.
pub(crate) struct Setup<'a, P: Process> {
    pub shared: &'a P::Shared,
    pub rules: Rules,
    pub abilities: &'a Abilities<P>,
    pub mode: Mode,
    /// The memory budget, in bytes.
    pub memory: Option<usize>,
    /// Roll back by restoring a copy of the state, taken once in this many events.
    pub state_saving: Option<NonZeroU32>,
    pub lookback: Option<&'a Lookback<P>>,
    pub checkpoints: Option<&'a Plan>,
    /// The other ranks, if there are any.
    pub cluster: Option<&'a Arc<Cluster>>,
    pub recording: Option<Recording>,
    /// Whether to count the rollbacks that each LP causes and suffers.
    pub blame: bool,
}

impl<P: Process> Setup<'_, P> {
    /// Adds to the fault of an event what its message was.
    #[cold]
    pub fn with_message(&self, mut fault: Box<Fault>, message: &P::Message) -> Box<Fault> {
        let traits = &self.abilities.message;
        fault.message = traits.debug.map(|_| traits.show(message));
        fault
    }
}

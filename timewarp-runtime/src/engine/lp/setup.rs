//! The settings of a run, as the schedulers see them.

use crate::analysis::Recording;
use crate::checkpoint::Plan;
use crate::encoding::Warnings;
use crate::error::Fault;
use crate::model::{OptionalTraits, Process, Rules};
use crate::options::{Mode, Schedules};
use crate::transport::ranks::Cluster;
use std::num::NonZeroU32;
use std::sync::Arc;

/// Everything that the schedulers read and none of them writes.
pub(crate) struct Setup<'a, P: Process> {
    pub shared: &'a P::Shared,
    pub rules: Rules,
    pub traits: &'a OptionalTraits<P, P::Message>,
    pub mode: Mode,
    /// The memory budget, in bytes.
    pub memory: Option<usize>,
    /// Roll back by restoring a copy of the state, taken once in this many events.
    pub state_saving: Option<NonZeroU32>,
    pub schedule: Option<Schedules>,
    pub checkpoints: Option<&'a Plan>,
    /// The other ranks, if there are any.
    pub cluster: Option<&'a Arc<Cluster>>,
    pub recording: Option<Recording>,
    /// Whether to count the rollbacks that each LP causes and suffers.
    pub blame: bool,
    /// What this run has said of values that do not survive serde.
    pub warnings: &'a Warnings,
}

impl<P: Process> Setup<'_, P> {
    /// Adds to the fault of an event what its message was.
    #[cold]
    pub fn with_message(&self, mut fault: Box<Fault>, message: &P::Message) -> Box<Fault> {
        let traits = &self.traits.message;
        fault.message = traits.debug.map(|_| traits.show(message));
        fault
    }
}

//! The settings of a run, which the schedulers read and none of them writes.

use crate::analysis::Recording;
use crate::checkpoint::Plan;
use crate::encoding::Warnings;
use crate::error::Fault;
use crate::heap::Sites;
use crate::model::{OptionalTraits, Process, Rules};
use crate::options::{Mode, Schedules, SimulatedClock};
use crate::transport::ranks::Cluster;
use std::num::NonZeroU32;
use std::ops::Deref;
use std::sync::Arc;

/// The settings that do not depend on the model's types.
pub(crate) struct Config<'a> {
    pub rules: Rules,
    pub mode: Mode,
    /// The memory budget, in bytes.
    pub memory: Option<usize>,
    /// Roll back by restoring a copy of the state, taken once in this many events.
    pub state_saving: Option<NonZeroU32>,
    pub schedule: Option<Schedules>,
    pub clock: Option<&'a SimulatedClock>,
    pub checkpoints: Option<&'a Plan>,
    /// The other ranks, if there are any.
    pub cluster: Option<&'a Arc<Cluster>>,
    pub recording: Option<Recording>,
    /// Whether to count the rollbacks that each LP causes and suffers.
    pub blame: bool,
    /// What saved values have been found to hold on the heap.
    pub sites: &'a Arc<Sites>,
    /// What this run has said of values that do not survive serde.
    pub warnings: &'a Warnings,
}

/// A [`Config`], with what handlers need beside it.
pub(crate) struct Setup<'a, P: Process> {
    pub config: &'a Config<'a>,
    /// A copy of the config's, which saves each event a load.
    pub rules: Rules,
    pub shared: &'a P::Shared,
    pub traits: &'a OptionalTraits<P, P::Message>,
}

impl<'a, P: Process> Deref for Setup<'a, P> {
    type Target = Config<'a>;

    #[inline(always)]
    fn deref(&self) -> &Config<'a> {
        self.config
    }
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

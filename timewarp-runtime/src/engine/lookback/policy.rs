//! The settings of a run with a lookback, and what it asks of the model's types.

use crate::analysis::LookbackReport;
use crate::event::Time;
use crate::model::{Process, Topology};
use std::sync::Mutex;

/// A model whose sources can be copied, and whose antimessages can carry their messages.
pub(crate) trait Replayable: Process<Message: Clone> + Clone {}

impl<P: Process<Message: Clone> + Clone> Replayable for P {}

pub(crate) struct Lookback {
    pub window: Time,
    /// It is empty until the run is prepared.
    pub topology: Topology,
    /// Whether GVT frees history and holds workers back.
    pub uses_gvt: bool,
    figures: Mutex<LookbackReport>,
}

impl Lookback {
    pub fn new(window: Time) -> Self {
        Self { window, topology: Topology::default(), uses_gvt: true, figures: Mutex::default() }
    }

    /// The figures of all phases so far.
    pub fn figures(&self) -> LookbackReport {
        *self.figures.lock().expect("nothing panics while it is held")
    }

    pub(super) fn add_figures(&self, later: &LookbackReport) {
        self.figures.lock().expect("nothing panics while it is held").add(later);
    }
}

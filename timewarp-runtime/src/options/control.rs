//! Requests to a running simulation from outside it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A handle on a simulation that other threads can use while it runs.
#[derive(Clone, Debug, Default)]
pub struct Control {
    pub(crate) checkpoint: Arc<AtomicBool>,
    pub(crate) interrupt: Arc<AtomicBool>,
}

impl Control {
    /// Asks for a checkpoint of the present, after which the run goes on. It does nothing if the
    /// simulation has no [folder](crate::Simulation::checkpoint) for one.
    pub fn checkpoint(&self) {
        self.checkpoint.store(true, Relaxed);
    }

    /// Ends the run early, after a checkpoint if the simulation has a folder for one.
    pub fn interrupt(&self) {
        self.interrupt.store(true, Relaxed);
    }

    /// Whether a checkpoint, and whether an interruption, is wanted.
    #[inline]
    pub(crate) fn requests(&self) -> (bool, bool) {
        (self.checkpoint.load(Relaxed), self.interrupt.load(Relaxed))
    }

    pub(crate) fn fulfil(&self, checkpoint: bool, interrupt: bool) {
        self.checkpoint.fetch_and(!checkpoint, Relaxed);
        self.interrupt.fetch_and(!interrupt, Relaxed);
    }
}

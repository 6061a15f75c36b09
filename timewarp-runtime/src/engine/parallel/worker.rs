//! What the threads and the seeded schedule need from a worker.

use crate::engine::optimistic::{OptimisticWorker, StepResult};
use crate::event::Key;
use crate::model::Process;
use crate::transport::Link;

/// A state machine that runs one shard, and exchanges messages of type `M` with its peers.
pub(crate) trait Worker<M>: Send {
    /// Runs up to `most` events, and exchanges messages and reports with the other workers.
    fn step(&mut self, link: &mut dyn Link<M>, most: usize) -> StepResult;

    /// GVT as this worker knows it, and the least key of all that it still has to run or to send.
    fn frontier(&mut self) -> (Key, Key);

    /// Makes worker 0 ask for a pause in its next report.
    fn ask_for_pause(&mut self);
}

impl<P: Process> Worker<P::Message> for OptimisticWorker<'_, P> {
    #[inline]
    fn step(&mut self, link: &mut dyn Link<P::Message>, most: usize) -> StepResult {
        OptimisticWorker::step(self, link, most)
    }

    fn frontier(&mut self) -> (Key, Key) {
        OptimisticWorker::frontier(self)
    }

    fn ask_for_pause(&mut self) {
        OptimisticWorker::ask_for_pause(self);
    }
}

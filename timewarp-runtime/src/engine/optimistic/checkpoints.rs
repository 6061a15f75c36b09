//! What a worker shows its [`Recorder`](crate::checkpoint::Recorder), and where the finished parts go.

use super::worker::OptimisticWorker;
use crate::checkpoint::Part;
use crate::engine::lp::{Encoder, Fate};
use crate::error::Error;
use crate::event::{Event, Key};
use crate::model::Process;

impl<P: Process> OptimisticWorker<'_, P> {
    /// Notes an event that is about to run at or beyond the cut.
    #[cold]
    pub(super) fn note_for_checkpoint(&mut self, index: usize, event: &Event<P::Message>) {
        let encoder =
            Encoder::new(&self.core.shard, self.core.setup.traits, Some(self.core.setup.warnings));
        // A writer looks harder at its first values, and these are not the checkpoint's first.
        encoder.state.written.set(self.recorder.noted());
        encoder.message.written.set(self.recorder.noted());
        let is_handled = self.core.shard.fate(index, event) == Fate::Handled;
        let message = |bytes: &mut _| encoder.message.write(&event.message, bytes);
        self.recorder.note(&encoder, (index, event.to.member), event.id(), is_handled, &message);
    }

    /// Called with each new GVT. Sends this worker's part to worker 0 once it is final.
    pub(super) fn advance_checkpoint(&mut self) {
        if self.recorder.is_ripe() && !self.core.halts.has_failed_checkpoint() {
            match self.part() {
                Ok(part) if self.core.shard.home.worker == 0 => {
                    self.recorder.receive(&mut vec![part])
                }
                Ok(part) => self.core.outgoing.batch_for(0, Key::MAX).parts.push(part),
                Err(error) => self.core.fail(self.core.gvt, error),
            }
        }
        self.recorder.advance(self.core.gvt, &mut self.core.shard.meta.counters.last_time);
    }

    fn part(&mut self) -> Result<Part, Error> {
        let cut = self.recorder.cut();
        let mut totals = self.core.shard.meta.totals(cut.time(), self.core.setup.rules.ties);
        // Committed events stay in the history while a later one is at its tail.
        for at in self.history.indices() {
            let record = self.history.at(at);
            if let Some(event) =
                record.event.as_ref().filter(|event| event.key < cut && !record.is_undelivered())
            {
                totals.last_time = totals.last_time.max(event.key.time);
            }
        }
        let has_tombstone = |id| self.cancellations.has_tombstone(id);
        let mut encoder =
            Encoder::new(&self.core.shard, self.core.setup.traits, Some(self.core.setup.warnings));
        (encoder.cut, encoder.has_tombstone) = (cut, &has_tombstone);
        self.core.parking.iter().for_each(|event| encoder.others.push(event));
        self.cancellations.timers_cancelled_from(cut).for_each(|event| encoder.others.push(event));
        self.recorder.part(self.core.shard.home.worker, &encoder, totals)
    }

    /// On worker 0, writes the oldest checkpoint if all its parts are in.
    pub(super) fn write_checkpoint(&mut self) {
        if !self.core.halts.has_failed_checkpoint()
            && let Err(error) =
                self.recorder.write_if_whole(self.core.shard.home.directory.workers())
        {
            self.core.fail(self.core.gvt, error);
        }
    }
}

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
        let encoder = Encoder::new(&self.shard, self.setup, Some(self.setup.warnings));
        // A writer looks harder at its first values, and these are not the checkpoint's first.
        encoder.state.written.set(self.recorder.noted());
        encoder.message.written.set(self.recorder.noted());
        let is_handled = self.shard.fate(index, event) == Fate::Handled;
        let message = |bytes: &mut _| encoder.message.write(&event.message, bytes);
        self.recorder.note(&encoder, (index, event.to.member), event.id(), is_handled, &message);
    }

    /// Called with each new GVT. Sends this worker's part to worker 0 once it is final.
    pub(super) fn advance_checkpoint(&mut self) {
        if self.recorder.is_ripe() && !self.has_failed_checkpoint() {
            match self.part() {
                Ok(part) if self.shard.home.worker == 0 => self.recorder.receive(&mut vec![part]),
                Ok(part) => self.outgoing.batch_for(0, Key::MAX).parts.push(part),
                Err(error) => self.fail(self.gvt, error),
            }
        }
        self.recorder.advance(self.gvt, &mut self.shard.meta.counters.last_time);
    }

    fn part(&mut self) -> Result<Part, Error> {
        let cut = self.recorder.cut();
        let mut totals = self.shard.meta.totals(cut.time(), self.setup.rules.ties);
        // Committed events stay in the history while a later one is at its tail.
        for at in self.history.indices() {
            let record = self.history.at(at);
            if let Some(event) =
                record.event.as_ref().filter(|event| event.key < cut && !record.is_undelivered())
            {
                totals.last_time = totals.last_time.max(event.key.time);
            }
        }
        let has_tombstone = |id| self.tombstones.contains(&id);
        let mut encoder = Encoder::new(&self.shard, self.setup, Some(self.setup.warnings));
        (encoder.cut, encoder.has_tombstone) = (cut, &has_tombstone);
        self.parking.iter().for_each(|event| encoder.others.push(event));
        self.lapsed
            .iter()
            .filter(|(by, _)| *by >= cut)
            .for_each(|(_, event)| encoder.others.push(event));
        self.recorder.part(&encoder, totals)
    }

    /// On worker 0, writes the oldest checkpoint if all its parts are in.
    pub(super) fn write_checkpoint(&mut self) {
        if !self.has_failed_checkpoint()
            && let Err(error) = self.recorder.write_if_whole(self.shard.home.directory.workers())
        {
            self.fail(self.gvt, error);
        }
    }

    fn has_failed_checkpoint(&self) -> bool {
        matches!(self.failure, Some(Error::Checkpoint { .. }))
    }
}

//! An optimistic worker's state.
//!
//! The worker always runs its earliest pending event. If that is below the *horizon*, it is certain,
//! and the original handler runs. Otherwise the forward handler runs and the event joins the history,
//! until a straggler or an antimessage rolls it back, or GVT passes it.

use super::history::History;
use super::state_saving::StateSaving;
use super::unsettled::Cancellations;
use crate::checkpoint::Recorder;
use crate::engine::limits::{Budget, Phase, budget};
use crate::engine::lp::{Setup, Shard};
use crate::engine::parallel::Core;
use crate::event::{Event, Key};
use crate::heap;
use crate::model::Process;
use crate::transport::Batch;

/// The alignment keeps two workers out of one cache line.
#[repr(align(128))]
pub(super) struct OptimisticWorker<'a, P: Process> {
    pub core: Core<'a, P>,
    pub history: History<P>,
    pub cancellations: Cancellations<P::Message>,
    pub state_saving: StateSaving<P>,
    pub recorder: Recorder<'a>,
    pub budget: Option<Budget>,
    /// Events below this are certain.
    pub horizon: Key,
    /// The messages that may yet be sent in this step.
    pub sends_left: usize,
    /// Under a budget, the step ends once saved values hold more than this on the heap.
    pub most_held: usize,
    /// Rounds in a row that found the window full of events later than the earliest pending one.
    pub stalls: u32,
}

impl<'a, P: Process> OptimisticWorker<'a, P> {
    pub fn new(mut shard: Shard<P>, setup: &'a Setup<'a, P>, phase: Phase<'a>) -> Self {
        let unsent = std::mem::take(&mut shard.unsent);
        let mut worker = Self {
            history: History::new(),
            cancellations: Cancellations::new(),
            state_saving: StateSaving::new(shard.lps.slots.len(), setup.state_saving),
            recorder: Recorder::new(setup.checkpoints, setup.rules.ties, phase.from),
            budget: setup.memory.map(Budget::new),
            horizon: phase.from,
            sends_left: usize::MAX,
            most_held: 0,
            stalls: 0,
            core: Core::new(shard, setup, phase),
        };
        unsent.into_iter().for_each(|event| worker.route(event));
        worker
    }

    /// The shard, once the phase is over.
    pub fn into_shard(self) -> Shard<P> {
        let mut shard = self.core.into_shard();
        shard.meta.counters.last_time = shard.meta.counters.last_time.max(self.recorder.last_time);
        shard
    }

    /// Queues an event, or sends it to its LP's worker.
    pub fn route(&mut self, event: Event<P::Message>) {
        if let Some(event) = self.core.send_away(event) {
            self.core.shard.queue.push(event);
        }
    }

    /// The memory that this worker uses, but for what LPs and messages own on the heap.
    pub fn bytes(&mut self) -> usize {
        let Core { shard, inbox, outgoing, parking, output, .. } = &self.core;
        // The mailbox's buffer is about as large as the inbox that it is swapped with.
        let batches = outgoing.bytes() + 2 * inbox.bytes();
        let own = self.history.bytes() + self.cancellations.bytes() + self.state_saving.bytes();
        shard.bytes() + parking.bytes() + output.bytes() + batches + own + heap::held().bytes
    }

    /// Frees the buffers that are not in use.
    pub fn shrink(&mut self) {
        self.core.shard.queue.shrink();
        self.core.shard.outbox.sends.shrink_to(budget::SENDS);
        self.core.parking.shrink();
        self.core.outgoing.shrink();
        self.core.inbox = Batch::default();
        self.cancellations.shrink();
        if self.history.len() == 0 {
            self.history = History::new();
            self.state_saving.clear();
        }
    }
}

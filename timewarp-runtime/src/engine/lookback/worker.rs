//! A lookback worker's state.

use super::history::EventHistory;
use super::policy::{Lookback, Replayable};
use super::source::{SourceHistory, copy_of};
use crate::engine::limits::Phase;
use crate::engine::lp::{Setup, Shard};
use crate::engine::parallel::Core;
use crate::event::{Event, EventId, INHERITED, Key, Time};
use crate::model::Role;
use crate::queue::Sieve;
use crate::tape::Tape;
use std::collections::{BTreeSet, VecDeque};

/// What one LP keeps of its past.
pub(super) enum History<P: Replayable> {
    Source(SourceHistory<P>),
    Events(EventHistory<P::Message>),
}

impl<P: Replayable> History<P> {
    #[inline]
    pub fn past(&self) -> Option<&EventHistory<P::Message>> {
        if let Self::Events(past) = self { Some(past) } else { None }
    }

    /// The latest event that has run and is not forgotten.
    #[inline]
    pub fn latest(&self) -> Option<Key> {
        match self {
            Self::Source(source) => source.agenda.last,
            Self::Events(past) => past.window.back().map(|entry| entry.key),
        }
    }
}

/// The events that a worker took in one step. The window of optimism counts these, since no list of
/// the events themselves is kept.
pub(super) struct Step {
    pub events: usize,
    pub last: Key,
    /// One of the events that ran and has not been undone, with the index of its LP.
    pub witness: Option<(usize, Key)>,
}

/// The alignment keeps two workers out of one cache line.
#[repr(align(128))]
pub(super) struct LookbackWorker<'a, P: Replayable> {
    pub core: Core<'a, P>,
    pub policy: &'a Lookback,
    /// One for each LP.
    pub histories: Vec<History<P>>,
    /// The tape of a source's event, which is committed at once.
    pub scratch: Tape,
    /// The steps that GVT has not passed.
    pub steps: Vec<Step>,
    /// No event has run from this key on.
    pub untouched: Key,
    /// No LP has forgotten anything from this time on.
    pub remembered: Time,
    /// Messages and antimessages for this worker's LPs, not yet acted on.
    pub arrivals: VecDeque<Event<P::Message>>,
    /// The arrivals for times that their LPs have forgotten, in order.
    pub late: Vec<Event<P::Message>>,
    /// Antimessages whose twins are pending.
    pub tombstones: BTreeSet<EventId>,
    /// Whether GVT has reached the halt. If not, the workers stop only for a barrier.
    pub is_at_halt: bool,
    /// Events that were run again for the sake of large rollbacks.
    pub replayed: u64,
    pub peak_bytes: usize,
    /// The count of processed events at which the histories are next measured.
    pub next_measure: u64,
}

impl<'a, P: Replayable> LookbackWorker<'a, P> {
    pub fn new(
        mut shard: Shard<P>,
        setup: &'a Setup<'a, P>,
        phase: Phase<'a>,
        policy: &'a Lookback,
    ) -> Self {
        let histories = shard.lps.slots.iter().enumerate().map(|(index, slot)| {
            match policy.topology.node(shard.home.root(index)).role {
                Role::Source => History::Source(SourceHistory::new()),
                Role::Router | Role::FullStorage => History::Events(EventHistory::new(slot.clock)),
            }
        });
        let mut histories: Vec<_> = histories.collect();
        // No sender can make the pending messages again, so their stamp tells their receivers to keep them.
        let mark = &mut |event: &mut Event<P::Message>| {
            if let History::Source(source) = &mut histories[shard.home.index(event.to.root)] {
                source.agenda.pending.push(copy_of(event));
            }
            event.stamp = INHERITED;
            false
        };
        shard.queue.sift(&mut Sieve { is_leaving: mark, take: &mut drop });
        shard.outbox.reset_stamp();
        Self {
            core: Core::new(shard, setup, phase),
            policy,
            histories,
            scratch: Tape::new(),
            steps: Vec::new(),
            untouched: phase.from,
            remembered: 0.0,
            arrivals: VecDeque::new(),
            late: Vec::new(),
            tombstones: BTreeSet::new(),
            is_at_halt: false,
            replayed: 0,
            peak_bytes: 0,
            next_measure: 0,
        }
    }

    /// The shard, once nothing is speculative.
    pub fn into_shard(mut self) -> Shard<P> {
        for history in &mut self.histories {
            if let History::Events(past) = history {
                self.core.shard.meta.counters.rollback_bits += past.tapes.bits() as u64;
                P::handle_commit(past.tapes.of(Key::MIN));
                P::handle_commit(past.tapes.of(Key::MAX));
            }
        }
        self.core.into_shard()
    }
}

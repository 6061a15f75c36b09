//! State saving: rolls back from a copy of the LP's state, and not by reverse computation.
//!
//! With a period above 1, each LP has a *journal*: a copy every few events, and the events since. A
//! rollback restores the latest copy and *coasts forward*: it runs the events in between again and
//! discards what they send. Those events may have committed already, so the journal keeps its own
//! copies of their messages.

use super::history::Ran;
use crate::engine::lp::{Clock, Setup, Shard};
use crate::event::{Address, Event, Key};
use crate::heap::Weighed;
use crate::model::Process;
use std::collections::VecDeque;
use std::num::NonZeroU32;

pub(super) struct StateSaving<P: Process> {
    /// One for each LP if the period is above 1, and otherwise none.
    journals: Vec<Journal<P>>,
    journal_bytes: usize,
}

impl<P: Process> StateSaving<P> {
    pub fn new(lps: usize, period: Option<NonZeroU32>) -> Self {
        let mut journals = Vec::new();
        journals.resize_with(
            if period.is_some_and(|period| period.get() > 1) { lps } else { 0 },
            Journal::new,
        );
        Self { journals, journal_bytes: 0 }
    }

    /// Keeps what is needed to restore the state that `event` is about to change.
    pub fn save(
        &mut self,
        shard: &mut Shard<P>,
        index: usize,
        event: &Event<P::Message>,
        gvt: Key,
        setup: &Setup<'_, P>,
    ) -> Ran<P> {
        let bits = &mut shard.meta.counters.rollback_bits;
        if let Some(journal) = self.journals.get_mut(index).filter(|_| event.to.member == 0) {
            let (slot, before) = (&shard.lps.slots[index], journal.bytes());
            *bits += 8 * journal.record((&slot.state, slot.clock), event, gvt, setup) as u64;
            self.journal_bytes = self.journal_bytes + journal.bytes() - before;
            return Ran::Journalled;
        }
        self.close_period(index);
        *bits += 8 * size_of::<P>() as u64;
        let clone = setup.traits.state.clone.expect("checked before the run");
        Ran::Saved(Weighed::copy(shard.lps.state(index, event.to.member), clone))
    }

    /// Makes an LP's next event take a new copy, after something that its journal cannot repeat.
    #[inline]
    pub fn close_period(&mut self, index: usize) {
        if let Some(period) = self.journals.get_mut(index).and_then(|journal| journal.0.back_mut())
        {
            period.closed = true;
        }
    }

    /// Undoes an LP's latest event, which is in its journal.
    pub fn undo(
        &mut self,
        shard: &mut Shard<P>,
        index: usize,
        restore: bool,
        setup: &Setup<'_, P>,
    ) {
        let journal = &mut self.journals[index];
        self.journal_bytes -= journal.bytes();
        journal.undo(shard, index, restore, setup);
        self.journal_bytes += journal.bytes();
    }

    /// Frees the journals, while no event is speculative.
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.journal_bytes) > 0 {
            self.journals.fill_with(Journal::new);
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.journals) + self.journal_bytes
    }
}

struct Entry<P: Process> {
    key: Key,
    /// The LP's clock before the event.
    clock: Clock,
    message: Weighed<P::Message>,
}

/// A copy of the state, and the events that followed it.
struct Period<P: Process> {
    state: Weighed<P>,
    entries: Vec<Entry<P>>,
    /// Something that the journal cannot repeat has followed these entries.
    closed: bool,
}

/// One LP's periods, oldest first.
struct Journal<P: Process>(VecDeque<Period<P>>);

impl<P: Process> Journal<P> {
    fn new() -> Self {
        Self(VecDeque::new())
    }

    /// Notes an event that is about to run on `state`. Returns the bytes saved.
    fn record(
        &mut self,
        (state, clock): (&P, Clock),
        event: &Event<P::Message>,
        gvt: Key,
        setup: &Setup<'_, P>,
    ) -> usize {
        let mut saved = size_of::<P::Message>();
        let every = setup.state_saving.map_or(1, |every| every.get() as usize);
        let clones = setup.traits.state.clone.zip(setup.traits.message.clone);
        let (clone_state, clone_message) = clones.expect("checked before the run");
        if self.0.back().is_none_or(|period| period.closed || period.entries.len() >= every) {
            let committed = |period: &Period<P>| period.entries.last().is_none_or(|e| e.key < gvt);
            let mut entries = Vec::new();
            while let Some(period) = self.0.pop_front_if(|period| committed(period)) {
                entries = period.entries;
            }
            entries.clear();
            saved += size_of::<P>();
            let state = Weighed::copy(state, clone_state);
            self.0.push_back(Period { state, entries, closed: false });
        }
        let message = Weighed::copy(&event.message, clone_message);
        let entry = Entry { key: event.key, clock, message };
        self.0.back_mut().expect("just ensured").entries.push(entry);
        saved
    }

    /// Forgets the latest event, and puts the LP in the state that it had before it. If `restore` is
    /// false the state may be left wrong, because the event before is about to be undone too.
    fn undo(&mut self, shard: &mut Shard<P>, index: usize, restore: bool, setup: &Setup<'_, P>) {
        let period = self.0.back_mut().expect("an uncommitted event is in the journal");
        period.entries.pop();
        if period.entries.is_empty() {
            shard.lps.slots[index].state =
                self.0.pop_back().expect("it is there").state.into_inner();
            return;
        }
        if !restore {
            return;
        }
        let clone = setup.traits.state.clone.expect("checked before the run");
        shard.lps.slots[index].state = clone(period.state.get());
        let me = Address { root: shard.home.root(index), member: 0 };
        for Entry { key, clock, message } in &period.entries {
            shard.lps.slots[index].clock = *clock;
            shard.call_again((index, me, key), setup, "repeated", &mut |lp, ctx| {
                lp.handle(message.get(), ctx)
            });
            shard.outbox.clear();
        }
    }

    fn bytes(&self) -> usize {
        let entries = self.0.iter().map(|period| period.entries.capacity()).sum::<usize>();
        self.0.capacity() * size_of::<Period<P>>() + entries * size_of::<Entry<P>>()
    }
}

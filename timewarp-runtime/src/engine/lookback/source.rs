//! What a source keeps in place of a history: a few copies of itself, from which it can replay.

use super::policy::Replayable;
use crate::engine::lp::{Clock, Slot};
use crate::event::{Event, Key, Time};
use crate::queue::Earliest;
use std::collections::BinaryHeap;
use std::mem;

/// The least number of events between two copies.
const PERIOD: u64 = 32;
const MOST_COPIES: usize = 8;

/// Where a source is in its own sequence of events, and what comes next.
pub(super) struct Agenda<M> {
    /// Copies of its pending events, which are all its own.
    pub pending: BinaryHeap<Earliest<M>>,
    /// Its latest event in this phase.
    pub last: Option<Key>,
    events: u64,
}

impl<M> Agenda<M> {
    /// Notes that the earliest pending event has run and sent `sends`, and returns it.
    #[inline]
    pub fn advance(&mut self, sends: &[Event<M>]) -> Event<M>
    where
        M: Clone,
    {
        let Earliest(event) = self.pending.pop().expect("a source sends itself all its events");
        let own = sends.iter().filter(|sent| sent.to == event.to);
        self.pending.extend(own.map(copy_of));
        (self.last, self.events) = (Some(event.key), self.events + 1);
        event
    }

    fn is_before(&self, time: Time) -> bool {
        self.last.is_none_or(|last| last.time() < time)
    }
}

pub(super) fn copy_of<M: Clone>(event: &Event<M>) -> Earliest<M> {
    Earliest(Event { message: event.message.clone(), ..*event })
}

/// A source, whole, between two of its events.
pub(super) struct SourceCopy<P: Replayable> {
    state: P,
    clock: Clock,
    pub agenda: Agenda<P::Message>,
}

impl<P: Replayable> SourceCopy<P> {
    fn of(state: &P, clock: Clock, agenda: &Agenda<P::Message>) -> Box<Self> {
        let pending = agenda.pending.iter().map(|event| copy_of(&event.0)).collect();
        let agenda = Agenda { pending, ..*agenda };
        Box::new(Self { state: state.clone(), clock, agenda })
    }

    /// Trades states and clocks with the LP in `slot`.
    pub fn swap(&mut self, slot: &mut Slot<P>) {
        mem::swap(&mut self.state, &mut slot.state);
        mem::swap(&mut self.clock, &mut slot.clock);
    }
}

pub(super) struct SourceHistory<P: Replayable> {
    pub agenda: Agenda<P::Message>,
    /// Oldest first. The first is before all that the source can be asked for.
    copies: Vec<Box<SourceCopy<P>>>,
}

impl<P: Replayable> SourceHistory<P> {
    pub fn new() -> Self {
        let agenda = Agenda { pending: BinaryHeap::new(), last: None, events: 0 };
        Self { agenda, copies: Vec::new() }
    }

    /// Before an event, takes a copy if one is due, and frees those not needed from `floor` on.
    #[inline]
    pub fn prepare(&mut self, slot: &Slot<P>, floor: Time) {
        while self.copies.get(1).is_some_and(|next| next.agenda.is_before(floor)) {
            self.copies.remove(0);
        }
        let period = PERIOD.max(self.agenda.pending.len() as u64);
        if self.copies.last().is_none_or(|last| self.agenda.events >= last.agenda.events + period) {
            self.copies.push(SourceCopy::of(&slot.state, slot.clock, &self.agenda));
            if self.copies.len() > MOST_COPIES {
                self.thin();
            }
        }
    }

    /// Drops the copy that leaves the least gap for its age, so that gaps widen into the past, and a
    /// short rollback needs only a short replay.
    fn thin(&mut self) {
        let age = |at: usize| (self.agenda.events - self.copies[at].agenda.events + PERIOD) as f64;
        let gap = |at: &usize| age(at - 1) / age(at + 1);
        let densest = (1..MOST_COPIES).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        self.copies.remove(densest.expect("there are copies in between"));
    }

    /// The latest copy from which a replay covers `time`, unless the source has no event that late.
    pub fn copy_before(&self, time: Time) -> Option<Box<SourceCopy<P>>> {
        (!self.agenda.is_before(time)).then(|| {
            let copy = self.copies.iter().rfind(|copy| copy.agenda.is_before(time));
            let SourceCopy { state, clock, agenda } = &**copy.expect("the floor is lower");
            SourceCopy::of(state, *clock, agenda)
        })
    }

    pub fn heap_bytes(&self) -> usize {
        let courses = self.copies.iter().map(|copy| &copy.agenda).chain([&self.agenda]);
        courses.map(|agenda| agenda.pending.capacity()).sum::<usize>()
            * size_of::<Event<P::Message>>()
            + self.copies.len() * size_of::<SourceCopy<P>>()
            + self.copies.capacity() * size_of::<usize>()
    }
}

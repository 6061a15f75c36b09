//! What an LP other than a source keeps of the events that it has run.

use crate::engine::lp::Clock;
use crate::event::{Address, Event, INHERITED, Key, Stamp, Ties, Time};
use crate::model::Process;
use crate::tape::Tape;
use std::collections::VecDeque;
use std::mem;

/// An event that has run.
pub(super) struct Entry<M> {
    pub key: Key,
    pub stamp: Stamp,
    /// How many messages the LP had sent at this instant, after the event.
    pub seq: u32,
    pub message: M,
}

impl<M> Entry<M> {
    #[inline]
    pub fn new(Event { key, stamp, message, .. }: Event<M>, seq: u32) -> Self {
        Self { key, stamp, seq, message }
    }

    pub fn into_event(self, to: Address) -> Event<M> {
        Event { key: self.key, to, stamp: self.stamp, message: self.message }
    }
}

/// The tapes of all of an LP's events, end to end, so that an event takes no more than its own bits.
///
/// A tape can only be committed whole, so there are two, which take turns.
pub(super) struct Tapes {
    older: Tape,
    newer: Tape,
    /// The events from here on are on the newer tape.
    split: Key,
}

impl Tapes {
    #[inline]
    pub fn of(&mut self, event: Key) -> &mut Tape {
        if event >= self.split { &mut self.newer } else { &mut self.older }
    }

    pub fn bits(&self) -> usize {
        self.older.bits() + self.newer.bits()
    }
}

pub(super) struct EventHistory<M> {
    /// The events from `whole_from` on, in order, but for fossils.
    pub window: VecDeque<Entry<M>>,
    pub whole_from: Time,
    /// Those of the earlier events whose messages no other LP can make again.
    kept: VecDeque<Entry<M>>,
    pub tapes: Tapes,
    /// The LP's clock when the phase began.
    base: Clock,
}

impl<M> EventHistory<M> {
    pub fn new(base: Clock) -> Self {
        let tapes = Tapes { older: Tape::new(), newer: Tape::new(), split: Key::MIN };
        Self { window: VecDeque::new(), whole_from: 0.0, kept: VecDeque::new(), tapes, base }
    }

    /// The LP's clock before the event at `at` in the window. The window starts between instants, and
    /// a new instant resets the count of sends, so its first event may have any earlier clock.
    pub fn clock_before(&self, at: usize) -> Clock {
        let previous = at.checked_sub(1).map(|at| &self.window[at]);
        previous.map_or(self.base, |entry| Clock { time: entry.key.time, seq: entry.seq })
    }

    /// Frees what is before `floor`, ahead of the event at `next`. Returns the bits of tape freed.
    #[inline]
    pub fn collect_fossils<P: Process>(&mut self, floor: Time, next: Key) -> usize {
        for entries in [&mut self.kept, &mut self.window] {
            while entries.pop_front_if(|entry| entry.key.time() < floor).is_some() {}
        }
        let Tapes { older, newer, split } = &mut self.tapes;
        if split.time() >= floor {
            return 0;
        }
        let bits = older.bits();
        P::handle_commit(older);
        mem::swap(older, newer);
        *split = next;
        bits
    }

    /// Forgets the messages before `time` that other LPs can make again. `root` is this LP.
    #[inline]
    pub fn forget(&mut self, time: Time, root: u32, ties: Ties) {
        while let Some(entry) = self.window.pop_front_if(|entry| entry.key.time() < time) {
            self.whole_from = entry.key.time().next_up();
            if entry.stamp == INHERITED || ties.origin(entry.key).sender == root {
                self.kept.push_back(entry);
            }
        }
        if self.window.capacity() > 4 * (self.window.len() + 4) {
            self.window.shrink_to(2 * (self.window.len() + 4));
        }
    }

    /// Widens the window back to `time`, given the forgotten events since then.
    pub fn regenerate(&mut self, time: Time, mut forgotten: Vec<Entry<M>>) {
        let first = self.kept.partition_point(|entry| entry.key.time() < time);
        forgotten.extend(self.kept.drain(first..));
        forgotten.sort_unstable_by_key(|entry| entry.key);
        forgotten.into_iter().rev().for_each(|entry| self.window.push_front(entry));
        self.whole_from = time;
    }

    pub fn heap_bytes(&self) -> usize {
        (self.window.capacity() + self.kept.capacity()) * size_of::<Entry<M>>()
            + self.tapes.older.heap_bytes()
            + self.tapes.newer.heap_bytes()
    }
}

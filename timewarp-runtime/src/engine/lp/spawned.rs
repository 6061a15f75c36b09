//! What only some LPs need: cancelled timers, and the LPs that they have created.

use crate::event::Key;
use std::collections::{BTreeMap, BTreeSet};

/// The rarely used part of a family's state.
pub(crate) struct Annex<P> {
    /// The living spawned LPs, by member number.
    pub members: BTreeMap<u32, P>,
    /// How many LPs the family has ever created.
    pub spawned: u32,
    pub root_exited: bool,
    /// Timers that were cancelled and are still in the queue.
    pub cancelled: BTreeSet<Key>,
}

impl<P> Default for Annex<P> {
    fn default() -> Self {
        Self {
            members: BTreeMap::new(),
            spawned: 0,
            root_exited: false,
            cancelled: BTreeSet::new(),
        }
    }
}

/// A change to an annex, with what it takes to undo it.
pub(crate) enum Change<P> {
    Spawned,
    RootExited,
    MemberExited(u32, P),
    Cancelled(Key),
    /// A cancelled timer's turn came, and it was forgotten.
    Lapsed(Key),
}

impl<P> Annex<P> {
    pub fn is_alive(&self, member: u32) -> bool {
        if member == 0 { !self.root_exited } else { self.members.contains_key(&member) }
    }

    pub fn spawn(&mut self, process: P) -> Option<Change<P>> {
        self.spawned += 1;
        self.members.insert(self.spawned, process);
        Some(Change::Spawned)
    }

    pub fn exit(&mut self, member: u32) -> Option<Change<P>> {
        if member == 0 {
            (!std::mem::replace(&mut self.root_exited, true)).then_some(Change::RootExited)
        } else {
            self.members.remove(&member).map(|process| Change::MemberExited(member, process))
        }
    }

    pub fn cancel(&mut self, timer: Key) -> Option<Change<P>> {
        self.cancelled.insert(timer).then_some(Change::Cancelled(timer))
    }

    pub fn lapse(&mut self, event: Key) -> Option<Change<P>> {
        self.cancelled.remove(&event).then_some(Change::Lapsed(event))
    }

    pub fn undo(&mut self, change: Change<P>) {
        match change {
            Change::Spawned => {
                self.members.remove(&self.spawned);
                self.spawned -= 1;
            }
            Change::RootExited => self.root_exited = false,
            Change::MemberExited(member, process) => drop(self.members.insert(member, process)),
            Change::Cancelled(timer) => drop(self.cancelled.remove(&timer)),
            Change::Lapsed(timer) => drop(self.cancelled.insert(timer)),
        }
    }

    /// An estimate: the trees' nodes are taken to be half full.
    pub fn bytes(&self) -> usize {
        2 * (self.members.len() * (size_of::<P>() + 4) + self.cancelled.len() * size_of::<Key>())
    }
}

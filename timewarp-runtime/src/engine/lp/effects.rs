//! Carries out, and undoes, a handler's requests other than sends.

use super::shard::Shard;
use crate::event::Key;
use crate::model::{Effect, Process};

/// What an [`Effect`] changed, with what it takes to undo that.
pub(crate) enum Change<P> {
    Spawned,
    RootExited,
    MemberExited(u32, P),
    TimerCancelled(Key),
    StopRequested(Key),
}

impl<P: Process> Shard<P> {
    /// Carries out the effects in the outbox, which the event at `key` has asked for. If it is
    /// speculative, what they change is added to `changes`.
    pub fn apply_effects(
        &mut self,
        (index, member, key): (usize, u32, Key),
        mut changes: Option<&mut Vec<Change<P>>>,
    ) {
        for effect in self.outbox.effects.drain(..) {
            let mut change = None;
            match effect {
                Effect::Cancel(timer) => {
                    change = self
                        .meta
                        .cancelled
                        .insert(&timer, &key)
                        .then_some(Change::TimerCancelled(timer));
                }
                Effect::Stop(stop) => {
                    self.meta.stops.insert(stop);
                    change = Some(Change::StopRequested(stop));
                }
                Effect::Spawn(state) => {
                    let spawned = self.lps.spawned(index).map_or(0, |spawned| spawned.count);
                    self.lps.put_member(index, spawned + 1, state);
                    change = Some(Change::Spawned);
                }
                Effect::Exit => self.lps.edit_spawned(index, &mut |spawned| {
                    change = match member {
                        0 => (!std::mem::replace(&mut spawned.root_exited, true))
                            .then_some(Change::RootExited),
                        _ => spawned
                            .members
                            .remove(&member)
                            .map(|state| Change::MemberExited(member, state)),
                    };
                }),
            }
            if let (Some(changes), Some(change)) = (&mut changes, change) {
                changes.push(change);
            }
        }
    }

    /// Undoes the latest change that the family at `index` has made.
    pub fn undo_change(&mut self, index: usize, change: Change<P>) {
        match change {
            Change::Spawned => self.lps.edit_spawned(index, &mut |spawned| {
                spawned.members.remove(&spawned.count);
                spawned.count -= 1;
            }),
            Change::RootExited => {
                self.lps.edit_spawned(index, &mut |spawned| spawned.root_exited = false)
            }
            Change::MemberExited(member, state) => self.lps.put_member(index, member, state),
            Change::TimerCancelled(timer) => drop(self.meta.cancelled.remove(&timer)),
            Change::StopRequested(key) => self.meta.stops.remove(key),
        }
    }
}

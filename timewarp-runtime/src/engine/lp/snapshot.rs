//! Turns a shard's states and messages into the bytes of a checkpoint, and back.

use super::lps::Family;
use super::shard::Shard;
use super::slot::Clock;
use super::spawned::Spawned;
use crate::checkpoint::{FamilyHeader, Source, StoredFamily, VisitEvent};
use crate::encoding::{Malformed, Unfit, Warnings, Writer};
use crate::event::{Address, Event, EventId, INHERITED, Key};
use crate::model::{OptionalTraits, Process};
use std::ops::RangeInclusive;

/// A shard, as a checkpoint sees it.
pub(crate) struct Encoder<'a, P: Process> {
    shard: &'a Shard<P>,
    pub state: Writer<'a, P>,
    pub message: Writer<'a, P::Message>,
    /// Pending events that are not in the queue.
    pub others: Vec<&'a Event<P::Message>>,
    /// Whether an antimessage has cancelled an event.
    pub has_tombstone: &'a dyn Fn(EventId) -> bool,
    /// A timer that was cancelled from here on is still pending in the checkpoint.
    pub cut: Key,
}

impl<'a, P: Process> Encoder<'a, P> {
    /// The view of a shard with nothing speculative. With no `warnings`, values are only tried.
    pub fn new(
        shard: &'a Shard<P>,
        traits: &'a OptionalTraits<P, P::Message>,
        warnings: Option<&'a Warnings>,
    ) -> Self {
        let (state, message) =
            (Writer::new(&traits.state, warnings), Writer::new(&traits.message, warnings));
        Self { shard, state, message, others: Vec::new(), has_tombstone: &|_| false, cut: Key::MAX }
    }
}

impl<P: Process> Source for Encoder<'_, P> {
    fn families(&self) -> usize {
        self.shard.lps.slots.len()
    }

    fn family(&self, index: usize) -> (u32, u64) {
        (self.shard.home.root(index), self.shard.lps.slots[index].clock.time)
    }

    fn write_family(&self, index: usize, bytes: &mut Vec<u8>) -> Result<(), Unfit> {
        let (slot, none) = (&self.shard.lps.slots[index], Spawned::default());
        let Spawned { members, count, root_exited } =
            self.shard.lps.spawned(index).unwrap_or(&none);
        let header = FamilyHeader {
            time: slot.clock.time,
            seq: slot.clock.seq,
            root_exited: *root_exited,
            spawned: *count,
        };
        let state = |member, bytes: &mut _| {
            self.state.write(members.get(&member).unwrap_or(&slot.state), bytes)
        };
        header.write(self.shard.lps.members(index), &state, bytes)
    }

    fn for_each_event(&self, roots: RangeInclusive<u32>, visit: VisitEvent<'_>) {
        let visit: &mut dyn FnMut(&Event<P::Message>) = &mut |event| {
            if !roots.contains(&event.to.root) {
                return;
            }
            let cancelled = event.may_be_timer()
                && self.shard.meta.cancelled.get(&event.key).is_some_and(|by| *by < self.cut);
            if !cancelled && !(self.has_tombstone)(event.id()) {
                visit(event.id(), event.to.member, &|bytes| {
                    self.message.write(&event.message, bytes)
                });
            }
        };
        self.shard.queue.for_each(visit);
        self.others.iter().for_each(|event| visit(event));
    }
}

impl<P: Process> Shard<P> {
    /// Adds the next family, and its pending events, from a checkpoint.
    pub fn load_family(
        &mut self,
        stored: &StoredFamily<'_>,
        traits: &OptionalTraits<P, P::Message>,
    ) -> Result<(), Malformed> {
        let (state, message) =
            traits.state.codec.zip(traits.message.codec).expect("checked before the run");
        let FamilyHeader { time, seq, root_exited, spawned: count } = stored.header;
        let spawned = (root_exited || count > 0).then(|| Spawned {
            count,
            root_exited,
            ..Spawned::default()
        });
        let (index, clock) = (self.lps.slots.len(), Clock { time, seq });
        self.lps.push(Family { clock, flags: 0, state: state.decode(stored.root)?, spawned });
        for &(member, blob) in &stored.members {
            self.lps.put_member(index, member, state.decode(blob)?);
        }
        for &(key, member, blob) in &stored.events {
            let to = Address { root: self.home.root(index), member };
            self.queue.push(Event { key, to, stamp: INHERITED, message: message.decode(blob)? });
        }
        Ok(())
    }
}

//! Turns families and their pending events into a checkpoint's blobs, and back.

use super::annex::Annex;
use super::lps::{Clock, Family, Lps};
use super::shard::Shard;
use crate::checkpoint::{Part, Totals};
use crate::encoding::{Codec, Malformed, Put, Reader};
use crate::event::{Address, Event, Key, Stamp};
use crate::model::Process;
use crate::model::abilities::Abilities;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The codecs of a model's state and message.
pub(crate) struct Codecs<P: Process>(Codec<P>, Codec<P::Message>);

impl<P: Process> Codecs<P> {
    pub fn of(abilities: &Abilities<P>) -> Self {
        let codecs = abilities.state.codec.zip(abilities.message.codec);
        let (state, message) = codecs.expect("checked before the run");
        Self(state, message)
    }

    /// The first half of a family's blob: all but its events.
    pub fn write_family(&self, lps: &Lps<P>, index: usize, bytes: &mut Vec<u8>) {
        let (slot, none) = (&lps.slots[index], Annex::default());
        let annex = lps.annex(index).unwrap_or(&none);
        bytes.word(slot.clock.time);
        bytes.count(slot.clock.seq.into());
        bytes.value(self.0, &slot.state);
        bytes.count(annex.host_exited.into());
        bytes.count(annex.spawned.into());
        bytes.count(annex.members.len() as u64);
        for (&member, state) in &annex.members {
            bytes.count(member.into());
            bytes.value(self.0, state);
        }
        bytes.count(annex.cancelled.len() as u64);
        annex.cancelled.iter().for_each(|&timer| bytes.key(timer));
    }

    pub fn write_event(&self, event: &Event<P::Message>, bytes: &mut Vec<u8>) {
        bytes.key(event.key);
        bytes.count(event.to.member.into());
        bytes.value(self.1, &event.message);
    }

    /// Reads a family's blob, and passes its events to `pending`.
    pub fn read_family(
        &self,
        host: u32,
        blob: &[u8],
        mut pending: impl FnMut(Event<P::Message>),
    ) -> Result<Family<P>, Malformed> {
        let reader = &mut Reader(blob);
        let clock = Clock { time: reader.word()?, seq: reader.count()? };
        let state = reader.value(self.0)?;
        let (host_exited, spawned) = (reader.count::<u8>()? != 0, reader.count()?);
        let mut annex = Annex { host_exited, spawned, ..Annex::default() };
        for _ in 0..reader.count::<u32>()? {
            annex.members.insert(reader.count()?, reader.value(self.0)?);
        }
        for _ in 0..reader.count::<u64>()? {
            annex.cancelled.insert(reader.key()?);
        }
        while !reader.0.is_empty() {
            let (key, to) = (reader.key()?, Address { host, member: reader.count()? });
            pending(Event { key, to, stamp: Stamp::MIN, message: reader.value(self.1)? });
        }
        let used = host_exited || spawned > 0 || !annex.cancelled.is_empty();
        Ok(Family { clock, state, annex: used.then_some(annex) })
    }
}

/// The events of a checkpoint, as they are found.
#[derive(Default)]
pub(crate) struct Crossing {
    bytes: Vec<u8>,
    events: Vec<(u32, Key, Range<usize>)>,
}

impl Crossing {
    pub fn add(&mut self, host: u32, key: Key, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.events.push((host, key, start..self.bytes.len()));
    }
}

impl<P: Process> Shard<P> {
    /// This shard's part of a checkpoint at `cut`. `saved` has the families that have gone past it,
    /// as they were before.
    pub fn part(
        &self,
        codecs: &Codecs<P>,
        (cut, totals): (Key, Totals),
        saved: &FxHashMap<usize, Vec<u8>>,
        mut crossing: Crossing,
    ) -> Part {
        crossing.events.sort_unstable_by_key(|&(host, key, _)| (host, key));
        let (mut events, mut families) = (crossing.events.into_iter().peekable(), Vec::new());
        for (index, slot) in self.lps.slots.iter().enumerate() {
            let host = self.home.host(index);
            families.count(host.into());
            families.blob(|bytes| {
                match saved.get(&index).filter(|_| slot.clock.time >= cut.time) {
                    Some(saved) => bytes.extend(saved),
                    None => codecs.write_family(&self.lps, index, bytes),
                }
                while let Some((_, _, range)) = events.next_if(|event| event.0 == host) {
                    bytes.extend(&crossing.bytes[range]);
                }
            });
        }
        Part { cut, totals, families }
    }

    /// The part of a shard that is at rest at `cut`, with or without its pending events.
    pub fn part_at_rest(&self, codecs: &Codecs<P>, cut: Key, with_events: bool) -> Part {
        let mut crossing = Crossing::default();
        for event in self.queue.iter().take_while(|_| with_events) {
            crossing.add(event.to.host, event.key, |bytes| codecs.write_event(event, bytes));
        }
        let totals = Totals {
            committed: self.tally.standing(),
            undelivered: self.tally.undelivered,
            last_time: self.tally.last_time,
            stop: self.stops.first().copied().unwrap_or(Key::MAX),
        };
        self.part(codecs, (cut, totals), &FxHashMap::default(), crossing)
    }
}

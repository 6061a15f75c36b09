//! Turns families and their pending events into a checkpoint's blobs, and back.

use super::lps::{Clock, Family, Lps};
use super::setup::Setup;
use super::shard::Shard;
use super::spawned::Annex;
use crate::checkpoint::{Part, Totals};
use crate::encoding::{Malformed, Put, Reader, Unfit, Warnings, Writer};
use crate::event::{Address, Event, Key, Stamp};
use crate::model::{OptionalTraits, Process};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The codecs of a model's state and message.
pub(crate) struct Codecs<'a, P: Process> {
    pub state: Writer<'a, P>,
    pub message: Writer<'a, P::Message>,
}

/// Bytes that were put aside for a checkpoint. An error counts only if they turn out to be part of it.
pub(crate) type Saved = Result<Vec<u8>, Unfit>;

impl<'a, P: Process> Codecs<'a, P> {
    pub fn of(setup: &Setup<'a, P>) -> Self {
        Self::reading(setup.traits, setup.warnings)
    }

    pub fn reading(traits: &'a OptionalTraits<P, P::Message>, warnings: &'a Warnings) -> Self {
        Self {
            state: Writer::new(&traits.state, warnings),
            message: Writer::new(&traits.message, warnings),
        }
    }

    /// The first half of a family's blob: all but its events.
    pub fn write_family(
        &self,
        lps: &Lps<P>,
        index: usize,
        bytes: &mut Vec<u8>,
    ) -> Result<(), Unfit> {
        let (slot, none) = (&lps.slots[index], Annex::default());
        let annex = lps.annex(index).unwrap_or(&none);
        bytes.word(slot.clock.time);
        bytes.count(slot.clock.seq.into());
        self.state.write(&slot.state, bytes)?;
        bytes.count(annex.root_exited.into());
        bytes.count(annex.spawned.into());
        bytes.count(annex.members.len() as u64);
        for (&member, state) in &annex.members {
            bytes.count(member.into());
            self.state.write(state, bytes)?;
        }
        bytes.count(annex.cancelled.len() as u64);
        annex.cancelled.iter().for_each(|&timer| bytes.key(timer));
        Ok(())
    }

    pub fn write_event(&self, event: &Event<P::Message>, bytes: &mut Vec<u8>) -> Result<(), Unfit> {
        bytes.key(event.key);
        bytes.count(event.to.member.into());
        self.message.write(&event.message, bytes)
    }

    /// Reads a family's blob, and passes its events to `pending`.
    pub fn read_family(
        &self,
        root: u32,
        blob: &[u8],
        mut pending: impl FnMut(Event<P::Message>),
    ) -> Result<Family<P>, Malformed> {
        let reader = &mut Reader(blob);
        let clock = Clock { time: reader.word()?, seq: reader.count()? };
        let state = reader.value(self.state.codec)?;
        let (root_exited, spawned) = (reader.count::<u8>()? != 0, reader.count()?);
        let mut annex = Annex { root_exited, spawned, ..Annex::default() };
        for _ in 0..reader.count::<u32>()? {
            annex.members.insert(reader.count()?, reader.value(self.state.codec)?);
        }
        for _ in 0..reader.count::<u64>()? {
            annex.cancelled.insert(reader.key()?);
        }
        while !reader.0.is_empty() {
            let (key, to) = (reader.key()?, Address { root, member: reader.count()? });
            pending(Event {
                key,
                to,
                stamp: Stamp::MIN,
                message: reader.value(self.message.codec)?,
            });
        }
        let used = root_exited || spawned > 0 || !annex.cancelled.is_empty();
        Ok(Family { clock, state, annex: used.then_some(annex) })
    }
}

pub(crate) fn append(saved: &Saved, bytes: &mut Vec<u8>) -> Result<(), Unfit> {
    saved.as_ref().map(|saved| bytes.extend(saved)).map_err(Unfit::clone)
}

/// The events of a checkpoint, as they are found.
#[derive(Default)]
pub(crate) struct Crossing {
    bytes: Vec<u8>,
    events: Vec<(u32, Key, Range<usize>)>,
}

impl Crossing {
    pub fn add(
        &mut self,
        root: u32,
        key: Key,
        write: impl FnOnce(&mut Vec<u8>) -> Result<(), Unfit>,
    ) -> Result<(), Unfit> {
        let start = self.bytes.len();
        write(&mut self.bytes)?;
        self.events.push((root, key, start..self.bytes.len()));
        Ok(())
    }
}

impl<P: Process> Shard<P> {
    /// This shard's part of a checkpoint at `cut`. `saved` has the families that have gone past it,
    /// as they were before.
    pub fn part(
        &self,
        codecs: &Codecs<'_, P>,
        (cut, totals): (Key, Totals),
        saved: &FxHashMap<usize, Saved>,
        mut crossing: Crossing,
    ) -> Result<Part, Unfit> {
        crossing.events.sort_unstable_by_key(|&(root, key, _)| (root, key));
        let (mut events, mut families) = (crossing.events.into_iter().peekable(), Vec::new());
        for (index, slot) in self.lps.slots.iter().enumerate() {
            let root = self.home.root(index);
            families.count(root.into());
            let mut written = Ok(());
            families.blob(|bytes| {
                written = match saved.get(&index).filter(|_| slot.clock.time >= cut.time) {
                    Some(saved) => append(saved, bytes),
                    None => codecs.write_family(&self.lps, index, bytes),
                };
                while let Some((_, _, range)) = events.next_if(|event| event.0 == root) {
                    bytes.extend(&crossing.bytes[range]);
                }
            });
            written?;
        }
        Ok(Part { cut, totals, families })
    }

    /// The part of a shard that is at rest at `cut`, with or without its pending events.
    pub fn part_at_rest(
        &self,
        codecs: &Codecs<'_, P>,
        cut: Key,
        with_events: bool,
    ) -> Result<Part, Unfit> {
        let mut crossing = Crossing::default();
        for event in self.queue.iter().take_while(|_| with_events) {
            crossing.add(event.to.root, event.key, |bytes| codecs.write_event(event, bytes))?;
        }
        let totals = Totals {
            committed: self.counters.net_events(),
            undelivered: self.counters.undelivered,
            last_time: self.counters.last_time,
            stop: self.stops.first().copied().unwrap_or(Key::MAX),
        };
        self.part(codecs, (cut, totals), &FxHashMap::default(), crossing)
    }
}

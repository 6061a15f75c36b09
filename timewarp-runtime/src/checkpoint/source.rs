//! Makes one worker's part of a checkpoint, from a view of its LPs and events as bytes.

use super::family::{WriteValue, write_event};
use super::format::{Part, Totals};
use crate::encoding::{Put, Unfit};
use crate::event::{EventId, Key};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A shard, whatever the model's types. Families are known by their index in it.
pub(crate) trait Source {
    fn families(&self) -> usize;

    /// The id of a family's root, and the time of its latest event.
    fn family(&self, index: usize) -> (u32, u64);

    /// Writes all of a family but its events.
    fn write_family(&self, index: usize, bytes: &mut Vec<u8>) -> Result<(), Unfit>;

    /// Visits the events that belong in the checkpoint, each with the member that it is for.
    fn for_each_event(&self, visit: &mut dyn FnMut(EventId, u32, WriteValue<'_>));
}

/// Bytes that were put aside for a checkpoint. An error counts only if they turn out to be part of it.
pub(super) type Encoded = Result<Vec<u8>, Unfit>;

/// A part of a checkpoint, while its events are being found.
#[derive(Default)]
pub(super) struct Draft {
    bytes: Vec<u8>,
    /// Each event's family, its key, and where it is in `bytes`.
    events: Vec<(u32, Key, Range<usize>)>,
    unfit: Option<Unfit>,
}

impl Draft {
    pub fn add(&mut self, event: EventId, write: impl FnOnce(&mut Vec<u8>) -> Result<(), Unfit>) {
        let start = self.bytes.len();
        if self.unfit.is_none() {
            self.unfit = write(&mut self.bytes).err();
            self.events.push((event.root, event.key, start..self.bytes.len()));
        }
    }

    /// Adds the families. `saved` has those that have gone past the cut, as they were before it.
    pub fn finish(
        mut self,
        source: &dyn Source,
        cut: Key,
        totals: Totals,
        saved: &FxHashMap<usize, Encoded>,
    ) -> Result<Part, Unfit> {
        self.unfit.map_or(Ok(()), Err)?;
        self.events.sort_unstable_by_key(|&(root, key, _)| (root, key));
        let (mut events, mut families) = (self.events.into_iter().peekable(), Vec::new());
        for index in 0..source.families() {
            let ((root, time), mut written) = (source.family(index), Ok(()));
            families.count(root.into());
            families.blob(|bytes| {
                written = match saved.get(&index).filter(|_| time >= cut.time) {
                    Some(saved) => append(saved, bytes),
                    None => source.write_family(index, bytes),
                };
                while let Some((_, _, range)) = events.next_if(|event| event.0 == root) {
                    bytes.extend(&self.bytes[range]);
                }
            });
            written?;
        }
        Ok(Part { cut, totals, families })
    }
}

pub(super) fn append(encoded: &Encoded, bytes: &mut Vec<u8>) -> Result<(), Unfit> {
    encoded.as_ref().map(|encoded| bytes.extend(encoded)).map_err(Unfit::clone)
}

impl Part {
    /// The part of a shard that has run all its events below `cut` and no other, with or without those
    /// that are pending.
    pub fn at_rest(
        source: &dyn Source,
        cut: Key,
        totals: Totals,
        with_events: bool,
    ) -> Result<Self, Unfit> {
        let mut draft = Draft::default();
        if with_events {
            source.for_each_event(&mut |id, member, message| {
                draft.add(id, |bytes| write_event(id.key, member, message, bytes))
            });
        }
        draft.finish(source, cut, totals, &FxHashMap::default())
    }
}

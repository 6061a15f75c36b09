//! Joins each family of a shard with its pending events, one family at a time.
//!
//! The queue holds events by time, and a checkpoint by family. Sorting all of them at once would take
//! twice the queue's memory, so each of a few passes over the queue takes those of one slice of the families.

use super::family::write_event;
use super::source::Source;
use crate::encoding::Unfit;
use crate::event::Key;
use std::cmp::Reverse;
use std::ops::Range;

/// The most slices, and the fewest events that are worth a pass.
const SLICES: usize = 16;
const FEWEST_EVENTS: usize = 256;
/// In how many ranges of ids the events are counted, to find slices with equal numbers of them.
const RANGES: usize = 1024;

pub(super) struct Draft<'a> {
    source: &'a dyn Source,
    indices: Range<usize>,
    /// The last root of each slice that is yet to be read.
    slices: std::vec::IntoIter<u32>,
    /// The last root of the slice that has been read.
    read_to: Option<u32>,
    /// The slice's events that are left, last first: each one's family, its key, and where it is in `bytes`.
    events: Vec<(u32, Key, Range<usize>)>,
    bytes: Vec<u8>,
    family: Vec<u8>,
}

impl<'a> Draft<'a> {
    pub fn new(source: &'a dyn Source, with_events: bool) -> Self {
        let slices = if with_events { slices(source) } else { Vec::new() }.into_iter();
        let (read_to, events, bytes, family) = Default::default();
        Self { source, indices: 0..source.families(), slices, read_to, events, bytes, family }
    }

    /// The next family, with the id of its root.
    pub fn next(&mut self) -> Result<Option<(u32, &[u8])>, Unfit> {
        let Some(index) = self.indices.next() else { return Ok(None) };
        let (root, _) = self.source.family(index);
        if self.read_to < Some(root)
            && let Some(last) = self.slices.find(|&last| last >= root)
        {
            self.read_slice(root, last)?;
        }
        self.family.clear();
        self.source.write_family(index, &mut self.family)?;
        while let Some((_, _, range)) = self.events.pop_if(|event| event.0 == root) {
            self.family.extend_from_slice(&self.bytes[range]);
        }
        Ok(Some((root, &self.family)))
    }

    fn read_slice(&mut self, first: u32, last: u32) -> Result<(), Unfit> {
        let mut written = Ok(());
        self.bytes.clear();
        self.source.for_each_event(first..=last, &mut |id, member, message| {
            if written.is_ok() {
                let start = self.bytes.len();
                written = write_event(id.key, member, message, &mut self.bytes);
                self.events.push((id.root, id.key, start..self.bytes.len()));
            }
        });
        self.events.sort_unstable_by_key(|&(root, key, _)| Reverse((root, key)));
        self.read_to = Some(last);
        written
    }
}

/// The last root of each slice. The families after the last slice have no events.
fn slices(source: &dyn Source) -> Vec<u32> {
    let Some(last_index) = source.families().checked_sub(1) else { return Vec::new() };
    let (first, last) = (source.family(0).0, source.family(last_index).0);
    let (width, mut counts) = ((last - first) / RANGES as u32 + 1, [0; RANGES]);
    source.for_each_event(first..=last, &mut |id, _, _| {
        counts[((id.root - first) / width) as usize] += 1;
    });
    let mut left: usize = counts.iter().sum();
    let (share, mut slices, mut held) = (left.div_ceil(SLICES).max(FEWEST_EVENTS), Vec::new(), 0);
    for (range, count) in (1..).zip(counts) {
        (held, left) = (held + count, left - count);
        if held >= share || (held > 0 && left == 0) {
            slices.push((u64::from(first) + range * u64::from(width) - 1).min(last.into()) as u32);
            held = 0;
        }
    }
    slices
}

#[cfg(test)]
mod tests {
    use super::super::source::VisitEvent;
    use super::*;
    use crate::encoding::Reader;
    use crate::event::{EventId, mix};
    use std::cell::Cell;
    use std::ops::RangeInclusive;

    /// Families with every third id and no state. Most events are for the first of them.
    struct Crowded {
        events: Vec<EventId>,
        passes: Cell<usize>,
    }

    impl Source for Crowded {
        fn families(&self) -> usize {
            5000
        }

        fn family(&self, index: usize) -> (u32, u64) {
            (7 + 3 * index as u32, 0)
        }

        fn write_family(&self, _: usize, _: &mut Vec<u8>) -> Result<(), Unfit> {
            Ok(())
        }

        fn for_each_event(&self, roots: RangeInclusive<u32>, visit: VisitEvent<'_>) {
            self.passes.set(self.passes.get() + 1);
            let events = self.events.iter().filter(|id| roots.contains(&id.root));
            events.for_each(|&id| visit(id, 0, &|_| Ok(())));
        }
    }

    #[test]
    fn every_event_joins_its_family_in_order_and_few_are_held_at_once() {
        let events = (0..40_000).map(|nth| {
            let root = 7 + 3 * (mix(nth) % if nth % 10 == 0 { 5000 } else { 500 }) as u32;
            EventId { root, ..EventId::first(Key::at(mix(!nth) as f64)) }
        });
        let source = Crowded { events: events.collect(), passes: Cell::new(0) };
        let (mut draft, mut found, mut most_held) = (Draft::new(&source, true), Vec::new(), 0);
        while let Some((root, family)) = draft.next().unwrap() {
            let reader = &mut Reader(family);
            while let Ok(key) = reader.key() {
                found.push((root, Key::from_stored(key)));
                reader.count::<u32>().unwrap();
            }
            most_held = most_held.max(draft.events.len());
        }
        let mut expected = Vec::from_iter(source.events.iter().map(|id| (id.root, id.key)));
        expected.sort();
        assert!(found == expected);
        assert!(most_held < 40_000 / 12 && source.passes.get() <= 1 + SLICES, "{most_held}");
    }
}

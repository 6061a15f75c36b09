//! Sorts events that their times do not tell apart, as in a model with a clock.
//!
//! Only the keys are sorted, so that this is not compiled again for each type of message.

use crate::event::Key;

/// A key, and where its event is.
pub(super) type Entry = (Key, usize);

/// Fewer entries than this are sorted by comparison.
const FEW: usize = 24;

/// A radix sort on the first word in which the keys differ, and then on each cell that has several.
pub(super) fn sort(entries: &mut [Entry], scratch: &mut Vec<Entry>) {
    if entries.len() < FEW {
        return entries.sort_unstable_by_key(|entry| entry.0);
    }
    if entries.is_sorted_by_key(|entry| entry.0) {
        return;
    }
    let words = |key: &Key| [key.time, key.tie, key.order];
    let range = |word: usize| {
        let values = entries.iter().map(|entry| words(&entry.0)[word]);
        let (least, most) = values.fold((u64::MAX, 0), |(a, b), x| (a.min(x), b.max(x)));
        (least < most).then_some((word, least, most - least))
    };
    let (word, least, span) = (0..3).find_map(range).expect("keys that are out of order differ");
    let shift = span.ilog2().saturating_sub(entries.len().ilog2());
    let cell = |entry: &Entry| ((words(&entry.0)[word] - least) >> shift) as usize;

    let mut next = vec![0u32; (span >> shift) as usize + 1];
    entries.iter().for_each(|entry| next[cell(entry)] += 1);
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    scratch.clear();
    scratch.extend_from_slice(entries);
    for entry in &*scratch {
        let place = &mut next[cell(entry)];
        entries[*place as usize] = *entry;
        *place += 1;
    }
    let mut start = 0;
    for end in next.into_iter().map(|end| end as usize) {
        if end - start > 1 {
            sort(&mut entries[start..end], scratch);
        }
        start = end;
    }
}

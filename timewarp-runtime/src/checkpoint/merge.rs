//! Reads one process's families from the part files of a checkpoint, in the order of their ids.

use super::damage::Damage;
use super::manifest::Manifest;
use super::part_file::{PartReader, part_path};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

/// The families that one process restores.
pub(crate) struct Share<'a> {
    /// How many there are.
    pub families: usize,
    pub has: &'a dyn Fn(u32) -> bool,
    pub has_any: &'a dyn Fn(&RangeInclusive<u32>) -> bool,
    /// The workers whose parts hold them all, if that is known.
    pub parts: Option<Range<usize>>,
}

/// Passes the `share` of a model's `lps` families to `take`, until that returns false.
pub(super) fn read_parts(
    (manifest, folder): (&Manifest, &Path),
    lps: usize,
    share: &Share<'_>,
    take: &mut dyn FnMut(u32, &[u8]) -> bool,
) -> Result<(), Damage> {
    // Each part's next root, with the part's place among the readers.
    let (mut readers, mut next) = (Vec::new(), BinaryHeap::new());
    for (worker, receipt) in manifest.receipts.iter().enumerate() {
        let may_hold = share.parts.as_ref().is_none_or(|parts| parts.contains(&worker));
        if may_hold && (share.has_any)(&receipt.roots) {
            let path = part_path(folder, worker);
            let opened =
                PartReader::open(path.clone(), (manifest.id, worker), receipt, share.has_any);
            let mut reader = opened.map_err(in_part(&path))?;
            let first = reader.peek().map_err(in_part(&path))?;
            next.extend(first.map(|root| Reverse((root, readers.len()))));
            readers.push((reader, path));
        }
    }
    let (mut last, mut taken) = (None, 0);
    while let Some(Reverse((_, at))) = next.pop() {
        let (reader, path) = &mut readers[at];
        let (root, family) = reader.next().map_err(in_part(path))?;
        if last.replace(root) >= Some(root) || root as usize >= lps {
            return Err(in_part(path)(Damage::corrupt("an LP is out of place")));
        }
        if (share.has)(root) {
            taken += 1;
            if !take(root, family) {
                return Ok(());
            }
        }
        next.extend(reader.peek().map_err(in_part(path))?.map(|root| Reverse((root, at))));
    }
    if taken == share.families { Ok(()) } else { Err(Damage::corrupt("its parts lack some LPs")) }
}

fn in_part(path: &Path) -> impl Fn(Damage) -> Damage {
    move |damage| Damage(format!("its part {} cannot be used: {}", path.display(), damage.0))
}

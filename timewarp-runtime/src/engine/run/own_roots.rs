//! Walks this process's roots in the order of their ids, and never looks at those of other ranks.

use super::any_model::Location;
use crate::placement::Home;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

/// The roots that live in `homes`, with where they are.
pub(super) fn own_roots(homes: &[Home]) -> impl Iterator<Item = (u32, Location)> {
    let lens: Vec<_> = homes.iter().map(Home::len).collect();
    let mut heads: BinaryHeap<_> = (0..homes.len())
        .filter(|&shard| lens[shard] > 0)
        .map(|shard| Reverse((homes[shard].root(0), (shard, 0))))
        .collect();
    std::iter::from_fn(move || {
        let mut head = heads.peek_mut()?;
        let Reverse((root, (shard, index))) = *head;
        if index + 1 < lens[shard] {
            *head = Reverse((homes[shard].root(index + 1), (shard, index + 1)));
        } else {
            PeekMut::pop(head);
        }
        Some((root, (shard, index)))
    })
}

//! Combines values in an order that depends only on the ids of their LPs.
//!
//! The values are the leaves of a binary tree, each at the place that the bits of its root's id, and then
//! of its member number, lead to. A node with one child has that child's value. The roots of an aligned
//! range whose length is a power of two are a subtree, so a rank that has them all can combine them alone.

use crate::event::Address;
use std::ops::Range;

/// An LP's place among the leaves.
pub(super) fn place(Address { root, member }: Address) -> u64 {
    u64::from(root) << 32 | u64::from(member)
}

pub(super) struct Tree<T, C> {
    combine: C,
    /// The subtrees that still lack their right neighbour, each with a place in it.
    open: Vec<(u64, T)>,
}

impl<T, C: Fn(T, T) -> T> Tree<T, C> {
    pub fn new(combine: C) -> Self {
        Self { combine, open: Vec::new() }
    }

    /// Adds a leaf, or a whole subtree by any place in it. Places rise from call to call.
    pub fn push(&mut self, place: u64, value: T) {
        // Of two pairs of places, that with more leading bits in common meets lower in the tree.
        while let [.., (left, _), (right, _)] = self.open[..]
            && left ^ right < right ^ place
        {
            self.join_last_two();
        }
        self.open.push((place, value));
    }

    /// The value of all that has been added. It leaves the tree empty.
    pub fn take(&mut self) -> Option<T> {
        while self.open.len() > 1 {
            self.join_last_two();
        }
        self.open.pop().map(|(_, value)| value)
    }

    fn join_last_two(&mut self) {
        let [(_, right), (place, left)] = [(); 2].map(|()| self.open.pop().expect("there are two"));
        self.open.push((place, (self.combine)(left, right)));
    }
}

/// Divides rising `roots` into the fewest ranges that are whole subtrees.
pub(super) fn subtrees(roots: impl Iterator<Item = u32>) -> impl Iterator<Item = Range<u32>> {
    let (mut roots, mut run) = (roots.peekable(), 0..0);
    std::iter::from_fn(move || {
        if run.is_empty() {
            run = roots.next().map(|first| first..first + 1)?;
            while roots.next_if_eq(&run.end).is_some() {
                run.end += 1;
            }
        }
        let first = run.start;
        run.start += 1 << run.len().ilog2().min(first.trailing_zeros());
        Some(first..run.start)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::mix;

    fn brackets(leaves: impl Iterator<Item = (u32, String)>) -> Option<String> {
        let mut tree = Tree::new(|left, right| format!("({left} {right})"));
        leaves.for_each(|(root, text)| tree.push(place(Address { root, member: 0 }), text));
        tree.take()
    }

    #[test]
    fn the_bits_of_the_ids_set_the_brackets() {
        let of = |roots: &[u32]| brackets(roots.iter().map(|&root| (root, root.to_string())));
        assert_eq!(of(&[0, 1, 2, 3, 4, 5, 6]).unwrap(), "(((0 1) (2 3)) ((4 5) 6))");
        assert_eq!(of(&[1, 2, 3, 7, 8]).unwrap(), "(((1 (2 3)) 7) 8)");
        assert_eq!(of(&[]), None);
    }

    #[test]
    fn the_subtrees_of_any_ranks_give_the_same_brackets() {
        for seed in 0..300 {
            let (lps, width) = (seed % 90, 1 + seed % 13);
            let draw = |of: u32| mix(u64::from(seed) << 32 | u64::from(of));
            let leaf = |root: u32| (draw(1000 + root) % 4 > 0).then(|| (root, root.to_string()));
            let mut parts: Vec<_> = (0..3)
                .flat_map(|rank| subtrees((0..lps).filter(move |at| draw(at / width) % 3 == rank)))
                .filter_map(|roots| Some((roots.start, brackets(roots.filter_map(leaf))?)))
                .collect();
            parts.sort();
            assert_eq!(brackets(parts.into_iter()), brackets((0..lps).filter_map(leaf)), "{seed}");
        }
    }

    #[test]
    fn a_block_has_few_subtrees() {
        assert_eq!(subtrees(3..14).collect::<Vec<_>>(), [3..4, 4..8, 8..12, 12..14]);
        assert_eq!(subtrees(1..(1 << 16) - 1).count(), 30);
        assert_eq!(subtrees(u32::MAX - 3..u32::MAX).count(), 2);
    }
}

//! A priority queue's entries, and where each of them is.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::successors;

use rustc_hash::FxHashMap;

/// An item's priority, its number in the order of arrival, and the item.
pub(super) type Entry<P, T> = (P, u64, T);

/// The entries of a binary heap. It compares, hashes, prints and is stored as their `Vec` alone: the
/// index is made from them when a handle first needs it, and is no part of the state.
///
/// It is an enum so that a heap with no index is as small as that `Vec`.
#[derive(Clone)]
pub(super) enum Heap<P, T> {
    Plain(Vec<Entry<P, T>>),
    Indexed(Box<Indexed<P, T>>),
}

#[derive(Clone)]
pub(super) struct Indexed<P, T> {
    entries: Vec<Entry<P, T>>,
    /// The position of each entry, by its arrival.
    positions: FxHashMap<u64, usize>,
}

/// The positions from `at` up to the root.
#[inline]
pub(super) fn path_up(at: usize) -> impl Iterator<Item = usize> {
    successors(Some(at), |&child| Some(child.checked_sub(1)? / 2))
}

/// Moves the entry at `from` up to its ancestor `to`, and those between down by one level.
fn raise<E>(entries: &mut [E], from: usize, to: usize) {
    for child in path_up(from).take_while(|&at| at != to) {
        entries.swap(child, (child - 1) / 2);
    }
}

/// The inverse of `raise(to, from)`.
fn lower<E>(entries: &mut [E], from: usize, to: usize) {
    for at in path_up(to).take_while(|&at| at != from) {
        entries.swap(from, at);
    }
}

impl<P, T> Indexed<P, T> {
    /// Notes what is now at `a`, at `b` and on the path between them. Either may be past the end.
    #[inline(never)]
    fn note(&mut self, a: usize, b: usize) {
        for at in path_up(a.max(b)).take_while(|&at| at >= a.min(b)) {
            if let Some(entry) = self.entries.get(at) {
                self.positions.insert(entry.1, at);
            }
        }
    }

    #[inline(never)]
    fn forget(&mut self, arrival: u64) {
        self.positions.remove(&arrival);
    }
}

impl<P, T> Heap<P, T> {
    #[inline]
    pub fn entries(&self) -> &Vec<Entry<P, T>> {
        match self {
            Self::Plain(entries) => entries,
            Self::Indexed(indexed) => &indexed.entries,
        }
    }

    #[inline]
    fn entries_mut(&mut self) -> &mut Vec<Entry<P, T>> {
        match self {
            Self::Plain(entries) => entries,
            Self::Indexed(indexed) => &mut indexed.entries,
        }
    }

    /// Makes the index, unless there is one.
    pub fn index(&mut self) {
        if let Self::Plain(entries) = self {
            let positions = entries.iter().enumerate().map(|(at, entry)| (entry.1, at)).collect();
            *self =
                Self::Indexed(Box::new(Indexed { entries: std::mem::take(entries), positions }));
        }
    }

    /// Where the entry of this arrival is. With no index that takes a search.
    pub fn position(&self, arrival: u64) -> Option<usize> {
        match self {
            Self::Plain(entries) => entries.iter().position(|entry| entry.1 == arrival),
            Self::Indexed(indexed) => indexed.positions.get(&arrival).copied(),
        }
    }

    /// Lets `change` do anything to the entries. If it panics, no wrong index is left.
    pub fn rearrange(&mut self, change: impl FnOnce(&mut Vec<Entry<P, T>>)) {
        let was_indexed = matches!(self, Self::Indexed(_));
        *self = Self::Plain(std::mem::take(self.entries_mut()));
        change(self.entries_mut());
        if was_indexed {
            self.index();
        }
    }

    /// Moves the entry at `from` to `to`, its ancestor or descendant, and those between by one level.
    #[inline(always)]
    fn shift(&mut self, from: usize, to: usize) {
        let entries = self.entries_mut();
        if to <= from {
            raise(entries, from, to)
        } else {
            lower(entries, from, to)
        }
        if let Self::Indexed(indexed) = self {
            indexed.note(from, to);
        }
    }

    /// Adds an entry at the end, and moves it up to `at`.
    #[inline]
    pub fn add(&mut self, entry: Entry<P, T>, at: usize) {
        let entries = self.entries_mut();
        let end = entries.len();
        entries.push(entry);
        self.shift(end, at);
    }

    /// The inverse of `add`.
    #[inline]
    pub fn undo_add(&mut self, at: usize) {
        let last = self.entries().len() - 1;
        self.shift(at, last);
        self.take(last, last);
    }

    /// Removes the entry at `at`. The last entry fills the gap, and moves on to `to`.
    #[inline]
    pub fn take(&mut self, at: usize, to: usize) -> Entry<P, T> {
        let entry = self.entries_mut().swap_remove(at);
        self.shift(at, to);
        if let Self::Indexed(indexed) = self {
            indexed.forget(entry.1);
        }
        entry
    }

    /// The inverse of `take`.
    #[inline]
    pub fn undo_take(&mut self, entry: Entry<P, T>, at: usize, to: usize) {
        self.shift(to, at);
        let entries = self.entries_mut();
        let end = entries.len();
        entries.push(entry);
        entries.swap(at, end);
        if let Self::Indexed(indexed) = self {
            indexed.note(at, at);
            indexed.note(end, end);
        }
    }

    /// Replaces the priority of the entry at `at`, and moves the entry to `to`.
    pub fn replace_priority(&mut self, priority: P, at: usize, to: usize) -> P {
        self.shift(at, to);
        std::mem::replace(&mut self.entries_mut()[to].0, priority)
    }
}

impl<P: PartialEq, T: PartialEq> PartialEq for Heap<P, T> {
    fn eq(&self, other: &Self) -> bool {
        self.entries() == other.entries()
    }
}

impl<P: Eq, T: Eq> Eq for Heap<P, T> {}

impl<P: Hash, T: Hash> Hash for Heap<P, T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.entries().hash(hasher);
    }
}

impl<P: fmt::Debug, T: fmt::Debug> fmt::Debug for Heap<P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.entries().fmt(f)
    }
}

#[cfg(feature = "serde")]
impl<P: serde::Serialize, T: serde::Serialize> serde::Serialize for Heap<P, T> {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.entries().serialize(to)
    }
}

#[cfg(feature = "serde")]
impl<'de, P: serde::Deserialize<'de>, T: serde::Deserialize<'de>> serde::Deserialize<'de>
    for Heap<P, T>
{
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Vec::deserialize(from).map(Self::Plain)
    }
}

//! Follows a borrow through an iterator chain, such as `iter_mut().skip(1).find(..)`.
//!
//! The chain runs as it is written, on an iterator that notes in a [`Cursor`] the index or key of each
//! element that it gives out. The adaptors that the macro follows hold no item back, so when the chain
//! gives an item the cursor is at its element, and each write through it saves the cursor.
//! Methods such as `min_by_key` do hold one back, and [`Picking`] has those.
//!
//! Any other container keeps its own iterator, and is saved like one that is lent. It gets an
//! [`Unfollowed`] for a cursor.
//!
//! A chain also has a [mode](super::probe), which the code after its source may make [`Writing`]: a
//! write to a part that cannot be saved alone does, and so does a user's own `zip`. The container is
//! then saved whole, and the writes through its items save nothing.

use std::cell::Cell;
use std::iter::{Enumerate, Zip};
use std::marker::PhantomData;

use super::key::{Keys, Position};
use super::kind::Plain;
use super::look::{Look, any};
use super::picking::{Picking, Rewind};
use super::probe::{Writing, writes};
use crate::tape::{Tape, mismatch};

/// The index or key of the element that an iteration gave last.
pub struct Cursor<K> {
    key: Cell<K>,
    is_tracked: bool,
}

/// Stands for the cursor or the key of a borrow that is not followed.
pub struct Unfollowed;

impl<K: Copy + Default> Cursor<K> {
    /// The cursor of a chain with this mode.
    #[inline(always)]
    pub(super) fn new<M: 'static>(mode: M) -> Self {
        Self { key: Cell::default(), is_tracked: !writes(mode) }
    }

    /// Whether writes through the items have to be recorded.
    #[inline(always)]
    pub fn is_tracked(&self) -> bool {
        self.is_tracked
    }

    /// The kind of a call on an item.
    #[inline(always)]
    pub fn kind<T>(&self, kind: T) -> T {
        kind
    }

    /// Is never reached: the container's own iterator is not used.
    pub fn own<I, R>(&self, _: I) -> R {
        any()
    }

    /// Prepares the chain for a method that goes past the item that it gives.
    #[inline(always)]
    pub fn picking<I: Iterator>(&self, items: I) -> Picking<I, (&Self, ())> {
        Picking::new(items, (self, ()))
    }

    #[inline(always)]
    fn noting<I, P>(&self, pairs: I) -> Noting<'_, K, I, P> {
        Noting { cursor: &self.key, pairs, part: PhantomData }
    }
}

impl Cursor<usize> {
    /// Stands for a sequence's `iter_mut`.
    #[inline(always)]
    pub fn items<I: IntoIterator>(
        &self,
        sequence: I,
    ) -> Noting<'_, usize, Enumerate<I::IntoIter>, Values> {
        self.noting(sequence.into_iter().enumerate())
    }
}

impl<'k, K> Cursor<Option<&'k K>> {
    /// Stands for a map's `iter_mut`.
    #[inline(always)]
    pub fn items<I: IntoIterator>(&self, map: I) -> Noting<'_, Option<&'k K>, I::IntoIter, Pairs> {
        self.noting(map.into_iter())
    }

    /// Stands for a map's `values_mut`.
    #[inline(always)]
    pub fn values<I: IntoIterator>(
        &self,
        map: I,
    ) -> Noting<'_, Option<&'k K>, I::IntoIter, Values> {
        self.noting(map.into_iter())
    }
}

/// Each method stands for its namesake on a [`Cursor`]. The snapshot of the container covers the
/// writes through its items, so nothing is asked of their types.
#[allow(missing_docs)]
impl Unfollowed {
    #[inline(always)]
    pub fn is_tracked(&self) -> bool {
        false
    }

    #[inline(always)]
    pub fn kind<T>(&self, _: T) -> Plain<true> {
        Plain
    }

    #[inline(always)]
    pub fn own<I>(&self, items: I) -> I {
        items
    }

    #[inline(always)]
    pub fn picking<I>(&self, items: I) -> I {
        items
    }

    pub fn items<C, R>(&self, _: C) -> R {
        any()
    }

    pub fn values<C, R>(&self, _: C) -> R {
        any()
    }
}

impl<A, B> Look<Zip<A, B>, 0> {
    /// The standard `zip` holds no item back, so a chain that is passed to it may have any mode.
    #[inline(always)]
    pub fn zipped<M>(&self, _: M) {}
}

impl<I> Look<I, 1> {
    /// Any other could do anything with the items.
    #[inline(always)]
    pub fn zipped(&self, _: Writing) {}
}

/// An index that cannot be saved, into an item of a chain with the mode `M`. It
/// implements [`Keys`] for one mode only, so a write through it makes the chain save its container.
pub struct Unsaved<K, M>(K, PhantomData<M>);

impl<K: Clone, M> Unsaved<K, M> {
    /// The index.
    #[inline(always)]
    pub fn get(&self) -> K {
        self.0.clone()
    }
}

impl<K> Keys for Unsaved<K, Writing> {
    #[inline(always)]
    fn save(&self, _: &mut Tape) {}
}

impl<K> Look<Position<K, K>, 0> {
    /// The index, for an item of a chain with this mode.
    #[inline(always)]
    pub fn in_item<M>(&self, index: Position<K, K>, _: M) -> Position<K, K> {
        index
    }
}

impl<E, K> Look<Position<E, K>, 1> {
    /// The index, which reverse code does not expect, for an item of a chain with this mode.
    #[inline(always)]
    pub fn in_item<M>(&self, index: Position<E, K>, _: M) -> Unsaved<K, M> {
        Unsaved(index.0, PhantomData)
    }
}

impl Keys for Cursor<usize> {
    #[inline(always)]
    fn save(&self, tape: &mut Tape) {
        tape.push_count(self.key.get());
    }
}

impl<K: Clone + Send + 'static> Keys for Cursor<Option<&K>> {
    #[inline(always)]
    fn save(&self, tape: &mut Tape) {
        tape.push(K::clone(self.key.get().unwrap_or_else(|| mismatch())));
    }
}

impl Keys for Unfollowed {
    #[inline(always)]
    fn save(&self, _: &mut Tape) {}
}

impl<K: Copy> Rewind for Cursor<K> {
    type Position = K;

    #[inline(always)]
    fn position(&self) -> K {
        self.key.get()
    }

    #[inline(always)]
    fn rewind(&self, position: K) {
        self.key.set(position);
    }
}

impl Rewind for Unfollowed {
    type Position = ();

    #[inline(always)]
    fn position(&self) {}

    #[inline(always)]
    fn rewind(&self, (): ()) {}
}

/// The part of a key and its value that an iteration gives.
pub trait Part<Key, Value> {
    /// The part's type.
    type Item;

    /// The part.
    fn of(key: Key, value: Value) -> Self::Item;
}

/// Only the value.
pub struct Values;
/// Both.
pub struct Pairs;

impl<Key, Value> Part<Key, Value> for Values {
    type Item = Value;

    #[inline(always)]
    fn of(_: Key, value: Value) -> Value {
        value
    }
}

impl<Key, Value> Part<Key, Value> for Pairs {
    type Item = (Key, Value);

    #[inline(always)]
    fn of(key: Key, value: Value) -> (Key, Value) {
        (key, value)
    }
}

/// An iterator over the part `P` of `pairs`, which notes the key of each in a cursor.
pub struct Noting<'c, K, I, P> {
    cursor: &'c Cell<K>,
    pairs: I,
    part: PhantomData<P>,
}

impl<K, I, P> Noting<'_, K, I, P> {
    #[inline(always)]
    fn note<Key: Copy + Into<K>, Value>(&self, (key, value): (Key, Value)) -> P::Item
    where
        P: Part<Key, Value>,
    {
        self.cursor.set(key.into());
        P::of(key, value)
    }
}

impl<K, I, P, Key, Value> Iterator for Noting<'_, K, I, P>
where
    I: Iterator<Item = (Key, Value)>,
    P: Part<Key, Value>,
    Key: Copy + Into<K>,
{
    type Item = P::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<P::Item> {
        self.pairs.next().map(|pair| self.note(pair))
    }

    #[inline(always)]
    fn nth(&mut self, n: usize) -> Option<P::Item> {
        self.pairs.nth(n).map(|pair| self.note(pair))
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.pairs.size_hint()
    }
}

impl<K, I, P, Key, Value> DoubleEndedIterator for Noting<'_, K, I, P>
where
    I: DoubleEndedIterator<Item = (Key, Value)>,
    P: Part<Key, Value>,
    Key: Copy + Into<K>,
{
    #[inline(always)]
    fn next_back(&mut self) -> Option<P::Item> {
        self.pairs.next_back().map(|pair| self.note(pair))
    }

    #[inline(always)]
    fn nth_back(&mut self, n: usize) -> Option<P::Item> {
        self.pairs.nth_back(n).map(|pair| self.note(pair))
    }
}

impl<K, I: ExactSizeIterator, P> ExactSizeIterator for Noting<'_, K, I, P> where Self: Iterator {}

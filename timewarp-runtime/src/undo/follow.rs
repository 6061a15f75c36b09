//! Follows a borrow from `get_mut`, `entry`, `as_mut` and the like to the element it points at.
//!
//! For the standard containers such a call saves nothing, and each write through its result saves
//! the key instead. On any other type a method of that name could do anything. There the call is
//! undone like any other, which covers the writes through its result, and they save nothing.
//!
//! The key of a borrow from `iter_mut` or `values_mut` is a [cursor](super::cursor).

use std::borrow::Borrow;
use std::collections::{BTreeMap, HashMap, VecDeque, btree_map, hash_map};
use std::convert::Infallible;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ops::{Deref, Index};

use smallvec::{Array, SmallVec};

use super::cursor::{Cursor, Unfollowed};
use super::key::Keys;
use super::kind::{Plain, Recorded};
use super::look::{Look, any, look_at};
use super::probe::{Reading, Writing};
use super::saver::Unneeded;
use crate::tape::{Tape, mismatch};

/// Which element a followed borrow points at.
pub struct Found<K> {
    key: K,
    tracked: bool,
}

impl<K> Found<K> {
    #[inline(always)]
    fn new(key: K) -> Self {
        Self { key, tracked: true }
    }

    /// Whether writes through the borrow have to be recorded.
    #[inline(always)]
    pub fn is_tracked(&self) -> bool {
        self.tracked
    }
}

/// A position in a sequence.
pub struct At(usize);

impl Keys for Found<()> {
    #[inline(always)]
    fn save(&self, _: &mut Tape) {}
}

impl Keys for Found<At> {
    #[inline(always)]
    fn save(&self, tape: &mut Tape) {
        tape.push_count(self.key.0);
    }
}

impl<K: Clone + Send + 'static> Keys for Found<Option<K>> {
    #[inline(always)]
    fn save(&self, tape: &mut Tape) {
        tape.push(self.key.clone().unwrap_or_else(|| mismatch()));
    }
}

/// Follows borrows into a container of the family `F`.
pub struct Follower<F>(PhantomData<fn() -> F>);

/// Does not follow. `H` is a guess at the type of a borrowed key, so that reverse code compiles.
pub struct Stranger<H>(PhantomData<fn() -> H>);

/// The family of slices, arrays, vectors and deques.
pub struct Sequences;
/// The family of `Option`.
pub struct Options;
/// The family of maps from `K`.
pub struct Maps<K>(PhantomData<K>);

impl<F> Default for Follower<F> {
    #[inline(always)]
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<H> Default for Stranger<H> {
    #[inline(always)]
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<F> Recorded for Follower<F> {
    #[inline(always)]
    fn recorded(_: bool) -> bool {
        true
    }
}

impl<H> Recorded for Stranger<H> {
    #[inline(always)]
    fn recorded(_: bool) -> bool {
        false
    }
}

impl<F> Follower<F> {
    /// Whether the borrow is followed.
    #[inline(always)]
    pub fn follows(&self) -> bool {
        true
    }

    /// Leaves the code that follows the borrow again alive.
    #[inline(always)]
    pub fn enter(&self) {}

    /// The kind of the call that makes the borrow.
    #[inline(always)]
    pub fn kind<K>(&self, _: K) -> Plain<true> {
        Plain
    }

    /// How to save the container before it is iterated mutably.
    #[inline(always)]
    pub fn saver<S>(&self, _: S) -> Unneeded {
        Unneeded
    }

    /// Whether to save the container in place of following a chain with this mode.
    #[inline(always)]
    pub fn mode<M>(&self, mode: M) -> M {
        mode
    }

    /// Compiles only if a chain with this mode is followed.
    #[inline(always)]
    pub fn insist(&self, _: Reading) {}

    /// The key of a call that needs none, such as `last_mut`.
    #[inline(always)]
    pub fn only(&self) -> Found<()> {
        Found::new(())
    }
}

impl Follower<Sequences> {
    /// What makes a key of an argument of `get_mut`.
    #[inline(always)]
    pub fn finder<A>(&self, _: &A) -> &Self {
        self
    }

    /// The key of `get_mut`.
    #[inline(always)]
    pub fn lookup<C: ?Sized>(&self, _: &C, position: &usize) -> Found<At> {
        Found::new(At(*position))
    }

    /// Takes a key back.
    #[inline(always)]
    pub fn pop(&self, tape: &mut Tape) -> usize {
        tape.pop_count()
    }

    /// The argument for `get_mut`.
    #[inline(always)]
    pub fn argument(&self, position: &usize) -> usize {
        *position
    }

    /// The key of the items of an iteration.
    #[inline(always)]
    pub fn cursor<M: 'static>(&self, mode: M) -> Cursor<usize> {
        Cursor::new(mode)
    }

    /// The element whose cursor was saved last.
    #[inline(always)]
    pub fn element<I: IntoIterator>(&self, sequence: I, tape: &mut Tape) -> I::Item {
        sequence.into_iter().nth(tape.pop_count()).unwrap_or_else(|| mismatch())
    }

    /// The second half of that element, which is a pair.
    #[inline(always)]
    pub fn second<'p, A: 'p, B>(
        &self,
        sequence: impl IntoIterator<Item = &'p mut (A, B)>,
        tape: &mut Tape,
    ) -> &'p mut B {
        &mut self.element(sequence, tape).1
    }
}

impl Follower<Options> {
    /// Whether `get_or_insert` will create the element.
    #[inline(always)]
    pub fn is_vacant<T>(&self, option: &Option<T>) -> bool {
        option.is_none()
    }

    /// The element that `get_or_insert` gave.
    #[inline(always)]
    pub fn filled<'p, T>(&self, option: &'p mut Option<T>) -> &'p mut T {
        option.as_mut().unwrap_or_else(|| mismatch())
    }

    /// Undoes the creation of the element.
    #[inline(always)]
    pub fn vacate<T>(&self, option: &mut Option<T>, _: &mut Tape) {
        *option = None;
    }
}

/// A map in which a `Q` finds a key.
pub trait Finds<K, Q: ?Sized> {
    /// The type of the map's values.
    type Value;

    /// The value of the key that equals `query`.
    fn value(&mut self, query: &Q) -> Option<&mut Self::Value>;
    /// The map's own key that equals `query`.
    fn find(&self, query: &Q) -> Option<&K>;
    /// Removes that key.
    fn discard(&mut self, query: &Q);
}

impl<K: Borrow<Q> + Ord, Q: Ord + ?Sized, V> Finds<K, Q> for BTreeMap<K, V> {
    type Value = V;

    fn value(&mut self, query: &Q) -> Option<&mut V> {
        self.get_mut(query)
    }

    fn find(&self, query: &Q) -> Option<&K> {
        self.get_key_value(query).map(|(key, _)| key)
    }

    fn discard(&mut self, query: &Q) {
        self.remove(query);
    }
}

impl<K, Q, V, S> Finds<K, Q> for HashMap<K, V, S>
where
    K: Borrow<Q> + Hash + Eq,
    Q: Hash + Eq + ?Sized,
    S: BuildHasher,
{
    type Value = V;

    fn value(&mut self, query: &Q) -> Option<&mut V> {
        self.get_mut(query)
    }

    fn find(&self, query: &Q) -> Option<&K> {
        self.get_key_value(query).map(|(key, _)| key)
    }

    fn discard(&mut self, query: &Q) {
        self.remove(query);
    }
}

/// The entry of either kind of map.
pub trait Entry {
    /// Whether it has no element yet.
    fn is_vacant(&self) -> bool;
}

impl<K, V> Entry for btree_map::Entry<'_, K, V> {
    fn is_vacant(&self) -> bool {
        matches!(self, Self::Vacant(_))
    }
}

impl<K, V> Entry for hash_map::Entry<'_, K, V> {
    fn is_vacant(&self) -> bool {
        matches!(self, Self::Vacant(_))
    }
}

impl<K: Clone> Look<(Maps<K>, &K), 0> {
    /// The key of `get_mut`, if it is given one of the map's own type.
    #[inline(always)]
    pub fn lookup<C>(&self, _: &C, key: &&K) -> Found<Option<K>> {
        Found::new(Some(K::clone(key)))
    }
}

impl<K: Clone, Q: ?Sized> Look<(Maps<K>, &Q), 1> {
    /// The key of `get_mut`, which has to be searched for.
    #[inline]
    pub fn lookup(&self, map: &impl Finds<K, Q>, query: &&Q) -> Found<Option<K>> {
        Found::new(map.find(query).cloned())
    }
}

impl<K: Clone + Send + 'static> Follower<Maps<K>> {
    /// What makes a key of an argument of `get_mut`.
    #[inline(always)]
    pub fn finder<A>(&self, _: &A) -> Look<(Maps<K>, A), 0> {
        look_at()
    }

    /// The key of `entry`.
    #[inline]
    pub fn entry(&self, key: &K) -> Found<Option<K>> {
        Found::new(Some(key.clone()))
    }

    /// Whether the entry's element will be created.
    #[inline(always)]
    pub fn is_vacant(&self, entry: &impl Entry) -> bool {
        entry.is_vacant()
    }

    /// Takes a key back.
    #[inline(always)]
    pub fn pop(&self, tape: &mut Tape) -> K {
        tape.pop()
    }

    /// The argument for `get_mut`.
    #[inline(always)]
    pub fn argument<'k>(&self, key: &'k K) -> &'k K {
        key
    }

    /// The argument for a `get_mut` that was given a borrow.
    #[inline(always)]
    pub fn borrowed_argument<'k>(&self, key: &'k K) -> &'k K {
        key
    }

    /// The argument for `entry`.
    #[inline(always)]
    pub fn owned_argument(&self, key: K) -> K {
        key
    }

    /// Undoes the creation of the element.
    #[inline]
    pub fn vacate(&self, map: &mut impl Finds<K, K>, tape: &mut Tape) {
        self.discard(map, tape.pop());
    }

    /// Undoes the creation of the element with this key.
    #[inline]
    pub fn discard(&self, map: &mut impl Finds<K, K>, key: K) {
        map.discard(&key);
    }

    /// The key of the items of an iteration.
    #[inline(always)]
    pub fn cursor<'k, M: 'static>(&self, mode: M) -> Cursor<Option<&'k K>> {
        Cursor::new(mode)
    }

    /// The value whose cursor was saved last.
    #[inline]
    pub fn second<'p, M: Finds<K, K>>(&self, map: &'p mut M, tape: &mut Tape) -> &'p mut M::Value {
        map.value(&tape.pop()).unwrap_or_else(|| mismatch())
    }
}

/// Each method stands for its namesake on a [`Follower`]. Those that give nothing are not reached.
#[allow(missing_docs)]
impl<H> Stranger<H> {
    const UNTRACKED: Found<()> = Found { key: (), tracked: false };

    #[inline(always)]
    pub fn follows(&self) -> bool {
        false
    }

    pub fn enter(&self) -> Infallible {
        any()
    }

    #[inline(always)]
    pub fn finder<A>(&self, _: &A) -> &Self {
        self
    }

    #[inline(always)]
    pub fn kind<K>(&self, kind: K) -> K {
        kind
    }

    #[inline(always)]
    pub fn saver<S>(&self, saver: S) -> S {
        saver
    }

    #[inline(always)]
    pub fn only(&self) -> Found<()> {
        Self::UNTRACKED
    }

    #[inline(always)]
    pub fn is_vacant<C: ?Sized>(&self, _: &C) -> bool {
        false
    }

    #[inline(always)]
    pub fn lookup<C: ?Sized, A>(&self, _: &C, _: &A) -> Found<()> {
        Self::UNTRACKED
    }

    #[inline(always)]
    pub fn entry<A>(&self, _: &A) -> Found<()> {
        Self::UNTRACKED
    }

    #[inline(always)]
    pub fn cursor(&self, _: Writing) -> Unfollowed {
        Unfollowed
    }

    #[inline(always)]
    pub fn mode<M>(&self, _: M) -> Reading {
        0
    }

    #[inline(always)]
    pub fn insist<M>(&self, _: M) {}

    pub fn element<C, R>(&self, _: C, _: &mut Tape) -> R {
        any()
    }

    pub fn second<C, R>(&self, _: C, _: &mut Tape) -> R {
        any()
    }

    pub fn pop(&self, _: &mut Tape) -> usize {
        any()
    }

    pub fn owned_argument<A>(&self, _: usize) -> A {
        any()
    }

    pub fn filled<C: ?Sized, R>(&self, _: &mut C) -> R {
        any()
    }

    pub fn vacate<C: ?Sized>(&self, _: &mut C, _: &mut Tape) {}

    pub fn discard<C: ?Sized, A>(&self, _: &mut C, _: A) {}
}

#[allow(missing_docs)]
impl Stranger<()> {
    pub fn argument<A>(&self, _: &usize) -> A {
        any()
    }

    pub fn borrowed_argument<A>(&self, _: &usize) -> A {
        any()
    }
}

#[allow(missing_docs)]
impl Stranger<Sequences> {
    pub fn argument(&self, _: &usize) -> usize {
        any()
    }

    pub fn borrowed_argument<A>(&self, _: &usize) -> A {
        any()
    }
}

#[allow(missing_docs)]
impl<K> Stranger<Maps<K>> {
    pub fn argument<A>(&self, _: &usize) -> A {
        any()
    }

    pub fn borrowed_argument<'k>(&self, _: &usize) -> &'k K {
        any()
    }
}

macro_rules! answer {
    ($questions:tt: $([$($generics:tt)*] $type:ty, $level:literal => $answer:ident<$family:ty>;)*) => {$(
        impl<$($generics)*> Look<$type, $level> {
            answer!(@each $questions $answer<$family>);
        }
    )*};
    (@each ($($question:ident),*) $answer:ident<$family:ty>) => {$(
        /// Whether and how a borrow from this kind of call is followed.
        #[inline(always)]
        pub fn $question(&self) -> $answer<$family> {
            $answer(PhantomData)
        }
    )*};
}

answer! { (follow_element, follow_lookup):
    [T] [T], 0 => Follower<Sequences>;
    [T] Box<[T]>, 0 => Follower<Sequences>;
    [T, const N: usize] [T; N], 0 => Follower<Sequences>;
    [T] Vec<T>, 0 => Follower<Sequences>;
    [T] VecDeque<T>, 0 => Follower<Sequences>;
    [A: Array] SmallVec<A>, 0 => Follower<Sequences>;
}

answer! { (follow_entry, follow_lookup):
    [K: Clone + Send + Ord, V] BTreeMap<K, V>, 0 => Follower<Maps<K>>;
    [K: Clone + Send + Hash + Eq, V, S: BuildHasher] HashMap<K, V, S>, 0 => Follower<Maps<K>>;
}

answer! { (follow_option):
    [T] Option<T>, 0 => Follower<Options>;
}

answer! { (follow_lookup):
    [C: Deref<Target: Index<usize>>] C, 1 => Stranger<Sequences>;
    [C: Deref<Target: IntoIterator<Item = (K, V)> + Sized>, K, V] C, 2 => Stranger<Maps<K>>;
    [C: IntoIterator<Item = (K, V)>, K, V] C, 3 => Stranger<Maps<K>>;
}

answer! { (follow_element, follow_lookup, follow_entry, follow_option):
    [C: ?Sized] C, 4 => Stranger<()>;
}

//! Follows a borrow from `get_mut`, `entry`, `as_mut` and the like to the element it points at.
//!
//! For the standard containers such a call saves nothing, and each write through its result saves
//! the key instead. Any other type gets a [stranger](super::stranger).
//!
//! The key of a borrow from `iter_mut` or `values_mut` is a [cursor](super::cursor).

use std::borrow::Borrow;
use std::collections::{BTreeMap, HashMap, VecDeque, btree_map, hash_map};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use smallvec::{Array, SmallVec};

use super::cursor::Cursor;
use super::key::Keys;
use super::kind::{Plain, Recorded};
use super::look::{Look, look_at};
use super::probe::Reading;
use super::saver::Unneeded;
use crate::tape::{Tape, mismatch};

/// Which element a followed borrow points at.
pub struct Found<K> {
    key: K,
}

impl<K> Found<K> {
    #[inline(always)]
    fn new(key: K) -> Self {
        Self { key }
    }

    /// Whether writes through the borrow have to be recorded.
    #[inline(always)]
    pub fn is_tracked(&self) -> bool {
        true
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

impl<F> Recorded for Follower<F> {
    #[inline(always)]
    fn recorded(_: bool) -> bool {
        true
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
            $answer::default()
        }
    )*};
}
pub(super) use answer;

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

//! Indices: saving them in forward code, and indexing with them again in reverse.

use std::any::Any;
use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use super::look::{Look, any, look_at};
use crate::tape::Tape;

/// The keys that lead to a place: one key, or a list `(&outermost, (.., ()))`.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` cannot tell the type of an index that it has to save",
    note = "bind the index first, with its type: `let i: NodeId = ..;`"
)]
pub trait Keys {
    /// Saves them, the outermost last.
    fn save(&self, tape: &mut Tape);
}

impl Keys for () {
    #[inline(always)]
    fn save(&self, _: &mut Tape) {}
}

impl<K: Keys, Rest: Keys> Keys for (&K, Rest) {
    #[inline(always)]
    fn save(&self, tape: &mut Tape) {
        self.1.save(tape);
        self.0.save(tape);
    }
}

/// Saves the keys that lead to a place.
#[inline(always)]
pub fn save_keys(keys: impl Keys, tape: &mut Tape) {
    keys.save(tape);
}

/// The type `E` that reverse code takes an index to have.
pub struct IndexType<E>(PhantomData<E>);

/// An index of type `K`. It can be saved only if that is what reverse code expects.
pub struct Position<E, K>(pub(super) K, PhantomData<E>);

impl<E, K: Clone> Position<E, K> {
    /// The index.
    #[inline(always)]
    pub fn get(&self) -> K {
        self.0.clone()
    }
}

impl<E> IndexType<E> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);

    /// Holds an index for the writes that go through it.
    #[inline(always)]
    pub fn hold<K>(self, index: K) -> Position<E, K> {
        Position(index, PhantomData)
    }

    /// Takes a saved index back.
    #[inline(always)]
    pub fn pop(self, tape: &mut Tape) -> E
    where
        E: Send + 'static,
    {
        let mut index: Option<E> = None;
        if let Some(count) = (&mut index as &mut dyn Any).downcast_mut::<Option<usize>>() {
            *count = Some(tape.pop_count());
        }
        index.unwrap_or_else(|| tape.pop())
    }
}

impl<K: Clone + Send + 'static> Keys for Position<K, K> {
    #[inline(always)]
    fn save(&self, tape: &mut Tape) {
        match (&self.0 as &dyn Any).downcast_ref::<usize>() {
            Some(&count) => tape.push_count(count),
            None => tape.push(self.get()),
        }
    }
}

/// The index type of a container that cannot be indexed by `usize`.
pub struct OwnIndex<E>(PhantomData<E>);

impl<E> OwnIndex<E> {
    /// Holds an index, whose type settles which `Index` implementation is meant.
    #[inline(always)]
    pub fn hold(self, index: E) -> Position<E, E> {
        IndexType::NEW.hold(index)
    }

    /// Takes a saved index back.
    #[inline(always)]
    pub fn pop(self, tape: &mut Tape) -> E
    where
        E: Send + 'static,
    {
        IndexType::NEW.pop(tape)
    }
}

/// Finds the index type of a container with its own.
pub trait LookAtIndex<E> {
    /// The type.
    #[inline(always)]
    fn index_type(&self) -> OwnIndex<E> {
        OwnIndex(PhantomData)
    }
}

impl<C: Index<E> + ?Sized, E> LookAtIndex<E> for Look<C, 2> {}
impl<C: DerefMut<Target: IndexMut<E>> + ?Sized, E> LookAtIndex<E> for Look<C, 3> {}

macro_rules! indexed_by_usize {
    ($([$($generics:tt)*] $type:ty, $level:literal;)*) => {$(
        impl<$($generics)*> Look<$type, $level> {
            /// The type of the container's indices.
            #[inline(always)]
            pub fn index_type(&self) -> IndexType<usize> {
                IndexType::NEW
            }
        }
    )*};
}

// Nothing is ever written through a map's index, so any type will do for it.
indexed_by_usize! {
    [K, V, S] HashMap<K, V, S>, 0;
    [K, V] BTreeMap<K, V>, 0;
    [C: Index<usize> + ?Sized] C, 1;
    [C: Deref<Target: Index<usize>> + ?Sized] C, 3;
    [C: ?Sized] C, 4;
}

/// A container of `T` that can be indexed mutably by anything, in code that never runs.
pub struct Thawed<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized, K> Index<K> for Thawed<T> {
    type Output = T;

    fn index(&self, _: K) -> &T {
        unreachable!()
    }
}

impl<T: ?Sized, K> IndexMut<K> for Thawed<T> {
    fn index_mut(&mut self, _: K) -> &mut T {
        unreachable!()
    }
}

/// Reverse code cannot tell whether a call with no twin wrote, so it must compile a mutable path to
/// the receiver even when that leads through a shared pointer. No such path is ever taken.
macro_rules! thaw {
    ($([$($generics:tt)*] $type:ty => $target:ty;)*) => {$(
        impl<$($generics)*> Look<$type, 0> {
            /// The place, as something to write through.
            pub fn thaw<'p>(&self, _: &'p mut $type) -> &'p mut $target {
                any()
            }

            /// The pointer, as one to write through.
            pub fn thaw_pointer<'p>(&self, _: &'p mut $type) -> &'p mut &'p mut $target {
                any()
            }
        }
    )*};
}

thaw! {
    [T: ?Sized] &T => T;
    [T: ?Sized] Arc<T> => T;
    [T: ?Sized] Rc<T> => T;
    ['a, T: ToOwned + ?Sized] Cow<'a, T> => T;
}

impl<T: ?Sized> Look<T, 1> {
    /// The place, as something to write through.
    #[inline(always)]
    pub fn thaw<'p>(&self, place: &'p mut T) -> &'p mut T {
        place
    }

    /// The pointer, as one to write through.
    #[inline(always)]
    pub fn thaw_pointer<'p>(&self, place: &'p mut T) -> &'p mut T {
        place
    }
}

/// Stands for a container and the type of its index.
pub struct Indexing<K, C: ?Sized>(PhantomData<K>, PhantomData<C>);

/// Starts a question about indexing a container.
#[inline(always)]
pub fn look_at_indexing<C: ?Sized, K>(_: &C, _: &K) -> Look<Indexing<K, C>, 0> {
    look_at()
}

macro_rules! thaw_indexing {
    ($([$($generics:tt)*] $type:ty, $level:literal => $target:ty, |$place:pat_param| $body:expr;)*) => {$(
        impl<I, $($generics)*> Look<Indexing<I, $type>, $level> {
            /// The container, as something to index mutably.
            #[inline(always)]
            pub fn container<'p>(&self, $place: &'p mut $type) -> &'p mut $target {
                $body
            }
        }
    )*};
}

thaw_indexing! {
    [K, V, S] HashMap<K, V, S>, 0 => Thawed<V>, |_| any();
    [K, V] BTreeMap<K, V>, 0 => Thawed<V>, |_| any();
    [C: IndexMut<I> + ?Sized] C, 1 => C, |place| place;
    [C: Index<I> + ?Sized] C, 2 => Thawed<C::Output>, |_| any();
    [C: ?Sized] C, 3 => C, |place| place;
}

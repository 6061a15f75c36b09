//! Stands in for a [`Follower`](super::follow::Follower) where a borrow cannot be followed.
//!
//! On a type that is no standard container, a method such as `get_mut` could do anything. The call is
//! undone like any other, which covers the writes through its result. The code that would follow
//! them has only to compile.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::ops::{Deref, Index};

use super::cursor::Unfollowed;
use super::follow::{Maps, Sequences, answer};
use super::kind::Recorded;
use super::look::{Look, any};
use super::probe::{Reading, Writing};
use crate::tape::Tape;

/// Does not follow. `H` is a guess at the type of a borrowed key, so that reverse code compiles.
pub struct Stranger<H>(PhantomData<fn() -> H>);

impl<H> Default for Stranger<H> {
    #[inline(always)]
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<H> Recorded for Stranger<H> {
    #[inline(always)]
    fn recorded(_: bool) -> bool {
        false
    }
}

/// Each method stands for its namesake on a `Follower`. Those that give nothing are not reached.
#[allow(missing_docs)]
impl<H> Stranger<H> {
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
    pub fn only(&self) -> Unfollowed {
        Unfollowed
    }

    #[inline(always)]
    pub fn is_vacant<C: ?Sized>(&self, _: &C) -> bool {
        false
    }

    #[inline(always)]
    pub fn lookup<C: ?Sized, A>(&self, _: &C, _: &A) -> Unfollowed {
        Unfollowed
    }

    #[inline(always)]
    pub fn entry<A>(&self, _: &A) -> Unfollowed {
        Unfollowed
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

answer! { (follow_lookup):
    [C: Deref<Target: Index<usize>>] C, 1 => Stranger<Sequences>;
    [C: Deref<Target: IntoIterator<Item = (K, V)> + Sized>, K, V] C, 2 => Stranger<Maps<K>>;
    [C: IntoIterator<Item = (K, V)>, K, V] C, 3 => Stranger<Maps<K>>;
}

answer! { (follow_element, follow_lookup, follow_entry, follow_option):
    [C: ?Sized] C, 4 => Stranger<()>;
}

//! Has rustc say whether a use of the state borrows it mutably, and takes a snapshot if it does.

use std::any::TypeId;
use std::convert::Infallible;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use super::cost::{Free, Reads, Remark};
use super::key::Keys;
use super::look::{Look, any};
use super::saver::{ByContainer, Saves};
use crate::tape::Tape;

/// A stand-in for a receiver. `probe[mode].m()`, with `mode` an integer literal of no stated type,
/// makes `mode` a [`Writing`] if `m` borrows mutably, and leaves it a [`Reading`] if not.
pub struct Probe<T: ?Sized>(pub Infallible, PhantomData<T>);

/// The type that an unconstrained integer falls back to.
pub type Reading = i32;

/// The only type by which a probe can be indexed mutably.
pub type Writing = u8;

/// A probe for a receiver, in code that never runs. Like [`never`](super::look::never), it makes the
/// rest of its block dead.
pub fn probe<T: ?Sized>(_: &T) -> Probe<T> {
    any()
}

/// Has rustc check a call on a probe for the receiver, and runs nothing.
#[inline(always)]
pub fn check_call<T: ?Sized>(_: &T, _: impl FnOnce(fn() -> Probe<T>)) {}

impl<T: ?Sized, I> Index<I> for Probe<T> {
    type Output = T;

    fn index(&self, _: I) -> &T {
        unreachable!()
    }
}

impl<T: ?Sized> IndexMut<Writing> for Probe<T> {
    fn index_mut(&mut self, _: Writing) -> &mut T {
        unreachable!()
    }
}

/// What a `&mut` to the state has been coerced to.
pub trait Loan {
    /// [`Reading`] or [`Writing`].
    type Mode;
}

impl<T: ?Sized> Loan for &T {
    type Mode = Reading;
}

impl<T: ?Sized> Loan for *const T {
    type Mode = Reading;
}

impl<T: ?Sized> Loan for &mut T {
    type Mode = Writing;
}

impl<T: ?Sized> Loan for *mut T {
    type Mode = Writing;
}

/// Passes a reference on, and makes `mode` say whether it is still mutable where it arrives.
#[inline(always)]
pub fn lent<L: Loan>(_mode: L::Mode, reference: L) -> L {
    reference
}

impl<T: ?Sized, Place> Look<(&mut T, Place), 0> {
    /// A name in a pattern is a variable that borrows mutably.
    pub fn names(&self, _: Writing) {}
}

impl<T> Look<(T, &mut T), 1> {
    /// It is a constant or a variant, which gets its type arguments from the place that it matches.
    pub fn names<M>(&self, _: M) {}
}

impl<T> Look<T, 2> {
    /// It is no `&mut` either.
    pub fn names<M>(&self, _: M) {}
}

/// Whether any of one or more probed calls writes.
pub trait Mode: Copy {
    /// [`Reading`] or [`Writing`].
    type Any;
}

impl Mode for Reading {
    type Any = Self;
}

impl Mode for Writing {
    type Any = Self;
}

impl<M: Mode> Mode for (Reading, M) {
    type Any = M::Any;
}

impl<M: Mode> Mode for (Writing, M) {
    type Any = Writing;
}

/// Whether the probed use writes.
#[inline(always)]
pub fn writes<M: 'static>(_: M) -> bool {
    TypeId::of::<M>() == TypeId::of::<Writing>()
}

/// Takes a snapshot if `Self` is [`Writing`], and asks nothing of the types if it is [`Reading`].
pub trait Needs<S, T: ?Sized, K> {
    /// What that costs.
    type Cost: Remark;

    /// Saves the place and the keys that lead to it, and says whether it did.
    fn snapshot(saver: S, place: &T, keys: K, tape: &mut Tape) -> bool;
}

impl<S, T: ?Sized, K> Needs<S, T, K> for Reading {
    type Cost = Reads;

    #[inline(always)]
    fn snapshot(_: S, _: &T, _: K, _: &mut Tape) -> bool {
        false
    }
}

impl<S: Saves<T>, T: ?Sized, K: Keys> Needs<S, T, K> for Writing {
    type Cost = S::Cost;

    #[inline(always)]
    #[track_caller]
    fn snapshot(saver: S, place: &T, keys: K, tape: &mut Tape) -> bool {
        saver.save(place, tape);
        keys.save(tape);
        true
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> Saves<T> for ByContainer<Writing> {
    type Cost = Free;

    #[inline(always)]
    fn save(self, _: &T, _: &mut Tape) {}
}

/// The cost of [`save_if`](crate::tape::Frame::save_if), in code that never runs.
pub fn cost_if<M, S, T>(_: M, _: &T, _: S) -> <M::Any as Needs<S, T, ()>>::Cost
where
    M: Mode<Any: Needs<S, T, ()>>,
    T: ?Sized,
{
    any()
}

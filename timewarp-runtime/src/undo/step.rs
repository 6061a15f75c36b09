//! What forward code does at one write, and what reverse code does to undo it.
//!
//! Each method takes the write's [`Step`], its place, and often a closure that asks a question about the
//! place's type, such as `|it| it.saver()`. Only the user's crate knows that type well enough to answer.

use std::marker::PhantomData;
use std::ops::{AddAssign, BitXorAssign, Deref, DerefMut, SubAssign};

use super::cost::Remark;
use super::exact::{Exact, Integer, Operand, Word};
use super::key::Keys;
use super::kind::Keepable;
use super::look::{Look, look_at};
use super::probe::{Mode, Needs};
use super::saver::{ByClone, ByCopy, ByLength, ByUndo, Restores, Saves, Unsavable};
use crate::tape::{Frame, Host, Progress, Tape, Trace};

/// A write's number in its frame. It may come as `(number, keys, records)`, with the keys that lead to
/// its place and whether it has to be recorded at all.
pub trait Step {
    /// The list of keys.
    type Keys;

    /// The number, the keys, and whether it is recorded.
    fn parts(self) -> (u32, Self::Keys, bool);
}

impl Step for u32 {
    type Keys = ();

    #[inline(always)]
    fn parts(self) -> (u32, (), bool) {
        (self, (), true)
    }
}

impl<K> Step for (u32, K, bool) {
    type Keys = K;

    #[inline(always)]
    fn parts(self) -> Self {
        self
    }
}

/// The cost of a snapshot that is taken if the mode `M` says so.
type CostIf<M, S, T, K> = <<M as Mode>::Any as Needs<S, T, K>>::Cost;

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Frame<H, BITS, ALL, WORDS> {
    /// Saves the step's keys, and notes that it has taken effect.
    #[inline(always)]
    #[track_caller]
    pub fn done(&mut self, step: impl Step<Keys: Keys>) {
        let (number, keys, records) = step.parts();
        if records {
            keys.save(self.tape());
            self.did(number);
        }
    }

    /// The tape for a call of a generated twin, which has to be undone even if it panics.
    #[inline(always)]
    pub fn call(&mut self, step: u32) -> &mut Tape {
        self.did(step);
        self.tape()
    }

    /// Does `place = value`, and moves the old value to the tape.
    #[inline(always)]
    #[track_caller]
    pub fn assign<T: Keepable>(&mut self, step: impl Step<Keys: Keys>, place: &mut T, value: T) {
        self.keep(step, std::mem::replace(place, value));
    }

    /// Like `assign`, but drops the old value if reverse code can work it out.
    #[inline(always)]
    #[track_caller]
    pub fn assign_invertible<T: Keepable>(
        &mut self,
        step: impl Step<Keys: Keys>,
        is_exact: bool,
        place: &mut T,
        value: T,
    ) {
        let old = std::mem::replace(place, value);
        if is_exact { self.done(step) } else { self.keep(step, old) }
    }

    /// Moves a value that the step has displaced to the tape.
    #[inline(always)]
    #[track_caller]
    pub fn keep<T: Keepable>(&mut self, step: impl Step<Keys: Keys>, old: T) {
        let step = step.parts();
        if step.2 {
            self.tape().push(old);
            self.done(step);
        }
    }

    /// Saves a place that is about to be written.
    #[inline(always)]
    #[track_caller]
    pub fn save<T: ?Sized, S: Saves<T>>(
        &mut self,
        step: impl Step<Keys: Keys>,
        place: &T,
        ask: impl FnOnce(Look<T, 0>) -> S,
    ) -> <S::Cost as Remark>::OnPart {
        let step = step.parts();
        if step.2 {
            ask(look_at()).save(place, self.tape());
            self.done(step);
        }
        Default::default()
    }

    /// Comes before `place += operand` or its kin. An integer has not changed if that panics, and is
    /// inverted if it does not. Any other type is saved now.
    #[inline(always)]
    #[track_caller]
    pub fn update<P: Step<Keys: Keys>, T: ?Sized, S: Saves<T>>(
        &mut self,
        step: P,
        place: &T,
        ask: impl FnOnce(Look<T, 0>) -> S,
    ) -> Update<'_, Self, P::Keys, S::Cost> {
        let ((number, keys, records), saver) = (step.parts(), ask(look_at()));
        if records && !S::INVERTS {
            saver.save(place, self.tape());
            keys.save(self.tape());
            self.did(number);
        }
        Update { frame: self, step: (number, keys, records && S::INVERTS), cost: PhantomData }
    }

    /// Saves a place if `mode` says that it is about to be written, and then sets the rare `bit`.
    #[inline(always)]
    #[track_caller]
    pub fn save_if<P: Step, M, T: ?Sized, S>(
        &mut self,
        step: P,
        bit: usize,
        _mode: M,
        place: &T,
        ask: impl FnOnce(Look<T, 0>) -> S,
    ) -> <CostIf<M, S, T, P::Keys> as Remark>::OnPart
    where
        M: Mode<Any: Needs<S, T, P::Keys>>,
    {
        let (number, keys, records) = step.parts();
        if records && M::Any::snapshot(ask(look_at()), place, keys, self.tape()) {
            self.wrote(bit);
            self.did(number);
        }
        Default::default()
    }

    /// Is `save_if` for all of `self`, which gets another warning.
    #[inline(always)]
    #[track_caller]
    pub fn save_self_if<P: Step, M, T: ?Sized, S>(
        &mut self,
        step: P,
        bit: usize,
        mode: M,
        place: &T,
        ask: impl FnOnce(Look<T, 0>) -> S,
    ) -> <CostIf<M, S, T, P::Keys> as Remark>::OnSelf
    where
        M: Mode<Any: Needs<S, T, P::Keys>>,
    {
        self.save_if(step, bit, mode, place, ask);
        Default::default()
    }
}

/// A `+=` or one of its kin that is under way, at the cost `C`.
pub struct Update<'f, F, K, C> {
    frame: &'f mut F,
    step: (u32, K, bool),
    cost: PhantomData<C>,
}

impl<F: Progress, K: Keys, C: Remark> Update<'_, F, K, C> {
    /// Notes that the operator has returned.
    #[inline(always)]
    #[track_caller]
    pub fn done(self) -> C::OnPart {
        let (number, keys, is_inverted) = self.step;
        if is_inverted {
            keys.save(self.frame.tape());
            self.frame.reach(number);
        }
        Default::default()
    }
}

/// Puts back what forward code saved of a place.
#[inline(always)]
pub fn restore<T: ?Sized, S: Restores<T>>(
    place: &mut T,
    ask: impl FnOnce(Look<T, 0>) -> S,
    tape: &mut Tape,
) {
    ask(look_at()).restore(place, tape);
}

/// Undoes an [`update`](Frame::update), as in `*invert(&mut place, ..) -= operand`. The operator wraps
/// around on an integer. A place of any other type is restored from the tape, and ignores the operator.
#[inline(always)]
pub fn invert<'p, T: ?Sized, S: Restores<T>>(
    place: &'p mut T,
    ask: impl FnOnce(Look<T, 0>) -> S,
    tape: &mut Tape,
) -> Inverting<'p, T, S> {
    let inverter = ask(look_at());
    inverter.restore(place, tape);
    Inverting(Inverse { place, inverter })
}

/// Lets an [`Inverse`] stand on the left of an operator.
pub struct Inverting<'p, T: ?Sized, S>(Inverse<'p, T, S>);

impl<'p, T: ?Sized, S> Deref for Inverting<'p, T, S> {
    type Target = Inverse<'p, T, S>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T: ?Sized, S> DerefMut for Inverting<'_, T, S> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// A place whose update is being undone.
pub struct Inverse<'p, T: ?Sized, S> {
    place: &'p mut T,
    inverter: S,
}

/// How an [`Inverse`] takes an operand of type `R`.
pub trait Applies<T: ?Sized, R>: Copy {
    /// Does the operation, if the place is an integer.
    #[inline(always)]
    fn apply(self, _place: &mut T, _operand: R, _operation: impl FnOnce(Word, Word) -> Word) {}
}

impl<T: Integer, R: Operand<T>> Applies<T, R> for Exact<T> {
    #[inline(always)]
    fn apply(self, place: &mut T, operand: R, operation: impl FnOnce(Word, Word) -> Word) {
        self.set(place, operation(self.get(place), self.word(operand)));
    }
}

impl<T: ?Sized, R> Applies<T, R> for ByLength {}
impl<T: ?Sized, R> Applies<T, R> for ByCopy {}
impl<T: ?Sized, R> Applies<T, R> for ByClone {}
impl<T: ?Sized, R> Applies<T, R> for ByUndo {}
impl<T: ?Sized, R> Applies<T, R> for Unsavable {}

macro_rules! operators {
    ($($trait:ident $method:ident $operation:path;)*) => {$(
        impl<T: ?Sized, S: Applies<T, R>, R> $trait<R> for Inverse<'_, T, S> {
            #[inline(always)]
            fn $method(&mut self, operand: R) {
                self.inverter.apply(self.place, operand, $operation);
            }
        }
    )*};
}

operators! {
    AddAssign add_assign std::ops::Add::add;
    SubAssign sub_assign std::ops::Sub::sub;
    BitXorAssign bitxor_assign std::ops::BitXor::bitxor;
}

impl<const BITS: u32, const ALL: u32, const WORDS: usize> Trace<BITS, ALL, WORDS> {
    /// Undoes a [`save_if`](Frame::save_if). The place is not borrowed unless it has been saved.
    #[inline(always)]
    pub fn restore_if<'p, T: ?Sized + 'p, S: Restores<T>>(
        &self,
        bit: usize,
        place: impl FnOnce() -> &'p mut T,
        ask: impl FnOnce(Look<T, 0>) -> S,
        tape: &mut Tape,
    ) {
        if self.wrote(bit) {
            restore(place(), ask, tape);
        }
    }
}

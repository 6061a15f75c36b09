//! A call on the state, in forward code: its arguments, and the call of its twin.

use std::convert::Infallible;
use std::marker::PhantomData;

use super::key::Keys;
use super::kind::{Absent, Keeps, Plain, Shares, Twin};
use super::look::{Slot, any};
use super::step::Step;
use crate::tape::{Progress, Tape};

impl<C, S> Twin<C, S> {
    /// Leaves the call of the twin, which takes `ARITY` arguments, alive.
    #[inline(always)]
    pub fn enter<const ARITY: usize>(self) -> Self {
        self
    }

    /// Prepares the call of the twin on `receiver`.
    #[inline(always)]
    pub fn call<F, P: Step, T>(
        self,
        frame: &mut F,
        step: P,
        receiver: T,
    ) -> Call<'_, F, P::Keys, T, S> {
        let (number, keys, _) = step.parts();
        Call { frame, number, keys, receiver, shape: PhantomData }
    }

    /// Calls `undo` on the place.
    #[inline(always)]
    pub fn undo<'p, T: ?Sized + 'p>(
        self,
        place: impl FnOnce() -> &'p mut T,
        undo: impl FnOnce(&mut T),
    ) {
        undo(place());
    }
}

/// A call of a twin that leaves `S` to its caller. Each method is passed the call itself, as a closure.
pub struct Call<'f, F, K, T, S> {
    frame: &'f mut F,
    number: u32,
    keys: K,
    receiver: T,
    shape: PhantomData<S>,
}

impl<F: Progress, K: Keys, T, S: 'static> Call<'_, F, K, T, S> {
    /// Gives a result that the twin does not need.
    #[inline(always)]
    #[track_caller]
    pub fn run<R>(self, twin: impl FnOnce(T, &mut Tape) -> R) -> R {
        let mut running = Running::start::<S>(self.frame, self.number, self.keys);
        let result = twin(self.receiver, running.frame.tape());
        running.end();
        result
    }

    /// Gives the result. If the twin needs that too, it gets a clone.
    #[inline(always)]
    #[track_caller]
    pub fn result<R>(self, twin: impl FnOnce(T, &mut Tape) -> R) -> R
    where
        S: Shares<R>,
    {
        let mut running = Running::start::<S>(self.frame, self.number, self.keys);
        let result = twin(self.receiver, running.frame.tape());
        S::share(&result, running.frame.tape());
        running.end();
        result
    }

    /// Ignores the result. If the twin needs that, it gets the original.
    #[inline(always)]
    #[track_caller]
    pub fn discard<R>(self, twin: impl FnOnce(T, &mut Tape) -> R)
    where
        S: Keeps<R>,
    {
        let mut running = Running::start::<S>(self.frame, self.number, self.keys);
        S::keep(twin(self.receiver, running.frame.tape()), running.frame.tape());
        running.end();
    }
}

/// A twin that is running. Reverse code needs the keys of its receiver first, so they go on the tape last,
/// also if the twin panics and leaves a frame.
struct Running<'f, F: Progress, K: Keys> {
    frame: &'f mut F,
    number: u32,
    keys: K,
    owes_keys: bool,
}

impl<'f, F: Progress, K: Keys> Running<'f, F, K> {
    #[inline(always)]
    fn start<S: 'static>(frame: &'f mut F, number: u32, keys: K) -> Self {
        let has_frame = Twin::<(), S>::NEW.has_frame();
        if has_frame {
            frame.reach(number);
        }
        Self { frame, number, keys, owes_keys: has_frame }
    }

    /// Taking `self` by value would keep the guard in memory.
    #[inline(always)]
    fn end(&mut self) {
        self.owes_keys = false;
        self.keys.save(self.frame.tape());
        self.frame.reach(self.number);
    }
}

impl<F: Progress, K: Keys> Drop for Running<'_, F, K> {
    /// It is kept small, as that of a [`Frame`](crate::tape::Frame) is.
    #[inline(always)]
    fn drop(&mut self) {
        if self.owes_keys && size_of::<K>() > 0 {
            save_out_of_line(&self.keys, self.frame.tape());
        }
    }
}

#[inline(never)]
fn save_out_of_line(keys: &impl Keys, tape: &mut Tape) {
    keys.save(tape);
}

impl<const FOLLOWED: bool> Plain<FOLLOWED> {
    /// Makes the call of the twin dead code, which needs no mutable borrow.
    pub fn enter<const ARITY: usize>(self) -> NoCall<ARITY> {
        any()
    }

    /// There is no twin to undo.
    #[inline(always)]
    pub fn undo<P>(self, _: impl FnOnce() -> P, _: impl FnOnce(&mut Absent<0>)) {}
}

/// Stands for the [`Call`] of a twin that does not exist.
pub struct NoCall<const ARITY: usize>(pub Infallible);

/// Each method stands for its namesake on a [`Twin`] or a [`Call`].
#[allow(missing_docs)]
impl<const ARITY: usize> NoCall<ARITY> {
    pub fn call<F, P: Step, T>(self, _: &mut F, _: P, _: T) -> Self {
        self
    }

    pub fn run<R>(self, _: impl FnOnce(&mut Absent<ARITY>, &mut Tape) -> R) -> R {
        any()
    }

    pub fn result<R>(self, _: impl FnOnce(&mut Absent<ARITY>, &mut Tape) -> R) -> R {
        any()
    }

    pub fn discard(self, _: impl FnOnce(&mut Absent<ARITY>, &mut Tape)) {}
}

/// Evaluates a call's arguments in one expression, so that their temporaries live as long as they do in
/// the original. It has the values so far, and a list of the slots for the rest.
pub struct Arguments<Values, Slots>(pub Values, pub Slots);

impl<Values, A, Slots> Arguments<Values, (Slot<A>, Slots)> {
    /// Gives the next argument its type.
    #[inline(always)]
    pub fn pass(self, argument: A) -> Arguments<(Values, A), Slots> {
        Arguments((self.0, argument), self.1.1)
    }
}

impl<Values, Guard> Arguments<Values, Guard> {
    /// The values. What is left of the list was there to guard their evaluation.
    #[inline(always)]
    pub fn values(self) -> Values {
        self.0
    }
}

//! Integer arithmetic, which can be run backwards exactly.
//!
//! Reverse code has to compile whatever a place's type is. So it computes on [`Word`]s, modulo
//! 2^128, and truncates when it stores. For any type but an integer that code never runs.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::num::Wrapping;
use std::ops::{Deref, DerefMut};

use super::cost::{Free, Values};
use super::look::{Look, any};
use super::saver::{Restores, Saves};
use crate::tape::{Host, Tape};

/// The value of an integer of any type. Only as many low bits as the type has are meaningful.
pub type Word = Wrapping<u128>;

/// A type whose `+`, `-`, `*`, `^` and `!` are those of integers modulo 2^`BITS`.
pub trait Integer: Copy + Send + 'static {
    /// The width.
    const BITS: u32;
    /// [`Exact`] if `>>` shifts zeros in, and [`Inexact`] if not.
    type IfUnsigned: Default;

    /// Widens.
    fn word(self) -> Word;
    /// Truncates.
    fn from_word(word: Word) -> Self;
}

/// What may stand on the right of an operator on a `T`.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` cannot invert arithmetic between `{T}` and `{Self}`",
    note = "bind the operand with `let mut` first, so that the old value is saved instead"
)]
pub trait Operand<T> {
    /// Widens.
    fn operand(self) -> Word;
}

macro_rules! operands {
    ($target:ty: $($operand:ty),*) => {$(
        impl Operand<$target> for $operand {
            #[inline(always)]
            fn operand(self) -> Word {
                self.word()
            }
        }

        impl Operand<$target> for &$operand {
            #[inline(always)]
            fn operand(self) -> Word {
                (*self).word()
            }
        }
    )*};
}

macro_rules! integers {
    ($if_unsigned:ty: $($type:ty),*) => {$(
        impl Integer for $type {
            const BITS: u32 = <$type>::BITS;
            type IfUnsigned = $if_unsigned;

            #[inline(always)]
            fn word(self) -> Word {
                Wrapping(self as u128)
            }

            #[inline(always)]
            fn from_word(word: Word) -> Self {
                word.0 as Self
            }
        }

        impl Integer for Wrapping<$type> {
            const BITS: u32 = <$type>::BITS;
            type IfUnsigned = $if_unsigned;

            #[inline(always)]
            fn word(self) -> Word {
                self.0.word()
            }

            #[inline(always)]
            fn from_word(word: Word) -> Self {
                Self(Integer::from_word(word))
            }
        }

        operands!($type: $type);
        operands!(Wrapping<$type>: Wrapping<$type>, $type);
    )*};
}

integers!(Exact<Self>: u8, u16, u32, u64, u128, usize);
integers!(Inexact: i8, i16, i32, i64, i128, isize);
operands!(bool: bool);

impl Integer for bool {
    const BITS: u32 = 1;
    type IfUnsigned = Inexact;

    #[inline(always)]
    fn word(self) -> Word {
        Wrapping(self.into())
    }

    #[inline(always)]
    fn from_word(word: Word) -> Self {
        word.0 & 1 == 1
    }
}

/// The arithmetic of the integer type `T`.
#[derive(Clone, Copy)]
pub struct Exact<T>(PhantomData<T>);

impl<T> Default for Exact<T> {
    #[inline(always)]
    fn default() -> Self {
        Self(PhantomData)
    }
}

/// The arithmetic of a type that is not an integer.
#[derive(Clone, Copy, Default)]
pub struct Inexact;

impl<T: Integer> Look<T, 0> {
    /// The place's arithmetic.
    #[inline(always)]
    pub fn arithmetic(&self) -> Exact<T> {
        Exact::default()
    }

    /// How to undo `+=`, `-=` or `^=` on the place.
    #[inline(always)]
    pub fn inverter(&self) -> Exact<T> {
        Exact::default()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Integer> Saves<T> for Exact<T> {
    type Cost = Free;
    const INVERTS: bool = true;

    #[inline(always)]
    fn save(self, _: &T, _: &mut Tape) {}
}

impl<T: Integer> Restores<T> for Exact<T> {
    #[inline(always)]
    fn restore(self, _: &mut T, _: &mut Tape) {}
}

impl<T: ?Sized> Look<T, 1> {
    /// The place's arithmetic.
    #[inline(always)]
    pub fn arithmetic(&self) -> Inexact {
        Inexact
    }
}

/// Defines each method for [`Exact`], and a namesake for [`Inexact`] that is never reached.
macro_rules! operations {
    ($($(#[$doc:meta])* fn $name:ident($this:ident $(, $parameter:ident: $type:ty)*)
        $(-> $result:ty)? $body:block)*) => {
        impl<T: Integer> Exact<T> {$(
            $(#[$doc])*
            #[inline(always)]
            pub fn $name($this $(, $parameter: $type)*) $(-> $result)? $body
        )*}

        impl Inexact {$(
            $(#[$doc])*
            pub fn $name(self $(, _: $type)*) $(-> $result)? {
                any()
            }
        )*}
    };
}

operations! {
    /// Drops the bits that the type does not have.
    fn trim(self, word: Word) -> Word {
        word & Wrapping(u128::MAX >> (128 - T::BITS))
    }

    /// Rotates within the type's width.
    fn rotate_left(self, word: Word, by: u32) -> Word {
        let (word, by) = (self.trim(word), (by % T::BITS) as usize);
        word << by | word >> ((T::BITS as usize - by) % T::BITS as usize)
    }

    /// Rotates within the type's width.
    fn rotate_right(self, word: Word, by: u32) -> Word {
        self.rotate_left(word, T::BITS - by % T::BITS)
    }

    /// Reverses the type's bytes.
    fn swap_bytes(self, word: Word) -> Word {
        Wrapping(word.0.swap_bytes() >> (128 - T::BITS))
    }

    /// Reverses the type's bits.
    fn reverse_bits(self, word: Word) -> Word {
        Wrapping(word.0.reverse_bits() >> (128 - T::BITS))
    }

    /// Undoes a multiplication by an odd number. Each Newton step doubles the bits that are right.
    fn divide(self, word: Word, odd: Word) -> Word {
        word * (0..6).fold(odd, |inverse, _| inverse * (Wrapping(2) - odd * inverse))
    }

    /// Undoes `x ^ (x << by)`.
    fn undo_xor_shl(self, word: Word, by: usize) -> Word {
        (0..T::BITS as usize).step_by(by).fold(Wrapping(0), |x, shift| x ^ word << shift)
    }

    /// Undoes `x ^ (x >> by)`.
    fn undo_xor_shr(self, word: Word, by: usize) -> Word {
        let word = self.trim(word);
        (0..T::BITS as usize).step_by(by).fold(Wrapping(0), |x, shift| x ^ word >> shift)
    }

    /// Saves a value, in the type's size.
    fn push(self, word: Word, tape: &mut Tape) {
        tape.push(T::from_word(word));
    }

    /// Takes a value back.
    fn pop(self, tape: &mut Tape) -> Word {
        tape.pop::<T>().word()
    }
}

impl<T: Integer> Exact<T> {
    /// Whether the place is an integer.
    #[inline(always)]
    pub fn is_exact(self) -> bool {
        true
    }

    /// Leaves the rest of the block alive.
    #[inline(always)]
    pub fn enter(self) {}

    /// An integer leaves the mode of a chain that it is in alone.
    #[inline(always)]
    pub fn or_container<M>(self, _: M) -> Self {
        self
    }

    /// The same arithmetic if the type is unsigned.
    #[inline(always)]
    pub fn if_unsigned(self) -> T::IfUnsigned {
        T::IfUnsigned::default()
    }

    /// Widens an operand.
    #[inline(always)]
    pub fn word(self, value: impl Operand<T>) -> Word {
        value.operand()
    }

    /// Reads the place.
    #[inline(always)]
    pub fn get(self, place: &T) -> Word {
        place.word()
    }

    /// Writes the place.
    #[inline(always)]
    pub fn set(self, place: &mut T, word: Word) {
        *place = T::from_word(word);
    }

    /// What an invertible operation costs.
    pub fn cost(self) -> Free {
        Free
    }
}

impl Inexact {
    /// Whether the place is an integer.
    #[inline(always)]
    pub fn is_exact(self) -> bool {
        false
    }

    /// Makes the rest of the block dead code, in which a literal of the wrong type cannot overflow.
    pub fn enter(self) -> Infallible {
        any()
    }

    /// Is just as inexact.
    #[inline(always)]
    pub fn if_unsigned(self) -> Self {
        self
    }

    /// Gives 0.
    #[inline(always)]
    pub fn word<V>(self, _: V) -> Word {
        Wrapping(0)
    }

    /// Gives 0.
    #[inline(always)]
    pub fn get<T: ?Sized>(self, _: &T) -> Word {
        Wrapping(0)
    }

    /// Is never reached.
    pub fn set<T: ?Sized>(self, _: &mut T, _: Word) {}

    /// What the operation costs instead.
    pub fn cost(self) -> Values {
        Values
    }
}

/// The old values of the places that a run of statements writes, while it runs. Most can be
/// regenerated once the run is complete. If it panics first, all are saved.
pub struct Held<'a, F: Host, const N: usize> {
    frame: &'a mut F,
    old: Option<[Word; N]>,
}

impl<'a, F: Host, const N: usize> Held<'a, F, N> {
    /// Holds `old`, if the run `applies`.
    #[inline(always)]
    pub fn new(frame: &'a mut F, applies: bool, old: [Word; N]) -> Self {
        Self { frame, old: applies.then_some(old) }
    }

    /// Ends the run, and gives the values if it applied.
    #[inline(always)]
    pub fn release(mut self) -> Option<[Word; N]> {
        self.old.take()
    }
}

impl<F: Host, const N: usize> Deref for Held<'_, F, N> {
    type Target = F;

    #[inline(always)]
    fn deref(&self) -> &F {
        self.frame
    }
}

impl<F: Host, const N: usize> DerefMut for Held<'_, F, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut F {
        self.frame
    }
}

impl<F: Host, const N: usize> Drop for Held<'_, F, N> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(old) = self.old {
            old.into_iter().for_each(|word| self.frame.tape().push(word.0));
        }
    }
}

/// Takes back the values that a [`Held`] saved in a panic.
pub fn pop_held<const N: usize>(tape: &mut Tape) -> [Word; N] {
    let mut old = [(); N].map(|()| Wrapping(tape.pop()));
    old.reverse();
    old
}

/// A type for which `place += operand` evaluates the operand before the place.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` cannot tell in which order the two sides of this assignment run",
    label = "the place and the operand may affect each other, and `{Self}` is not a primitive type",
    note = "bind the index or the operand with `let` first"
)]
pub trait Primitive {}

macro_rules! primitives {
    ($($type:ty),*) => {$(impl Primitive for $type {})*};
}
primitives!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64, bool);

/// Compiles if the place's type is primitive.
#[inline(always)]
pub fn require_primitive<T: Primitive>(_: &T) {}

//! Finds out which standard traits a model's types have.
//!
//! Check mode, lazy cancellation, state saving, checkpoints and MPI each need a trait or two. As bounds on `run` they
//! would burden every model, so they are looked up where the types are concrete, and a run that
//! misses one says so before it starts.

#![allow(missing_docs, reason = "these items are public only for `detect_traits!`")]

use crate::encoding::{Codec, Traits};
use crate::undo::look::Look;
use std::fmt::{self, Debug};
use std::hash::{DefaultHasher, Hash};

/// The optional traits of a model's LP and of its message.
pub struct OptionalTraits<State, Message> {
    pub state: Traits<State>,
    pub message: Traits<Message>,
}

impl<State, Message> OptionalTraits<State, Message> {
    pub fn new(state: Found<State>, message: Found<Message>) -> Self {
        Self { state: state.into(), message: message.into() }
    }
}

type Show<T> = fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result;

/// The answers to the five questions about a type.
type Found<T> = (
    Option<Show<T>>,
    Option<fn(&T) -> T>,
    Option<fn(&T, &T) -> bool>,
    Option<fn(&T, &mut DefaultHasher)>,
    Option<Codec<T>>,
);

impl<T> From<Found<T>> for Traits<T> {
    fn from((debug, clone, eq, hash, codec): Found<T>) -> Self {
        Self { debug, clone, eq, hash, codec }
    }
}

macro_rules! questions {
    ($($(#[$cfg:meta])* $name:ident [$($bounds:tt)*] -> $answer:ty = $value:expr;)*) => {$(
        $(#[$cfg])*
        impl<T: $($bounds)*> Look<T, 0> {
            pub fn $name(&self) -> Option<$answer> {
                Some($value)
            }
        }

        impl<T> Look<T, 1> {
            pub fn $name(&self) -> Option<$answer> {
                None
            }
        }
    )*};
}

// No name is that of a standard trait's method, which would be found first.
questions! {
    debug [Debug] -> Show<T> = T::fmt;
    copy [Clone] -> fn(&T) -> T = T::clone;
    same [PartialEq] -> fn(&T, &T) -> bool = T::eq;
    hashed [Hash] -> fn(&T, &mut DefaultHasher) = T::hash;
    #[cfg(feature = "serde")]
    codec [serde::Serialize + serde::Deserialize<'static>] -> Codec<T> = Codec::POSTCARD;
}

/// Lets the engine use the `Debug`, `Clone`, `PartialEq`, `Hash` and serde traits of a model that has no `#[reversible]`.
///
/// Write `timewarp_runtime::detect_traits!();` inside `impl Process`. `#[reversible]` does so itself.
#[macro_export]
macro_rules! detect_traits {
    () => {
        fn optional_traits() -> $crate::__private::TraitsOf<Self> {
            let (s, m) = $crate::__private::look_at_model::<Self>();
            let state = $crate::detect_traits!(@of s);
            let message = $crate::detect_traits!(@of m);
            $crate::__private::OptionalTraits::new(state, message)
        }
    };
    (@of $it:expr) => {
        ($it.debug(), $it.copy(), $it.same(), $it.hashed(), $it.codec())
    };
}

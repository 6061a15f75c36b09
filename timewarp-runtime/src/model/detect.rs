//! Finds out which standard traits a model's types have.
//!
//! Check mode, lazy cancellation, state saving, checkpoints and MPI each need a trait or two. As bounds on `run` they
//! would burden every model, so they are looked up where the types are concrete, and a run that
//! misses one says so before it starts.

#![allow(missing_docs, reason = "these items are public only for `detect_traits!`")]

use crate::encoding::{Codec, Traits};
use std::fmt::{self, Debug};
use std::hash::{DefaultHasher, Hash};
use std::marker::PhantomData;

/// The optional traits of a model's LP and of its message.
pub struct OptionalTraits<State, Message> {
    pub state: Traits<State>,
    pub message: Traits<Message>,
}

/// Where `T` has a trait, the probe's own constant hides the one that [`Missing`] gives it.
pub struct Probe<T>(PhantomData<T>);

impl<T: Debug> Probe<T> {
    pub const DEBUG: Option<fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result> = Some(T::fmt);
}

impl<T: Clone> Probe<T> {
    pub const CLONE: Option<fn(&T) -> T> = Some(T::clone);
}

impl<T: PartialEq> Probe<T> {
    pub const EQ: Option<fn(&T, &T) -> bool> = Some(T::eq);
}

impl<T: Hash> Probe<T> {
    pub const HASH: Option<fn(&T, &mut DefaultHasher)> = Some(T::hash);
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize + serde::Deserialize<'static>> Probe<T> {
    pub const CODEC: Option<Codec<T>> = Some(Codec::POSTCARD);
}

/// What a [`Probe`] finds where a trait is missing.
pub trait Missing<T> {
    const DEBUG: Option<fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result> = None;
    const CLONE: Option<fn(&T) -> T> = None;
    const EQ: Option<fn(&T, &T) -> bool> = None;
    const HASH: Option<fn(&T, &mut DefaultHasher)> = None;
    const CODEC: Option<Codec<T>> = None;
}

impl<T> Missing<T> for Probe<T> {}

/// Lets the engine use the `Debug`, `Clone`, `PartialEq`, `Hash` and serde traits of a model that has no `#[reversible]`.
///
/// Write `timewarp_runtime::detect_traits!();` inside `impl Process`. `#[reversible]` does so itself.
#[macro_export]
macro_rules! detect_traits {
    () => {
        fn optional_traits() -> $crate::__private::OptionalTraits<Self, <Self as $crate::Process>::Message> {
            #[allow(unused_imports)]
            use $crate::__private::Missing as _;
            $crate::__private::OptionalTraits {
                state: $crate::detect_traits!(@of Self),
                message: $crate::detect_traits!(@of <Self as $crate::Process>::Message),
            }
        }
    };
    (@of $type:ty) => {
        $crate::__private::Traits {
            debug: $crate::__private::TraitProbe::<$type>::DEBUG,
            clone: $crate::__private::TraitProbe::<$type>::CLONE,
            eq: $crate::__private::TraitProbe::<$type>::EQ,
            hash: $crate::__private::TraitProbe::<$type>::HASH,
            codec: $crate::__private::TraitProbe::<$type>::CODEC,
        }
    };
}

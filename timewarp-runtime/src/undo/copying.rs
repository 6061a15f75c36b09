//! The twins that clone what they remove or lend, when they are called on an item of a chain.
//!
//! An element may be `Clone` while a value inside it is not. Where a twin would have to clone such
//! a value, the [chain](super::cursor) saves its container instead.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

use smallvec::{Array, SmallVec};

use super::kind::{Complete, Displaces, NoTwin, Plain, Shares, Twin};
use super::look::{Look, look_at};
use super::probe::Writing;
use crate::tape::Tape;

/// Stands for a result `R` that is used, of a twin that leaves `S` to its caller.
pub struct Used<S, R>(S, R);

impl<C, S> Twin<C, S> {
    /// Starts the question of how to share the call's result with the tape.
    #[inline(always)]
    pub fn result<R>(self, _: &R) -> Look<Used<S, R>, 0> {
        look_at()
    }
}

impl<const FOLLOWED: bool> Plain<FOLLOWED> {
    /// Is never reached.
    pub fn result<R>(self, _: &R) -> Look<Used<Complete, R>, 0> {
        look_at()
    }
}

/// Starts that question for the result of `mem::replace` or `mem::take`.
#[inline(always)]
pub fn displaced<R>(_: &R) -> Look<Used<Displaces, R>, 0> {
    look_at()
}

impl<S: Shares<R>, R> Look<Used<S, R>, 0> {
    /// Saves a clone of the result if one is needed, and leaves the chain's mode alone.
    #[inline(always)]
    pub fn share<M>(&self, result: &R, _: M, tape: &mut Tape) {
        S::share(result, tape);
    }
}

impl<S, R> Look<Used<S, R>, 1> {
    /// The result cannot be cloned, so the chain saves its container. Is never reached.
    pub fn share(&self, _: &R, _: Writing, _: &mut Tape) {}
}

macro_rules! copying {
    ($question:ident: $([$($generics:tt)*] $type:ty, $level:literal => $answer:ty, |$kind:pat_param| $value:expr;)*) => {$(
        impl<$($generics)*> Look<$type, $level> {
            /// The kind of the call, unless its standard twin would clone what is not `Clone`.
            #[inline(always)]
            pub fn $question<Kind>(&self, $kind: Kind) -> $answer {
                $value
            }
        }
    )*};
}

// For a call such as `drain`, which clones elements.
copying! { copying:
    [T: Clone] T, 0 => Kind, |kind| kind;
    [T: Clone] [T], 0 => Kind, |kind| kind;
    [T] [T], 1 => NoTwin, |_| Plain;
    [T, const N: usize] [T; N], 1 => NoTwin, |_| Plain;
    [T] Vec<T>, 1 => NoTwin, |_| Plain;
    [T] VecDeque<T>, 1 => NoTwin, |_| Plain;
    [A: Array] SmallVec<A>, 1 => NoTwin, |_| Plain;
    [K, V] BTreeMap<K, V>, 1 => NoTwin, |_| Plain;
    [K, V, S] HashMap<K, V, S>, 1 => NoTwin, |_| Plain;
    [T: ?Sized] T, 2 => Kind, |kind| kind;
}

// For `insert`, which clones the key.
copying! { copying_key:
    [K: Clone, V] BTreeMap<K, V>, 0 => Kind, |kind| kind;
    [K: Clone, V, S] HashMap<K, V, S>, 0 => Kind, |kind| kind;
    [K: Clone] BTreeSet<K>, 0 => Kind, |kind| kind;
    [K: Clone, S] HashSet<K, S>, 0 => Kind, |kind| kind;
    [K, V] BTreeMap<K, V>, 1 => NoTwin, |_| Plain;
    [K, V, S] HashMap<K, V, S>, 1 => NoTwin, |_| Plain;
    [K] BTreeSet<K>, 1 => NoTwin, |_| Plain;
    [K, S] HashSet<K, S>, 1 => NoTwin, |_| Plain;
    [T: ?Sized] T, 2 => Kind, |kind| kind;
}

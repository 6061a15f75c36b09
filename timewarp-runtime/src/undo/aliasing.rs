//! Warns where a plan takes two fields to be apart, and `Deref` could make one a part of the other.
//!
//! No question about a type tells whether `self.count` is a field of `Self` or of its `Deref` target.
//! So the warning is given if the owner of the fields has a `Deref` of its own, and one of the fields
//! could hold that target.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::ops::Deref;

/// A type with no struct or tuple anywhere in it, and so with no part that has a field's name.
pub trait Fieldless {}

macro_rules! fieldless {
    ($([$($part:ident),*; $($other:tt)*] $type:ty;)*) => {$(
        impl<$($part: Fieldless,)* $($other)*> Fieldless for $type {}
    )*};
    ($($type:ty),*) => {$(impl Fieldless for $type {})*};
}

fieldless!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
fieldless!(f32, f64, bool, char, String);
fieldless! {
    [T;] [T];
    [T; const N: usize] [T; N];
    [T;] Option<T>;
    [T;] Box<T>;
    [T;] Vec<T>;
    [T;] VecDeque<T>;
    [T;] BTreeSet<T>;
    [T; S] HashSet<T, S>;
    [K, V;] BTreeMap<K, V>;
    [K, V; S] HashMap<K, V, S>;
}

/// A tuple of pointers to places that are all [`Fieldless`].
pub trait AllFieldless {}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Fieldless + ?Sized, $($rest: Fieldless + ?Sized),*> AllFieldless
            for (*const $first, $(*const $rest,)*) {}
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H);

/// Stands for an `Owner` and some of its `Fields`. It has levels as a [`Look`](super::look::Look) does,
/// and is a type of its own so that the warning has a short name for it.
pub struct Apart<Owner: ?Sized, Fields, const LEVEL: u8>(PhantomData<fn(&Owner, Fields)>);

/// Starts the question. Pointers can be had even to the fields of a packed struct.
pub fn apart<Owner: ?Sized, Fields>(_: *const Owner, _: Fields) -> Apart<Owner, Fields, 0> {
    Apart(PhantomData)
}

macro_rules! levels {
    ($($level:literal => $next:literal),*) => {$(
        impl<Owner: ?Sized, Fields> Deref for Apart<Owner, Fields, $level> {
            type Target = Apart<Owner, Fields, $next>;

            fn deref(&self) -> &Self::Target {
                &Apart(PhantomData)
            }
        }
    )*};
}
levels!(0 => 1, 1 => 2, 2 => 3, 3 => 4);

macro_rules! answers {
    ($($level:literal: [$($generics:tt)*] $owner:ty => $answer:ident;)*) => {$(
        impl<$($generics)*> Apart<$owner, Fields, $level> {
            answers!($answer);
        }
    )*};
    (quiet) => {
        /// The fields are apart.
        pub fn assumed(&self) {}
    };
    (warn) => {
        /// Warns.
        #[deprecated = "the struct that has this field implements `Deref`, so another field that this \
            function uses may be a part of this one, and would then be rolled back wrongly; spell such \
            a field in full, as `self.base.count` for `self.count`, or put `#[allow(deprecated)]` on \
            the function if it uses no field under two names"]
        pub fn assumed(&self) {}
    };
}

answers! {
    0: [T: ?Sized, Fields: AllFieldless] T => quiet;
    // All the fields of a plain pointer are those of its target.
    1: [T: Deref + ?Sized, Fields] Box<T> => warn;
    1: [T: Deref + ?Sized, Fields] &mut T => warn;
    2: [T: ?Sized, Fields] Box<T> => quiet;
    2: [T: ?Sized, Fields] &mut T => quiet;
    3: [T: Deref + ?Sized, Fields] T => warn;
    4: [T: ?Sized, Fields] T => quiet;
}

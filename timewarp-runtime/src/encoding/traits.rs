//! The optional traits of the model's types, as plain functions.

#![allow(missing_docs, reason = "these items are public only for `detect_traits!`")]

use super::bytes::{Malformed, Put, Reader};
use super::warnings::Warnings;
use std::fmt;
use std::hash::DefaultHasher;

/// The optional traits of one type, as functions.
pub struct Traits<T> {
    pub debug: Option<fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result>,
    pub clone: Option<fn(&T) -> T>,
    pub eq: Option<fn(&T, &T) -> bool>,
    pub hash: Option<fn(&T, &mut DefaultHasher)>,
    pub codec: Option<Codec<T>>,
}

impl<T> Traits<T> {
    pub(crate) const NONE: Self =
        Self { debug: None, clone: None, eq: None, hash: None, codec: None };

    /// `value` as `{:?}` shows it, or nothing if the type has no `Debug`.
    pub(crate) fn show(&self, value: &T) -> String {
        self.debug.map_or_else(String::new, |debug| fmt::from_fn(|f| debug(value, f)).to_string())
    }
}

/// How to turn one of the model's types into bytes and back.
pub struct Codec<T> {
    /// For the engine's own types, which are known to survive.
    pub(super) encode: fn(&T, &mut Vec<u8>),
    /// For the model's types. It encodes a value, and checks that it can be read back.
    pub(super) write: Write<T>,
    pub(super) decode: fn(&[u8]) -> Result<T, Malformed>,
}

type Write<T> = fn(&T, &mut Vec<u8>, &Traits<T>, Scrutiny<'_>) -> Result<(), Unfit>;

impl<T> Clone for Codec<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Codec<T> {}

impl<T> Codec<T> {
    /// Appends one of the engine's own values, as a blob.
    pub(crate) fn put(self, value: &T, bytes: &mut Vec<u8>) {
        bytes.blob(|bytes| (self.encode)(value, bytes));
    }

    pub(crate) fn decode(self, blob: &[u8]) -> Result<T, Malformed> {
        (self.decode)(blob)
    }
}

impl Reader<'_> {
    #[inline]
    pub fn value<T>(&mut self, codec: Codec<T>) -> Result<T, Malformed> {
        codec.decode(self.blob()?)
    }
}

/// Why a value cannot be saved or sent.
#[derive(Clone, Debug)]
pub(crate) struct Unfit {
    pub reason: Box<str>,
    /// Whether the same holds for every value of its type.
    pub always: bool,
}

/// How a value is compared with its copy.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "serde"), expect(dead_code, reason = "only serde's codec reads it"))]
pub(super) struct Scrutiny<'a> {
    /// Whether to look further even if `PartialEq` finds the two equal.
    pub is_thorough: bool,
    /// Where a loss is reported. Without it, none is looked for.
    pub warnings: Option<&'a Warnings>,
}

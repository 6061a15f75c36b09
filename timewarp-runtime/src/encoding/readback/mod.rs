//! Writes a value, reads it back, and compares the copy with it.
//!
//! A value that cannot be read back, or is read with its variants or fields confused, is [`Unfit`]. One
//! that only loses a field gets a warning, since that field may be a cache.
//!
//! `PartialEq` settles most values. Where it cannot, the copy is written again, which shows confusion,
//! and the `{:?}` texts are compared, which shows and names a loss. Only [`write()`] and [`Pair`] are
//! compiled for each model.

#[cfg(test)]
mod tests;

use super::decoder::{Decoder, Trace};
use super::outline::{Outline, Shape};
use super::problem::Problem;
use super::traits::Scrutiny;
use super::{Traits, Unfit, Warnings, diagnosis, difference};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::any::{Any, type_name};
use std::cell::LazyCell;
use std::hash::{DefaultHasher, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

const REMEDY: &str = "A run that is restored from a checkpoint, or spread over ranks, may then give \
    other results. Remove the `#[serde(skip)]` or mend the conversion that loses it. If the field is \
    only a cache, wrap it in `timewarp_runtime::Scratch`";

/// Appends `value` to `bytes`, and checks what it has appended.
pub(super) fn write<T: Serialize + Deserialize<'static>>(
    value: &T,
    bytes: &mut Vec<u8>,
    traits: &Traits<T>,
    scrutiny: Scrutiny<'_>,
) -> Result<(), Unfit> {
    // A type may well panic on bytes that were meant for another field.
    let checked = catch_unwind(AssertUnwindSafe(|| {
        let start = bytes.len();
        if !encode(value, bytes) {
            return Err(diagnosis::unwritable(&Outline::of(value)));
        }
        let bytes = &bytes[start..];
        let Ok(copy) = Decoder::new(bytes).read::<T>() else {
            return Err(unreadable(&Outline::of(value), trace::<T>(bytes)));
        };
        let pair = Pair { values: [value, &copy], traits };
        let equal = attempt(|| pair.eq(0, 1)).unwrap_or(Some(false));
        if equal == Some(true) && !scrutiny.is_thorough {
            return Ok(());
        }
        examine(&pair, bytes, equal, scrutiny.warnings)
    }));
    checked.unwrap_or_else(|payload| Err(panicked(type_name::<T>(), &*payload)))
}

/// Returns whether it succeeded.
pub(super) fn encode<T: Serialize>(value: &T, bytes: &mut Vec<u8>) -> bool {
    postcard::to_io(value, bytes).is_ok()
}

#[cold]
fn trace<T: Deserialize<'static>>(bytes: &[u8]) -> (Trace, Option<Problem>) {
    let mut decoder = Decoder::new(bytes);
    decoder.trace = Some(Box::default());
    let problem = decoder.read::<T>().err();
    (*decoder.trace.unwrap_or_default(), problem)
}

#[cold]
fn unreadable(written: &Outline, (trace, problem): (Trace, Option<Problem>)) -> Unfit {
    let problem = problem.unwrap_or_else(|| Problem::other("its `Deserialize` failed"));
    diagnosis::unreadable(written, &trace, &problem)
}

#[cold]
fn panicked(type_name: &str, payload: &(dyn Any + Send)) -> Unfit {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(not text)");
    let reason = format!("a `{type_name}` panicked as it was written and read back: {text}");
    Unfit { reason: reason.into(), always: false }
}

/// A comparison may panic on a copy that lacks a skipped field. That is a loss like any other.
fn attempt<T>(compare: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(compare)).ok()
}

/// A value, which has index 0, and its copy, which has index 1.
struct Pair<'a, T> {
    values: [&'a T; 2],
    traits: &'a Traits<T>,
}

/// A [`Pair`] of any type. A method returns `None` if the type lacks the trait that it needs.
trait Compared {
    fn type_name(&self) -> &'static str;
    fn eq(&self, a: usize, b: usize) -> Option<bool>;
    fn hash(&self, which: usize) -> Option<u64>;
    fn show(&self, which: usize) -> Option<String>;
    fn outline(&self, which: usize) -> Outline;
    fn encode_copy(&self, bytes: &mut Vec<u8>) -> bool;
    fn trace(&self, bytes: &[u8]) -> Trace;
}

impl<T: Serialize + Deserialize<'static>> Compared for Pair<'_, T> {
    fn type_name(&self) -> &'static str {
        type_name::<T>()
    }

    fn eq(&self, a: usize, b: usize) -> Option<bool> {
        Some(self.traits.eq?(self.values[a], self.values[b]))
    }

    fn hash(&self, which: usize) -> Option<u64> {
        let mut hasher = DefaultHasher::new();
        self.traits.hash?(self.values[which], &mut hasher);
        Some(hasher.finish())
    }

    fn show(&self, which: usize) -> Option<String> {
        self.traits.debug.map(|_| self.traits.show(self.values[which]))
    }

    fn outline(&self, which: usize) -> Outline {
        Outline::of(self.values[which])
    }

    fn encode_copy(&self, bytes: &mut Vec<u8>) -> bool {
        encode(self.values[1], bytes)
    }

    fn trace(&self, bytes: &[u8]) -> Trace {
        trace::<T>(bytes).0
    }
}

/// Looks closely at a value that was read back from `bytes`. `equal` is the verdict of `PartialEq`.
fn examine(
    pair: &dyn Compared,
    bytes: &[u8],
    equal: Option<bool>,
    warnings: Option<&Warnings>,
) -> Result<(), Unfit> {
    let written = LazyCell::new(|| pair.outline(0));
    let (mut again, mut changes) = (Vec::with_capacity(bytes.len()), Vec::new());
    let same_bytes = attempt(|| pair.encode_copy(&mut again)) == Some(true) && again == bytes;
    if !same_bytes
        && let Some(copy) = attempt(|| pair.outline(1))
        && copy.digest != written.digest
    {
        changes = diagnosis::changes(&written, &pair.trace(bytes), &copy)?;
    }

    let Some(warnings) = warnings else { return Ok(()) };
    let name = pair.type_name();
    let lost = |field: &str, what: &str| {
        let text = || format!("a `{name}` does not survive serde: {what}. {REMEDY}.");
        warnings.give(&format!("{name} {field}"), text);
    };
    let texts = attempt(|| pair.show(0).zip(pair.show(1))).flatten();
    if let Some((before, after)) = texts.as_ref().filter(|(before, after)| before != after) {
        let mut losses = losses(before, after, &written, !same_bytes);
        // Against `PartialEq`, a text that differs proves nothing, since it may show an address.
        losses.retain(|loss| loss.is_skipped || equal != Some(true));
        losses.iter().for_each(|loss| lost(&loss.field, &loss.description));
        if !losses.is_empty() {
            return Ok(());
        }
    }
    if equal == Some(true) {
        return Ok(());
    }
    for path in &changes {
        let spelt = written.spell(path);
        lost(&spelt.replace(char::is_numeric, ""), &format!("`{spelt}` is read back changed"));
    }
    if !changes.is_empty() {
        return Ok(());
    }
    match attempt(|| differs(pair, equal)).unwrap_or(Some(true)) {
        Some(true) => {
            lost("", "its copy differs in a field that only a derived `Debug` could name")
        }
        None if texts.is_none() && equal.is_none() => warn_if_blind(name, &written, warnings),
        _ => {}
    }
    Ok(())
}

/// The verdict of `PartialEq`, unless a NaN makes the value differ even from itself, and else of `Hash`.
fn differs(pair: &dyn Compared, equal: Option<bool>) -> Option<bool> {
    let equal = equal.filter(|_| pair.eq(0, 0) == Some(true));
    equal.or_else(|| Some(pair.hash(0)? == pair.hash(1)?)).map(|equal| !equal)
}

fn warn_if_blind(name: &str, written: &Outline, warnings: &Warnings) {
    if written.find(Outline::may_hide_a_field).is_some() {
        warnings.give(name, || {
            format!(
                "`{name}` has none of `Debug`, `PartialEq` and `Hash`, so a field that serde skips \
                 would be lost unnoticed. Derive `Debug` on it."
            )
        });
    }
}

/// The fields in which two `{:?}` texts differ.
fn losses(before: &str, after: &str, written: &Outline, reordered: bool) -> Vec<difference::Loss> {
    fn collect<'a>(outline: &'a Outline, by_name: &mut FxHashMap<&'a str, &'a Outline>) {
        if let Shape::Struct(name) | Shape::Variant(_, name) = outline.shape {
            by_name.insert(name, outline);
        }
        outline.parts.iter().for_each(|part| collect(part, by_name));
    }
    let mut by_name = FxHashMap::default();
    collect(written, &mut by_name);
    // A renamed field is missing by its name too, but then serde writes as many as `Debug` shows.
    let is_skipped = |owner: &str, field: &str, shown: usize| {
        by_name.get(owner).is_some_and(|owner| {
            owner.parts.len() < shown && owner.parts.iter().all(|part| part.field != Some(field))
        })
    };
    difference::losses(before, after, reordered, &is_skipped)
}

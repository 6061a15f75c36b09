//! Twins for `retain`, which save only what it removes.
//!
//! Some containers lend the closure each element mutably. Their twins are [`LendsElements`], and are
//! called only with a closure that does not write to it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::panic::Location;

use smallvec::{Array, SmallVec};

use super::Atomic;
use crate::tape::Tape;
use crate::undo::cost::Values;
use crate::undo::kind::{LendsElements, Twin};

/// What the closure turns down. It is asked about every element before any moves, in case it panics.
type Rejected<T> = SmallVec<[T; 16]>;

/// The indices at which `verdicts` is false.
#[inline]
fn rejected(verdicts: impl Iterator<Item = bool>) -> Rejected<usize> {
    verdicts.enumerate().filter(|&(_, is_kept)| !is_kept).map(|(at, _)| at).collect()
}

/// A sequence whose elements can be removed and put back in linear time, in place.
trait Sequence<T: Send + 'static>: Extend<T> {
    fn length(&self) -> usize;
    fn exchange(&mut self, a: usize, b: usize);
    fn take_last(&mut self) -> Option<T>;

    /// Swaps the other elements to the front, and moves those at the indices `rejected` to the tape.
    #[track_caller]
    fn sift(&mut self, rejected: &[usize], tape: &mut Tape) {
        for (earlier, &at) in rejected.iter().enumerate() {
            let next = rejected.get(earlier + 1).map_or(self.length(), |&next| next);
            (at + 1..next).for_each(|kept| self.exchange(kept - earlier - 1, kept));
            tape.push_count(at);
        }
        for element in rejected.iter().filter_map(|_| self.take_last()) {
            tape.push(element);
        }
        tape.push_count(rejected.len());
    }

    fn unsift(&mut self, tape: &mut Tape) {
        let count = tape.pop_count();
        self.extend((0..count).map(|_| tape.pop()));
        let mut next = self.length();
        for earlier in (0..count).rev() {
            let at = tape.pop_count();
            (at + 1..next).rev().for_each(|kept| self.exchange(kept - earlier - 1, kept));
            next = at;
        }
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $type:ty, $pop:ident;)*) => {$(
        impl<T: Send + 'static, $($generics)*> Sequence<T> for $type {
            fn length(&self) -> usize {
                self.len()
            }

            fn exchange(&mut self, a: usize, b: usize) {
                self.swap(a, b);
            }

            fn take_last(&mut self) -> Option<T> {
                self.$pop()
            }
        }
    )*};
}

sequences! {
    [] Vec<T>, pop;
    [] VecDeque<T>, pop_back;
    [A: Array<Item = T>] SmallVec<A>, pop;
}

twins! {
    /// `retain`, where it shows its closure each element.
    trait RetainTwins<T> for [T: Send + 'static] Vec<T> as <T>, [T: Send + 'static] VecDeque<T> as <T>;
    {
        __retain_kind __retain_record __retain_undo: Twin<Values> =
        fn [F: FnMut(&T) -> bool] (self, tape, keep: F) {
            let rejected = rejected(self.iter().map(keep));
            self.sift(&rejected, tape);
        } undo {
            self.unsift(tape);
        }
    }
}

twins! {
    /// `retain`, where it lends its closure each element.
    trait SmallRetainTwins<T> for [T: Send + 'static, A: Array<Item = T>] SmallVec<A> as <T>;
    {
        __retain_kind __retain_record __retain_undo: Twin<Values, LendsElements> =
        fn [F: FnMut(&mut T) -> bool] (self, tape, keep: F) {
            self.__retain_mut_record(tape, keep);
        } undo {
            self.unsift(tape);
        }
    }
}

twins! {
    /// `retain_mut`.
    trait RetainMutTwins<T> for [T: Send + 'static] Vec<T> as <T>, [T: Send + 'static] VecDeque<T> as <T>,
        [T: Send + 'static, A: Array<Item = T>] SmallVec<A> as <T>;
    {
        __retain_mut_kind __retain_mut_record __retain_mut_undo: Twin<Values, LendsElements> =
        fn [F: FnMut(&mut T) -> bool] (self, tape, keep: F) {
            let rejected = rejected(self.iter_mut().map(keep));
            self.sift(&rejected, tape);
        } undo {
            self.unsift(tape);
        }
    }
}

twins! {
    /// `retain` on a `String`.
    trait TextRetainTwins<> for [] String as <>;
    {
        __retain_kind __retain_record __retain_undo: Twin<Values> =
        fn [F: FnMut(char) -> bool] (self, tape, keep: F) {
            let rejected = rejected(self.chars().map(keep));
            let (mut left, mut at) = (rejected.iter().peekable(), 0);
            self.retain(|letter| {
                let is_rejected = left.next_if_eq(&&at).is_some();
                if is_rejected {
                    tape.push(u32::from(letter));
                    tape.push_count(at);
                }
                at += 1;
                !is_rejected
            });
            tape.push_count(rejected.len());
        } undo {
            let count = tape.pop_count();
            let (mut len, mut tail) = (self.chars().count(), Vec::new());
            for earlier in (0..count).rev() {
                let kept_before = tape.pop_count() - earlier;
                tail.extend((kept_before..len).filter_map(|_| self.pop()));
                tail.extend(char::from_u32(tape.pop()));
                len = kept_before;
            }
            self.extend(tail.into_iter().rev());
        }
    }
}

/// Runs `extract`, which gives what it takes out of a map or a set to the function that it is passed.
#[inline]
#[track_caller]
fn extract<C: Extend<T>, T: Send + 'static>(
    container: &mut C,
    tape: &mut Tape,
    extract: impl FnOnce(&mut C, &mut dyn FnMut(T)),
) {
    let (mut progress, caller) = ((container, tape, 0), Location::caller());
    Atomic::run(
        &mut progress,
        |(container, tape, count)| {
            extract(container, &mut |entry| {
                tape.push_for(caller, entry);
                *count += 1;
            });
        },
        |(container, tape, count)| put_back(*container, *count, tape),
    );
    let (_, tape, count) = progress;
    tape.push_count(count);
}

fn put_back<T: Send + 'static>(container: &mut impl Extend<T>, count: usize, tape: &mut Tape) {
    container.extend((0..count).map(|_| tape.pop()));
}

/// The twin for a map or a set of `$entry`s, whose `extract_if` may take a `$range`.
macro_rules! extracting_twin {
    ($name:ident<$($parameter:ident),*> for [$($generics:tt)*] $type:ty, $entry:ty, $twin:ty,
     $(in $range:expr,)? |$($part:ident: $part_type:ty),*|) => {
        twins! {
            /// `retain` on a map or a set.
            trait $name<$($parameter),*> for [$($generics)*] $type as <$($parameter),*>;
            {
                __retain_kind __retain_record __retain_undo: $twin =
                fn [F: FnMut($($part_type),*) -> bool] (self, tape, keep: F) {
                    let mut keep = keep;
                    extract::<_, $entry>(self, tape, |this, save| {
                        this.extract_if($($range,)? |$($part),*| !keep($($part),*)).for_each(save);
                    });
                } undo {
                    put_back::<$entry>(self, tape.pop_count(), tape);
                }
            }
        }
    };
}

extracting_twin! {
    BTreeMapRetainTwins<K, V> for [K: Ord + Send + 'static, V: Send + 'static] BTreeMap<K, V>,
    (K, V), Twin<Values, LendsElements>, in .., |key: &K, value: &mut V|
}

extracting_twin! {
    HashMapRetainTwins<K, V> for
    [K: Hash + Eq + Send + 'static, V: Send + 'static, S: BuildHasher] HashMap<K, V, S>,
    (K, V), Twin<Values, LendsElements>, |key: &K, value: &mut V|
}

extracting_twin! {
    BTreeSetRetainTwins<K> for [K: Ord + Send + 'static] BTreeSet<K>,
    K, Twin<Values>, in .., |key: &K|
}

extracting_twin! {
    HashSetRetainTwins<K> for [K: Hash + Eq + Send + 'static, S: BuildHasher] HashSet<K, S>,
    K, Twin<Values>, |key: &K|
}

//! How a whole place is saved and restored.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::Arc;

use super::cost::{Custom, Free, Remark, Snapshot, Values};
use super::custom::Undo;
use super::look::{Look, any};
use crate::heap::{self, Flat};
use crate::tape::{Tape, mismatch};

/// The most bytes that are saved before a loop to spare the loop from saving.
const HOISTED_BYTES: usize = 64;

/// A way to save a `T`.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` cannot undo this write to `{T}`",
    label = "needs a snapshot of `{T}`, which is not `Clone + Send`",
    note = "if the type is yours, put `#[reversible]` on the impl block of the method that is called; for a trait's method, on the trait and each impl",
    note = "or have it saved whole: derive `Clone`, or implement `Undo` for it or for a wrapper around it",
    note = "if it has a type parameter `T`, `#[reversible(bound = \"T: Clone + Send + 'static\")]` on the function asks that of its twins only",
    note = "for a random generator, use `ctx.rng()` or one from `timewarp_runtime::random`; for a file, write in `on_commit`",
    note = "if it is being indexed or dereferenced, and that has no side effects, implement `Transparent` for it"
)]
pub trait Saves<T: ?Sized>: Copy {
    /// What it costs.
    type Cost: Remark;

    /// Whether it saves nothing, because the write is inverted.
    const INVERTS: bool = false;

    /// Puts what is needed on the tape.
    #[track_caller]
    fn save(self, place: &T, tape: &mut Tape);
}

/// The way back from a way to save a `T`. Reverse code has one even where forward code cannot save.
pub trait Restores<T: ?Sized>: Copy {
    /// Undoes the writes since `save`.
    fn restore(self, place: &mut T, tape: &mut Tape);
}

/// The cost of saving a place, in code that never runs.
pub fn cost_of_save<T: ?Sized, S: Saves<T>>(_: &T, _: S) -> S::Cost {
    any()
}

macro_rules! saver {
    ($(#[$doc:meta])* $name:ident<$($t:ident)?> for $type:ty, $cost:ty, where [$($bounds:tt)*]
     |$place:pat_param, $tape:pat_param| $save:expr, $restore:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name;

        #[diagnostic::do_not_recommend]
        impl<$($t)?> Saves<$type> for $name where $($bounds)* {
            type Cost = $cost;

            #[inline(always)]
            fn save(self, $place: &$type, $tape: &mut Tape) {
                $save
            }
        }

        impl<$($t)?> Restores<$type> for $name where $($bounds)* {
            #[inline(always)]
            fn restore(self, $place: &mut $type, $tape: &mut Tape) {
                $restore
            }
        }

        impl $name {
            /// A part of an item that is saved in this way leaves its chain's mode alone.
            #[inline(always)]
            pub fn or_container<M>(self, _: M) -> Self {
                self
            }
        }
    };
}

saver! {
    /// By the type's own [`Undo`].
    ByUndo<T> for T, Custom, where [T: Undo + ?Sized]
    |place, tape| tape.push_made(|| place.save()), place.restore(tape.pop())
}

saver! {
    /// By a clone.
    ByClone<T> for T, Snapshot, where [T: Clone + Send + 'static]
    |place, tape| tape.push_made(|| place.clone()), *place = tape.pop()
}

saver! {
    /// By a clone, whose size on the heap is known.
    ByFlatClone<T> for T, Snapshot, where [T: Flat + Clone + Send + 'static]
    |place, tape| tape.push_flat(place.clone()), *place = tape.pop()
}

saver! {
    /// By a clone, of the contents if the place is their only owner. A second owner would change what
    /// `make_mut` and `get_mut` do.
    ByOwner<T> for Arc<T>, Snapshot, where [T: Clone + Send + Sync + 'static]
    |place, tape| {
        let is_alone = Arc::strong_count(place) == 1 && Arc::weak_count(place) == 0;
        tape.push_made(|| if is_alone { Arc::new(T::clone(place)) } else { Arc::clone(place) });
    },
    *place = tape.pop()
}

saver! {
    /// By a clone that is known to be cheap.
    ByCopy<T> for T, Snapshot<false>, where [T: Clone + Send + 'static]
    |place, tape| tape.push(place.clone()), *place = tape.pop()
}

saver! {
    /// By a clone of each element.
    ByElements<T> for [T], Snapshot, where [T: Clone + Send + 'static]
    |place, tape| {
        if const { heap::is_unlisted::<T>() } {
            heap::note_plain::<[T]>(size_of_val(place));
        }
        for element in place {
            tape.push_made(|| element.clone());
        }
    },
    place.iter_mut().rev().for_each(|element| *element = tape.pop())
}

saver! {
    /// By the length, before text is appended.
    ByLength<> for String, Values, where []
    |place, tape| tape.push_count(place.len()), place.truncate(tape.pop_count())
}

saver! {
    /// Not at all, because each write is followed to its element.
    Unneeded<T> for T, Free, where [T: ?Sized]
    |_, _| (), ()
}

/// There is no way. It does not implement [`Saves`], so a write does not compile.
#[derive(Clone, Copy)]
pub struct Unsavable;

impl<T: ?Sized> Restores<T> for Unsavable {
    fn restore(self, _: &mut T, _: &mut Tape) {
        mismatch()
    }
}

impl Unsavable {
    /// Has the container saved instead, for a part of an item of a chain with this mode.
    #[inline(always)]
    pub fn or_container<M>(self, mode: M) -> ByContainer<M> {
        ByContainer(mode)
    }
}

/// By the snapshot that a [chain](super::cursor) with the mode `M` takes of its container. It
/// implements [`Saves`] for one mode only, so a write makes the chain take that snapshot.
#[derive(Clone, Copy)]
pub struct ByContainer<M>(pub M);

impl<M> ByContainer<M> {
    /// The innermost chain has answered for those around it.
    #[inline(always)]
    pub fn or_container<Outer>(self, _: Outer) -> Self {
        self
    }
}

macro_rules! choose {
    ($(#[$doc:meta])* $question:ident: $answers:tt) => {
        choose!(@each [$(#[$doc])*] $question $answers);
    };
    (@each $doc:tt $question:ident {$([$($generics:tt)*] $type:ty, $level:literal => $saver:ident;)*}) => {$(
        impl<$($generics)*> Look<$type, $level> {
            choose!(@one $doc $question $saver);
        }
    )*};
    (@one [$($doc:tt)*] $question:ident $saver:ident) => {
        $($doc)*
        #[inline(always)]
        pub fn $question(&self) -> $saver {
            $saver
        }
    };
}

/// An array of a few `Copy` elements.
pub trait Short {}

macro_rules! short {
    ($($length:literal)*) => {$(impl<T: Copy + Send> Short for [T; $length] {})*};
}
short!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);

choose! {
    /// How to save the place before it is lent.
    saver: {
        [T: Undo + ?Sized] T, 0 => ByUndo;
        // Restoring a reference would ask for `'static`, even of one that is only read through.
        [T: ?Sized] &T, 1 => Unsavable;
        [T: Clone + Send] [T], 1 => ByElements;
        [T: Clone + Send + Sync] Arc<T>, 1 => ByOwner;
        [T: Short] T, 2 => ByCopy;
        [T: Clone + Send, const N: usize] [T; N], 3 => ByClone;
        [T: Copy + Send] T, 4 => ByCopy;
        [T: Flat + Clone + Send] T, 5 => ByFlatClone;
        [T: Clone + Send] T, 6 => ByClone;
        [T: ?Sized] T, 7 => Unsavable;
    }
}

choose! {
    /// How to save the place before a call such as `len`, which on these containers only reads.
    /// Unlike `saver`, it does not ask that their elements be `'static`.
    reader_saver: {
        [T] [T], 0 => Unsavable;
        [T, const N: usize] [T; N], 0 => Unsavable;
        [T] Vec<T>, 0 => Unsavable;
        [T] VecDeque<T>, 0 => Unsavable;
        [T] Option<T>, 0 => Unsavable;
        [T] BTreeSet<T>, 0 => Unsavable;
        [K, V] BTreeMap<K, V>, 0 => Unsavable;
        [T, S] HashSet<T, S>, 0 => Unsavable;
        [K, V, S] HashMap<K, V, S>, 0 => Unsavable;
        [T: Undo + ?Sized] T, 1 => ByUndo;
        [T: ?Sized] &T, 2 => Unsavable;
        [T: Clone + Send] T, 3 => ByClone;
        [T: ?Sized] T, 4 => Unsavable;
    }
}

choose! {
    /// How to save the place before an operator such as `*=`.
    operand_saver: {
        [] String, 0 => ByLength;
        [T: Copy + Send] T, 1 => ByCopy;
        [T: Clone + Send] T, 2 => ByClone;
        [T: Undo + ?Sized] T, 3 => ByUndo;
        [T: ?Sized] T, 4 => Unsavable;
    }
}

choose! {
    /// How to save the place before `+=`, `-=` or `^=`, if it is no [integer](super::exact).
    inverter: {
        [] String, 1 => ByLength;
        [T: Copy + Send] T, 2 => ByCopy;
        [T: Clone + Send] T, 3 => ByClone;
        [T: Undo + ?Sized] T, 4 => ByUndo;
        [T: ?Sized] T, 5 => Unsavable;
    }
}

impl<T: Copy + Send + 'static> Look<T, 0> {
    /// Whether a copy before a loop is cheaper than saving inside it.
    #[inline(always)]
    pub fn is_small(&self) -> bool {
        size_of::<T>() <= HOISTED_BYTES
    }

    /// Saves a place that `is_small`.
    #[inline(always)]
    #[track_caller]
    pub fn save_small(&self, place: &T, tape: &mut Tape) {
        tape.push(*place);
    }

    /// Restores a place that `is_small`.
    #[inline(always)]
    pub fn restore_small(&self, place: &mut T, tape: &mut Tape) {
        *place = tape.pop();
    }
}

impl<T: ?Sized> Look<T, 1> {
    /// The place is not `Copy`.
    #[inline(always)]
    pub fn is_small(&self) -> bool {
        false
    }

    /// Is never reached.
    pub fn save_small(&self, _: &T, _: &mut Tape) {}

    /// Is never reached.
    pub fn restore_small(&self, _: &mut T, _: &mut Tape) {}
}

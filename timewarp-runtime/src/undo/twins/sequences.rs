//! Twins for slices, arrays, `Vec`, `VecDeque` and `SmallVec`.

use std::collections::{VecDeque, vec_deque};
use std::ops::{Bound, RangeBounds};
use std::slice::SliceIndex;
use std::vec;

use smallvec::{Array, SmallVec};

use super::Atomic;
use crate::tape::Tape;
use crate::undo::cost::{Free, Values};
use crate::undo::kind::{Displaces, Duplicate, MayDisplace, Permutes, Twin};

/// Saves an element that is about to be lent.
#[track_caller]
fn lend<'a, T: Duplicate>(element: Option<&'a mut T>, tape: &mut Tape) -> Option<&'a mut T> {
    tape.push_option(element.as_deref().map(T::duplicate));
    element
}

fn take_back<T: Send + 'static>(element: Option<&mut T>, tape: &mut Tape) {
    if let (Some(old), Some(element)) = (tape.pop_option(), element) {
        *element = old;
    }
}

/// Saves elements that are leaving a sequence, the last first.
#[track_caller]
fn push_all<T: Send + 'static>(elements: impl DoubleEndedIterator<Item = T>, tape: &mut Tape) {
    let mut count = 0;
    for element in elements.rev() {
        tape.push(element);
        count += 1;
    }
    tape.push_count(count);
}

fn pop_all<T: Send + 'static>(tape: &mut Tape) -> impl Iterator<Item = T> {
    (0..tape.pop_count()).map(|_| tape.pop())
}

fn bounds(range: &impl RangeBounds<usize>) -> (Bound<usize>, Bound<usize>) {
    (range.start_bound().cloned(), range.end_bound().cloned())
}

fn start_of(range: &impl RangeBounds<usize>) -> usize {
    match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before + 1,
        Bound::Unbounded => 0,
    }
}

twins! {
    /// Reordering.
    trait PermutationTwins<> for [T] [T] as <>, [T, const N: usize] [T; N] as <>, [T] Vec<T> as <>,
        [T] VecDeque<T> as <>, [A: Array] SmallVec<A> as <>;
    {
        __swap_kind __swap_record __swap_undo: Twin<Values, Permutes> =
        fn [] (self, tape, a: usize, b: usize) {
            self.swap(a, b);
            tape.push_count(a);
            tape.push_count(b);
        } undo {
            self.swap(tape.pop_count(), tape.pop_count());
        }

        __rotate_left_kind __rotate_left_record __rotate_left_undo: Twin<Values, Permutes> =
        fn [] (self, tape, by: usize) {
            self.rotate_left(by);
            tape.push_count(by);
        } undo {
            self.rotate_right(tape.pop_count());
        }

        __rotate_right_kind __rotate_right_record __rotate_right_undo: Twin<Values, Permutes> =
        fn [] (self, tape, by: usize) {
            self.rotate_right(by);
            tape.push_count(by);
        } undo {
            self.rotate_left(tape.pop_count());
        }
    }
}

twins! {
    /// What slices have.
    trait SliceTwins<T> for [T: Send + 'static] [T] as <T>,
        [T: Send + 'static, const N: usize] [T; N] as <T>, [T: Send + 'static] Vec<T> as <T>,
        [T: Send + 'static, A: Array<Item = T>] SmallVec<A> as <T>;
    {
        __reverse_kind __reverse_record __reverse_undo: Twin<Free> =
        fn [] (self, _tape) { self.reverse(); } undo { self.reverse(); }

        __first_mut_kind __first_mut_record __first_mut_undo: Twin<Values> =
        fn [] (self, tape) -> Option<&mut T> where [T: Duplicate] {
            lend(self.first_mut(), tape)
        } undo {
            take_back(self.first_mut(), tape);
        }

        __last_mut_kind __last_mut_record __last_mut_undo: Twin<Values> =
        fn [] (self, tape) -> Option<&mut T> where [T: Duplicate] {
            lend(self.last_mut(), tape)
        } undo {
            take_back(self.last_mut(), tape);
        }

        __get_mut_kind __get_mut_record __get_mut_undo: Twin<Values> =
        fn [I: Span<T>] (self, tape, index: I) -> Option<&mut I::Output> where [T: Duplicate] {
            let span = index.bounds();
            push_all(self.get(span).into_iter().flatten().map(T::duplicate), tape);
            tape.push_count(start_of(&span));
            self.get_mut(index)
        } undo {
            let start = tape.pop_count();
            pop_all(tape).enumerate().for_each(|(offset, old)| self[start + offset] = old);
        }
    }
}

/// An index or a range of indices.
pub trait Span<T>: SliceIndex<[T]> {
    /// The indices, as a range.
    fn bounds(&self) -> (Bound<usize>, Bound<usize>);
}

impl<T> Span<T> for usize {
    fn bounds(&self) -> (Bound<usize>, Bound<usize>) {
        (Bound::Included(*self), Bound::Included(*self))
    }
}

macro_rules! spans {
    ($($range:ty),*) => {$(
        impl<T> Span<T> for $range {
            fn bounds(&self) -> (Bound<usize>, Bound<usize>) {
                bounds(self)
            }
        }
    )*};
}

spans!(
    std::ops::Range<usize>,
    std::ops::RangeFrom<usize>,
    std::ops::RangeTo<usize>,
    std::ops::RangeInclusive<usize>,
    std::ops::RangeToInclusive<usize>,
    std::ops::RangeFull
);

twins! {
    /// Growing and shrinking at the end.
    trait GrowthTwins<T> for [T: Send + 'static] Vec<T> as <T>, [T: Send + 'static] VecDeque<T> as <T>,
        [T: Send + 'static, A: Array<Item = T> + Send + 'static] SmallVec<A> as <T>;
    {
        __insert_kind __insert_record __insert_undo: Twin<Values> =
        fn [] (self, tape, at: usize, element: T) {
            self.insert(at, element);
            tape.push_count(at);
        } undo {
            self.remove(tape.pop_count());
        }

        __extend_kind __extend_record __extend_undo: Twin<Values> =
        fn [I: IntoIterator] (self, tape, elements: I) where [Self: Extend<I::Item>] {
            let len = self.len();
            Atomic::run(self, |this| Extend::extend(this, elements), |this| this.truncate(len));
            tape.push_count(self.len() - len);
        } undo {
            self.truncate(self.len() - tape.pop_count());
        }

        __truncate_kind __truncate_record __truncate_undo: Twin<Values> =
        fn [] (self, tape, len: usize) {
            push_all(self.drain(len.min(self.len())..), tape);
        } undo {
            self.extend(pop_all::<T>(tape));
        }

        __resize_kind __resize_record __resize_undo: Twin<Values> =
        fn [] (self, tape, len: usize, filler: T) where [T: Clone] {
            let old = self.len();
            if len > old {
                Atomic::run(self, |this| this.resize(len, filler), |this| this.truncate(old));
            }
            push_all(self.drain(len..), tape);
            tape.push_count(old);
        } undo {
            self.truncate(tape.pop_count());
            self.extend(pop_all::<T>(tape));
        }

        __clear_kind __clear_record __clear_undo: Twin<Values> =
        fn [] (self, tape) {
            #[allow(clippy::drain_collect, reason = "the buffer stays, as `clear` keeps the capacity")]
            tape.push_option((!self.is_empty()).then(|| self.drain(..).collect::<Self>()));
        } undo {
            self.extend(tape.pop_option::<Self>().unwrap_or_default());
        }

        __reserve_kind __reserve_record __reserve_undo: Twin<Free> =
        fn [] (self, _tape, more: usize) { self.reserve(more); } undo {}

        __reserve_exact_kind __reserve_exact_record __reserve_exact_undo: Twin<Free> =
        fn [] (self, _tape, more: usize) { self.reserve_exact(more); } undo {}

        __shrink_to_fit_kind __shrink_to_fit_record __shrink_to_fit_undo: Twin<Free> =
        fn [] (self, _tape) { self.shrink_to_fit(); } undo {}
    }
}

twins! {
    /// What `Vec` and `SmallVec` share.
    trait StackTwins<T> for [T: Send + 'static] Vec<T> as <T>,
        [T: Send + 'static, A: Array<Item = T>] SmallVec<A> as <T>;
    {
        __push_kind __push_record __push_undo: Twin<Free> =
        fn [] (self, _tape, element: T) { self.push(element); } undo { self.pop(); }

        __pop_kind __pop_record __pop_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<T> { self.pop() } undo { self.extend(_tape.pop_option::<T>()); }

        __remove_kind __remove_record __remove_undo: Twin<Values, Displaces> =
        fn [] (self, tape, at: usize) -> T {
            let element = self.remove(at);
            tape.push_count(at);
            element
        } undo {
            let element = tape.pop();
            self.insert(tape.pop_count(), element);
        }

        __swap_remove_kind __swap_remove_record __swap_remove_undo: Twin<Values, Displaces> =
        fn [] (self, tape, at: usize) -> T {
            let element = self.swap_remove(at);
            tape.push_count(at);
            element
        } undo {
            let last = self.len();
            self.push(tape.pop());
            self.swap(tape.pop_count(), last);
        }

        __extend_from_slice_kind __extend_from_slice_record __extend_from_slice_undo: Twin<Values> =
        fn [] (self, tape, elements: &[T]) where [T: Clone] {
            let len = self.len();
            let more = elements.iter().cloned();
            Atomic::run(self, |this| this.extend(more), |this| this.truncate(len));
            tape.push_count(elements.len());
        } undo {
            self.truncate(self.len() - tape.pop_count());
        }
    }
}

twins! {
    /// What only `SmallVec` has.
    trait SmallVecTwins<A> for [A: Array<Item: Send + 'static>] SmallVec<A> as <A>;
    {
        __drain_kind __drain_record __drain_undo: Twin<Values> =
        fn [R: RangeBounds<usize>] (self, tape, range: R) -> smallvec::Drain<'_, A>
        where [A: Array<Item: Duplicate>] {
            push_all(self[bounds(&range)].iter().map(Duplicate::duplicate), tape);
            tape.push_count(start_of(&range));
            self.drain(range)
        } undo {
            self.insert_many(tape.pop_count(), pop_all(tape));
        }
    }
}

twins! {
    /// What only `Vec` has.
    trait VecTwins<T> for [T: Send + 'static] Vec<T> as <T>;
    {
        __drain_kind __drain_record __drain_undo: Twin<Values> =
        fn [R: RangeBounds<usize>] (self, tape, range: R) -> vec::Drain<'_, T> where [T: Duplicate] {
            push_all(self[bounds(&range)].iter().map(T::duplicate), tape);
            tape.push_count(start_of(&range));
            self.drain(range)
        } undo {
            let start = tape.pop_count();
            self.splice(start..start, pop_all(tape));
        }

        __split_off_kind __split_off_record __split_off_undo: Twin<Values, Displaces> =
        fn [] (self, _tape, at: usize) -> Vec<T> { self.split_off(at) }
        undo { self.append(&mut _tape.pop()); }

        __append_kind __append_record __append_undo: Twin<Values> =
        fn [] (self, tape, other: &mut Vec<T>) {
            let count = other.len();
            self.append(other);
            tape.push_count(count);
        } undo {
            self.truncate(self.len() - tape.pop_count());
        }
    }
}

twins! {
    /// What only `VecDeque` has.
    trait DequeTwins<T> for [T: Send + 'static] VecDeque<T> as <T>;
    {
        __push_back_kind __push_back_record __push_back_undo: Twin<Free> =
        fn [] (self, _tape, element: T) { self.push_back(element); } undo { self.pop_back(); }

        __push_front_kind __push_front_record __push_front_undo: Twin<Free> =
        fn [] (self, _tape, element: T) { self.push_front(element); } undo { self.pop_front(); }

        __pop_back_kind __pop_back_record __pop_back_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<T> { self.pop_back() }
        undo { self.extend(_tape.pop_option::<T>()); }

        __pop_front_kind __pop_front_record __pop_front_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<T> { self.pop_front() } undo {
            if let Some(element) = _tape.pop_option() {
                self.push_front(element);
            }
        }

        __remove_kind __remove_record __remove_undo: Twin<Values, MayDisplace> =
        fn [] (self, tape, at: usize) -> Option<T> {
            self.remove(at).inspect(|_| tape.push_count(at))
        } undo {
            if let Some(element) = tape.pop_option() {
                self.insert(tape.pop_count(), element);
            }
        }

        __front_mut_kind __front_mut_record __front_mut_undo: Twin<Values> =
        fn [] (self, tape) -> Option<&mut T> where [T: Duplicate] {
            lend(self.front_mut(), tape)
        } undo {
            take_back(self.front_mut(), tape);
        }

        __back_mut_kind __back_mut_record __back_mut_undo: Twin<Values> =
        fn [] (self, tape) -> Option<&mut T> where [T: Duplicate] {
            lend(self.back_mut(), tape)
        } undo {
            take_back(self.back_mut(), tape);
        }

        __get_mut_kind __get_mut_record __get_mut_undo: Twin<Values> =
        fn [] (self, tape, at: usize) -> Option<&mut T> where [T: Duplicate] {
            let element = lend(self.get_mut(at), tape);
            tape.push_count(at);
            element
        } undo {
            take_back(self.get_mut(tape.pop_count()), tape);
        }

        __drain_kind __drain_record __drain_undo: Twin<Values> =
        fn [R: RangeBounds<usize>] (self, tape, range: R) -> vec_deque::Drain<'_, T>
        where [T: Duplicate] {
            push_all(self.range(bounds(&range)).map(T::duplicate), tape);
            tape.push_count(start_of(&range));
            self.drain(range)
        } undo {
            // Rotating puts the gap at the ends, where the cost does not grow with the length.
            let (start, len) = (tape.pop_count(), self.len());
            self.rotate_left(start);
            self.extend(pop_all::<T>(tape));
            self.rotate_right(start + self.len() - len);
        }

        __split_off_kind __split_off_record __split_off_undo: Twin<Values, Displaces> =
        fn [] (self, _tape, at: usize) -> VecDeque<T> { self.split_off(at) }
        undo { self.append(&mut _tape.pop()); }

        __append_kind __append_record __append_undo: Twin<Values> =
        fn [] (self, tape, other: &mut VecDeque<T>) {
            let count = other.len();
            self.append(other);
            tape.push_count(count);
        } undo {
            self.truncate(self.len() - tape.pop_count());
        }
    }
}

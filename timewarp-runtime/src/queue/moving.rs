//! Empties a vector by moving each element straight to its new place.
//!
//! `Vec::drain` hands an event over as an `Option`, which the compiler takes apart on the stack and
//! reads back in pieces of another size. Those reads stall, and cost a tenth of PHOLD's time.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

/// An element that is still in its old place. It leaks unless it is taken.
pub(crate) struct Moving<'a, T>(&'a mut ManuallyDrop<T>);

impl<T> Moving<'_, T> {
    #[inline(always)]
    pub fn take(self) -> T {
        // SAFETY: `drain` makes one `Moving` for each element, and the vector no longer owns it.
        unsafe { ManuallyDrop::take(self.0) }
    }
}

impl<T> Deref for Moving<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.0
    }
}

impl<T> DerefMut for Moving<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        self.0
    }
}

/// Passes each element to `take`, in order, and keeps the capacity. If `take` panics, the rest leak.
#[inline(always)]
pub(crate) fn drain<T>(vector: &mut Vec<T>, mut take: impl FnMut(Moving<'_, T>)) {
    let len = vector.len();
    // SAFETY: the first `len` elements are initialised, and `ManuallyDrop<T>` has the layout of `T`.
    // With its length at 0 the vector will not drop them, and it stays borrowed while they are used.
    let elements = unsafe {
        vector.set_len(0);
        std::slice::from_raw_parts_mut(vector.as_mut_ptr().cast::<ManuallyDrop<T>>(), len)
    };
    for element in elements {
        take(Moving(element));
    }
}

//! The types whose heap memory is known without asking the allocator.

use std::any::Any;
use std::collections::{BinaryHeap, VecDeque};

/// A collection in one allocation, whose elements own nothing.
pub trait Flat {
    /// The size of that allocation.
    fn heap_bytes(&self) -> usize;
}

impl Flat for String {
    #[inline]
    fn heap_bytes(&self) -> usize {
        self.capacity()
    }
}

macro_rules! flat {
    ($($collection:ident),*) => {$(
        impl<T: Copy> Flat for $collection<T> {
            #[inline]
            fn heap_bytes(&self) -> usize {
                size_of::<T>() * self.capacity()
            }
        }
    )*};
}
flat!(Vec, VecDeque, BinaryHeap);

/// [`Flat::heap_bytes`], if `T` is a string or a vector of numbers. Generic code cannot ask whether a
/// type has a trait, only whether it is a given type. The answer is a constant once it is optimised.
#[inline(always)]
pub(super) fn measure_of<T: 'static>() -> Option<fn(&T) -> usize> {
    let mut measure: Option<fn(&T) -> usize> = None;
    if const { size_of::<T>() == size_of::<String>() } {
        fill_in(&mut measure);
    }
    measure
}

#[inline(always)]
fn fill_in(measure: &mut dyn Any) {
    macro_rules! among {
        ($($type:ty),*) => {$(
            if let Some(measure) = measure.downcast_mut::<Option<fn(&$type) -> usize>>() {
                *measure = Some(Flat::heap_bytes);
            }
        )*};
    }
    among!(String, Vec<u8>, Vec<u16>, Vec<u32>, Vec<u64>, Vec<usize>);
    among!(Vec<bool>, Vec<i32>, Vec<i64>, Vec<f32>, Vec<f64>);
}

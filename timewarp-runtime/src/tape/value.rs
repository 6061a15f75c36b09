//! Which lane of a tape each type of value goes to.
//!
//! The type tests are constants once the functions are instantiated, so each use compiles to the
//! one branch that applies.

use std::any::Any;
use std::mem::needs_drop;
use std::panic::Location;

use super::{Tape, mismatch};
use crate::heap::{self, Flat, Weighed};

/// Rules most types out before the optimiser runs, which would split a value by how it might be read.
const fn may_be<T, Plain>() -> bool {
    size_of::<T>() == size_of::<Plain>() && align_of::<T>() == align_of::<Plain>()
}

macro_rules! lanes {
    (numbers: $($number:ty),*; $($bits:tt)*) => {
        lanes! {
            $($number: |tape, x| tape.push_number(x.to_ne_bytes()),
                |tape| <$number>::from_ne_bytes(tape.pop_number());)*
            $($bits)*
        }
    };
    ($($type:ty: $push:expr, $pop:expr;)*) => {
        impl Tape {
            /// Saves a value. It is dropped at commit, unless [`pop`](Self::pop) takes it back.
            #[inline(always)]
            #[track_caller]
            pub fn push<T: Send + 'static>(&mut self, value: T) {
                $(if const { may_be::<T, $type>() }
                    && let Some(&plain) = (&value as &dyn Any).downcast_ref::<$type>()
                {
                    let push: fn(&mut Tape, $type) = $push;
                    return push(self, plain);
                })*
                if const { needs_drop::<T>() } {
                    self.push_weighed(Weighed::moved(Location::caller(), value));
                } else {
                    if const { !heap::is_unlisted::<T>() } {
                        heap::note_plain::<T>(size_of::<T>());
                    }
                    self.owned_mut().push(value, size_of::<T>());
                }
            }

            /// Takes back the value that the latest [`push`](Self::push) saved. If that was not a
            /// `T`, it panics or gives a meaningless number.
            #[inline(always)]
            pub fn pop<T: Send + 'static>(&mut self) -> T {
                let mut value: Option<T> = None;
                $(if const { may_be::<T, $type>() }
                    && let Some(plain) = (&mut value as &mut dyn Any).downcast_mut::<Option<$type>>()
                {
                    let pop: fn(&mut Tape) -> $type = $pop;
                    *plain = Some(pop(self));
                })*
                value.or_else(|| self.pop_owned()).unwrap_or_else(|| mismatch())
            }
        }
    };
}

lanes! {
    numbers: u64, f64, usize, i64, isize, u128, u32, i32, f32;
    u16: |tape, x| tape.push_bits(x.into(), 16), |tape| tape.pop_bits(16) as u16;
    i16: |tape, x| tape.push_bits(x as u32, 16), |tape| tape.pop_bits(16) as i16;
    u8: |tape, x| tape.push_bits(x.into(), 8), |tape| tape.pop_bits(8) as u8;
    i8: |tape, x| tape.push_bits(x as u32, 8), |tape| tape.pop_bits(8) as i8;
    bool: |tape, x| tape.push_bits(x.into(), 1), |tape| tape.pop_bits(1) == 1;
    (): |_, ()| {}, |_| ();
}

impl Tape {
    /// Saves a value that is made for the purpose, such as a clone.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn push_made<T: Send + 'static>(&mut self, make: impl FnOnce() -> T) {
        if const { needs_drop::<T>() } {
            self.push_weighed(Weighed::made(Location::caller(), make));
        } else {
            self.push(make());
        }
    }

    /// [`push`](Self::push) for a closure, which cannot track its caller.
    #[inline(always)]
    pub(crate) fn push_for<T: Send + 'static>(
        &mut self,
        caller: &'static Location<'static>,
        value: T,
    ) {
        if const { needs_drop::<T>() } {
            self.push_weighed(Weighed::moved(caller, value));
        } else {
            self.push(value);
        }
    }

    /// Saves a collection that knows its size.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn push_flat<T: Flat + Send + 'static>(&mut self, value: T) {
        let bytes = value.heap_bytes();
        self.push_weighed(Weighed::exact(Location::caller(), value, bytes));
    }

    /// Every value with a destructor is saved so, and no other.
    #[inline(always)]
    fn push_weighed<T: Send + 'static>(&mut self, value: Weighed<T>) {
        self.owned_mut().push(value, size_of::<T>());
    }

    #[inline(always)]
    fn pop_owned<T: 'static>(&mut self) -> Option<T> {
        if const { needs_drop::<T>() } {
            self.owned_mut().pop(size_of::<T>()).map(Weighed::into_inner)
        } else {
            self.owned_mut().pop(size_of::<T>())
        }
    }

    /// Saves an index, length or count: in 8 bits below 128, and in 32 below 2^30.
    #[inline]
    pub(crate) fn push_count(&mut self, count: usize) {
        if count < 1 << 7 {
            self.push_bits((count as u32) << 1, 8);
        } else {
            self.push_large_count(count);
        }
    }

    #[inline(never)]
    extern "C" fn push_large_count(&mut self, count: usize) {
        if count < 1 << 30 {
            self.push_bits((count as u32) << 2 | 0b01, 32);
        } else {
            self.push(count);
            self.push_bits(0b11, 2);
        }
    }

    #[inline]
    pub(crate) fn pop_count(&mut self) -> usize {
        if self.pop_bits(1) == 0 {
            self.pop_bits(7) as usize
        } else if self.pop_bits(1) == 0 {
            self.pop_bits(30) as usize
        } else {
            self.pop()
        }
    }

    /// Saves one bit, and the value if there is one.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn push_option<T: Send + 'static>(&mut self, value: Option<T>) {
        match value {
            Some(value) => {
                self.push(value);
                self.push(true);
            }
            None => self.push(false),
        }
    }

    #[inline]
    pub(crate) fn pop_option<T: Send + 'static>(&mut self) -> Option<T> {
        self.pop::<bool>().then(|| self.pop())
    }
}

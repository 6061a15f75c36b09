//! Questions about types, and code that is there only to be type-checked.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::ops::Deref;

/// Stands for the type `T`. Each level dereferences to the next, so a method call on level 0 finds
/// the first level whose `impl` applies to `T`.
pub struct Look<T: ?Sized, const LEVEL: u8>(PhantomData<fn(&T)>);

/// Starts a question about the type of a place.
#[inline(always)]
pub fn look<T: ?Sized>(_: &T) -> Look<T, 0> {
    Look(PhantomData)
}

/// Starts a question about a type that can be named.
#[inline(always)]
pub fn look_at<T: ?Sized>() -> Look<T, 0> {
    Look(PhantomData)
}

macro_rules! levels {
    ($($level:literal => $next:literal),*) => {$(
        impl<T: ?Sized> Deref for Look<T, $level> {
            type Target = Look<T, $next>;

            #[inline(always)]
            fn deref(&self) -> &Self::Target {
                &Look(PhantomData)
            }
        }
    )*};
}
levels!(0 => 1, 1 => 2, 2 => 3, 3 => 4, 4 => 5, 5 => 6, 6 => 7);

/// The receiver of a method call.
pub struct Receiver<'a, T: ?Sized>(Unboxed<'a, T>);

/// A receiver that is not a `Box`.
pub struct Unboxed<'a, T: ?Sized>(&'a T);

/// Starts the search for a method's twin.
#[inline(always)]
pub fn receiver<T: ?Sized>(place: &T) -> Receiver<'_, T> {
    Receiver(Unboxed(place))
}

impl<'a, T: ?Sized> Receiver<'a, Box<T>> {
    /// What a method call on the place reaches: the contents of a box, or else the place itself.
    #[inline(always)]
    pub fn inner(&self) -> &'a T {
        self.0.0
    }
}

impl<'a, T: ?Sized> Deref for Receiver<'a, T> {
    type Target = Unboxed<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a, T: ?Sized> Unboxed<'a, T> {
    /// What a method call on the place reaches.
    #[inline(always)]
    pub fn inner(&self) -> &'a T {
        self.0
    }
}

/// Makes the rest of its block dead. rustc checks the types in such code, but not the borrows.
pub fn never() -> Infallible {
    unreachable!()
}

/// A value of any type, for code that never runs.
pub fn any<T>() -> T {
    unreachable!()
}

/// An item of `items`, for code that never runs.
pub fn any_item<I: IntoIterator>(_items: I) -> I::Item {
    unreachable!()
}

/// Carries the type that one spot expects to an expression at another, with its coercions.
pub struct Slot<T>(PhantomData<fn(T) -> T>);

impl<T> Clone for Slot<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slot<T> {}

impl<T> Slot<T> {
    /// A slot whose type is not yet known.
    pub const NEW: Self = Self(PhantomData);

    /// Stands in for the expression, in code that never runs.
    pub fn get(&self) -> T {
        any()
    }

    /// Takes the type of a place.
    pub fn like(&self, _: &T) {}

    /// Gives the expression its type.
    #[inline(always)]
    pub fn pass(&self, value: T) -> T {
        value
    }
}

/// Gives its first argument, and compiles only if the second has the same type. For functions, that
/// means that they are the same function.
#[inline(always)]
pub fn same<T>(first: T, _: T) -> T {
    first
}

/// Holds a shared borrow for as long as it lives, so that a write is a compile error.
pub struct Frozen<'a, T: ?Sized>(pub &'a T);

impl<T: ?Sized> Drop for Frozen<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {}
}

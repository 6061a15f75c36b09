//! Whether a call can use the twins whose reverse is passed the arguments again.

use std::convert::Infallible;

use super::look::{Look, any};

/// Stands in for the kind of a method that has such twins, and says whether they may be used.
#[derive(Clone, Copy)]
pub struct Informed(pub bool);

impl Informed {
    /// Whether to call them.
    #[inline(always)]
    pub fn has_twin(self) -> bool {
        self.0
    }

    /// The real receiver.
    #[inline(always)]
    pub fn on<T: ?Sized, const ARITY: usize>(self, place: &mut T) -> &mut T {
        place
    }
}

impl<T: Copy> Look<T, 0> {
    /// Whether reverse code can use an argument of this type more than once.
    #[inline(always)]
    pub fn is_copy(&self) -> bool {
        true
    }

    /// Leaves the rest of the function alive.
    #[inline(always)]
    pub fn enter_if_copy(&self) {}
}

impl<T> Look<T, 1> {
    /// Whether reverse code can use an argument of this type more than once.
    #[inline(always)]
    pub fn is_copy(&self) -> bool {
        false
    }

    /// Makes the rest of the function dead code, in which a value may be moved twice.
    pub fn enter_if_copy(&self) -> Infallible {
        any()
    }
}

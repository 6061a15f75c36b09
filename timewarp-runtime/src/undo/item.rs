//! The items of a [chain](super::cursor), which need not be references.
//!
//! A user's own `iter_mut` may give anything, such as a struct of references. Its chain is not
//! followed, so the code that would follow its items has only to compile, and to pass them on as they are.

use std::ops::DerefMut;

use super::look::{Look, any};
use super::probe::{Loan, Reading, Writing};

impl<T: ?Sized> Look<&mut T, 0> {
    /// What the item points at.
    #[inline(always)]
    pub fn pointee<'a>(&self, item: &'a &mut T) -> &'a T {
        item
    }

    /// What the item points at, for reverse code to write.
    #[inline(always)]
    pub fn referent<'a>(&self, item: &'a mut &mut T) -> &'a mut T {
        item
    }

    /// The item, as the receiver of a twin.
    #[inline(always)]
    pub fn receiver<'a>(&self, item: &'a mut T) -> &'a mut T {
        item
    }

    /// The item, to be passed on.
    #[inline(always)]
    pub fn reborrow<'a>(&self, item: &'a mut T) -> &'a mut T {
        item
    }

    /// Stands for [`lent`](super::probe::lent).
    #[inline(always)]
    pub fn lent<L: Loan>(&self, _: L::Mode, item: L) -> L {
        item
    }

    /// A field of an item that is a `&mut` and is passed on makes its chain save the container.
    pub fn passed(&self, _: Writing) {}
}

/// Each method stands for its namesake above, where there is no `&mut`.
#[allow(missing_docs)]
impl<T> Look<T, 1> {
    #[inline(always)]
    pub fn pointee<'a>(&self, item: &'a T) -> &'a T {
        item
    }

    #[inline(always)]
    pub fn referent<'a>(&self, item: &'a mut T) -> &'a mut T {
        item
    }

    pub fn receiver<'a>(&self, _: T) -> &'a mut T {
        any()
    }

    #[inline(always)]
    pub fn reborrow(&self, item: T) -> T {
        item
    }

    #[inline(always)]
    pub fn lent(&self, _: Reading, item: T) -> T {
        item
    }

    pub fn passed<M>(&self, _: M) {}
}

impl<T: DerefMut> Look<T, 0> {
    /// What `*item` is, for reverse code to write.
    #[inline(always)]
    pub fn target<'a>(&self, item: &'a mut T) -> &'a mut T::Target {
        item
    }
}

impl<T> Look<T, 1> {
    /// The item itself, which points at nothing.
    #[inline(always)]
    pub fn target<'a>(&self, item: &'a mut T) -> &'a mut T {
        item
    }
}

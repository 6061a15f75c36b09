//! Lets an accessor return a borrow of something that cannot be saved.
//!
//! Its callers in the same impl follow the borrow, and save only their writes. Its own twins have to
//! save all that it points at. So they get a bound that is false if they cannot, and then compile, but
//! cannot be called.

use std::marker::PhantomData;

use super::custom::Undo;
use super::look::Look;
use super::saver::{Unneeded, Unsavable};

/// Has constants that say how a `T` can be saved. Those of [`NotSaving`] apply where it cannot.
pub struct Saving<T: ?Sized>(PhantomData<T>);

#[allow(missing_docs)]
impl<T: Clone + Send> Saving<T> {
    pub const BY_CLONE: bool = true;
}

#[allow(missing_docs)]
impl<T: Clone + Send> Saving<[T]> {
    pub const BY_CLONE: bool = true;
}

#[allow(missing_docs)]
impl<T: Undo + ?Sized> Saving<T> {
    pub const BY_UNDO: bool = true;
}

/// The fallbacks for those constants.
#[allow(missing_docs)]
pub trait NotSaving {
    const BY_CLONE: bool = false;
    const BY_UNDO: bool = false;
}

impl<T: ?Sized> NotSaving for Saving<T> {}

/// Says whether the `T` that an accessor returns can be saved.
pub struct Savable<T: ?Sized, const CAN: bool>(PhantomData<T>);

/// What the forward twins of an accessor ask of their callers.
pub trait Lendable<'any> {}

impl<T: ?Sized, const CAN: bool> Lendable<'_> for Savable<T, CAN> where T: SavedIf<CAN> {}

/// Gives the error for a call of such a twin.
#[diagnostic::on_unimplemented(
    message = "`#[reversible]` cannot undo the writes through this borrow of `{Self}`",
    label = "needs a snapshot of `{Self}`, which is not `Clone + Send`",
    note = "derive `Clone` for it, or write through the borrow where it is taken, in a method of the accessor's own impl"
)]
pub trait SavedIf<const CAN: bool> {}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> SavedIf<true> for T {}

/// The saver of an accessor's twin where the type has none.
pub trait Otherwise {
    /// That saver.
    type Saver;
    /// Its value.
    const SAVER: Self::Saver;
}

/// The twin cannot be called, so it needs none.
impl<T: ?Sized> Otherwise for Savable<T, false> {
    type Saver = Unneeded;
    const SAVER: Unneeded = Unneeded;
}

impl<T: ?Sized> Otherwise for Savable<T, true> {
    type Saver = Unsavable;
    const SAVER: Unsavable = Unsavable;
}

impl Look<Unsavable, 0> {
    /// How to save what the twin returns, given its [`Savable`].
    #[inline(always)]
    pub fn lendable<C: Otherwise>(&self, _: Unsavable, _: Look<C, 0>) -> C::Saver {
        C::SAVER
    }
}

impl<S> Look<S, 1> {
    /// How to save what the twin returns, given its [`Savable`].
    #[inline(always)]
    pub fn lendable<C>(&self, saver: S, _: Look<C, 0>) -> S {
        saver
    }
}

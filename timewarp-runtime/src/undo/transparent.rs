//! Containers whose `index_mut` and `deref_mut` do nothing but lend a part.

use std::collections::VecDeque;

use smallvec::{Array, SmallVec};

use super::look::Look;
use super::probe::Reading;

/// Says that a type's `IndexMut` and `DerefMut` only lend a part of it, and change nothing.
///
/// They are ordinary code, and could grow the container or count the access. So before a write such
/// as `self.grid[at] = x` or `*self.wrapper += 1`, `#[reversible]` saves the whole container, unless
/// its type has this trait. Then it saves only the part.
///
/// ```
/// use std::ops::{Index, IndexMut};
///
/// struct Grid(Vec<f64>, usize);
///
/// impl Index<(usize, usize)> for Grid {
///     type Output = f64;
///     fn index(&self, (row, column): (usize, usize)) -> &f64 {
///         &self.0[row * self.1 + column]
///     }
/// }
///
/// impl IndexMut<(usize, usize)> for Grid {
///     fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
///         &mut self.0[row * self.1 + column]
///     }
/// }
///
/// impl timewarp_runtime::Transparent for Grid {}
/// ```
pub trait Transparent {}

impl<T> Transparent for [T] {}
impl<T, const N: usize> Transparent for [T; N] {}
impl<T> Transparent for Vec<T> {}
impl<T> Transparent for VecDeque<T> {}
impl<A: Array> Transparent for SmallVec<A> {}
impl Transparent for str {}
impl Transparent for String {}
impl<T: Transparent + ?Sized> Transparent for Box<T> {}
impl<T: Transparent + ?Sized> Transparent for &mut T {}

macro_rules! harmless {
    ($([$($generics:tt)*] $type:ty, $level:literal: $($question:ident),*;)*) => {$(
        impl<$($generics)*> Look<$type, $level> {$(
            /// The container need not be saved, whatever becomes of its part.
            #[inline(always)]
            pub fn $question<M>(&self, _: M) -> Reading {
                0
            }
        )*}
    )*};
}

harmless! {
    [T: Transparent + ?Sized] T, 0: indexing, dereferencing;
    [T: ?Sized] Box<T>, 1: dereferencing;
    [T: ?Sized] &mut T, 1: dereferencing;
}

impl<T: ?Sized> Look<T, 2> {
    /// The container has to be saved if its part is written.
    #[inline(always)]
    pub fn indexing<M>(&self, mode: M) -> M {
        mode
    }

    /// The container has to be saved if its part is written.
    #[inline(always)]
    pub fn dereferencing<M>(&self, mode: M) -> M {
        mode
    }
}

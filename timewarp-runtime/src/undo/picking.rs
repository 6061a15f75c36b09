//! The methods of `Iterator` that go past the item that they give, for a chain that is followed.

use std::cmp::Ordering;

/// A cursor, or a list `(&first, (.., ()))` of them, that can be put back where it was.
pub trait Rewind {
    /// Where it is.
    type Position;

    /// Where it is now.
    fn position(&self) -> Self::Position;

    /// Puts it back.
    fn rewind(&self, position: Self::Position);
}

impl Rewind for () {
    type Position = ();

    #[inline(always)]
    fn position(&self) {}

    #[inline(always)]
    fn rewind(&self, (): ()) {}
}

impl<C: Rewind, Rest: Rewind> Rewind for (&C, Rest) {
    type Position = (C::Position, Rest::Position);

    #[inline(always)]
    fn position(&self) -> Self::Position {
        (self.0.position(), self.1.position())
    }

    #[inline(always)]
    fn rewind(&self, (first, rest): Self::Position) {
        self.0.rewind(first);
        self.1.rewind(rest);
    }
}

/// A chain whose methods leave its cursors at the item that they give.
pub struct Picking<I, C> {
    items: I,
    cursors: C,
}

/// Declares a method that calls its namesake on the items, each paired with its position.
macro_rules! picks {
    ($($name:ident[$($generics:tt)*]($($parameter:ident: $type:ty)?) => ($($argument:expr)?);)*) => {$(
        #[doc = concat!("Stands for [`Iterator::", stringify!($name), "`].")]
        #[inline]
        pub fn $name<$($generics)*>(self, $(mut $parameter: $type)?) -> Option<I::Item> {
            let Self { items, cursors } = self;
            let (position, item) = items.map(|item| (cursors.position(), item)).$name($($argument)?)?;
            cursors.rewind(position);
            Some(item)
        }
    )*};
}

impl<I: Iterator, C: Rewind> Picking<I, C> {
    /// Wraps a chain that moves `cursors`.
    #[inline(always)]
    pub fn new(items: I, cursors: C) -> Self {
        Self { items, cursors }
    }

    picks! {
        last[]() => ();
        min_by_key[B: Ord](key: impl FnMut(&I::Item) -> B) => (|(_, item)| key(item));
        max_by_key[B: Ord](key: impl FnMut(&I::Item) -> B) => (|(_, item)| key(item));
        min_by[](order: impl FnMut(&I::Item, &I::Item) -> Ordering) => (|a, b| order(&a.1, &b.1));
        max_by[](order: impl FnMut(&I::Item, &I::Item) -> Ordering) => (|a, b| order(&a.1, &b.1));
    }
}

impl<I: Iterator<Item: Ord>, C: Rewind> Picking<I, C> {
    /// Stands for [`Iterator::min`].
    #[inline]
    pub fn min(self) -> Option<I::Item> {
        self.min_by(Ord::cmp)
    }

    /// Stands for [`Iterator::max`].
    #[inline]
    pub fn max(self) -> Option<I::Item> {
        self.max_by(Ord::cmp)
    }
}

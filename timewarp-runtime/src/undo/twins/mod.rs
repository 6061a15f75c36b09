//! Twins for the methods of the standard library's containers.
//!
//! Each is atomic: if it panics, it has changed nothing and saved nothing. So it records no frame.

/// Declares a trait of twins, and implements it alike for one or more types.
///
/// An entry gives the three names, the kind, and the two bodies.
macro_rules! twins {
    (
        $(#[$doc:meta])*
        trait $name:ident<$($parameter:ident),*> for $([$($generics:tt)*] $type:ty as <$($argument:ty),*>),+;
        $entries:tt
    ) => {
        $(#[$doc])*
        #[allow(missing_docs)]
        pub trait $name<$($parameter),*> {
            twins!(@declare $entries);
        }

        $(impl<$($generics)*> $name<$($argument),*> for $type {
            twins!(@define $entries);
        })+
    };
    (@declare {$(
        $kind:ident $record:ident $undo:ident: $twin:ty =
        fn [$($generics:tt)*] ($this:ident, $tape:ident $(, $parameter:ident: $type:ty)*)
        $(-> $result:ty)? $(where [$($bounds:tt)*])? $forward:block undo $reverse:block
    )*}) => {$(
        #[inline(always)]
        fn $kind(&self) -> $twin {
            <$twin>::NEW
        }

        fn $record<$($generics)*>(&mut self, tape: &mut Tape $(, $parameter: $type)*) $(-> $result)?
        $(where $($bounds)*)?;

        fn $undo(&mut self, tape: &mut Tape);
    )*};
    (@define {$(
        $kind:ident $record:ident $undo:ident: $twin:ty =
        fn [$($generics:tt)*] ($this:ident, $tape:ident $(, $parameter:ident: $type:ty)*)
        $(-> $result:ty)? $(where [$($bounds:tt)*])? $forward:block undo $reverse:block
    )*}) => {$(
        #[inline]
        #[track_caller]
        fn $record<$($generics)*>(&mut $this, $tape: &mut Tape $(, $parameter: $type)*) $(-> $result)?
        $(where $($bounds)*)? $forward

        #[inline]
        fn $undo(&mut $this, $tape: &mut Tape) $reverse
    )*};
}

mod maps;
mod retain;
mod sequences;
mod text;

/// The traits, for generated code to bring into scope.
pub mod traits {
    pub use super::maps::{
        BTreeMapTwins as _, BTreeSetTwins as _, HashMapTwins as _, HashSetTwins as _,
        OptionTwins as _, OrderedMapTwins as _, OrderedSetTwins as _,
    };
    pub use super::retain::{
        BTreeMapRetainTwins as _, BTreeSetRetainTwins as _, HashMapRetainTwins as _,
        HashSetRetainTwins as _, RetainMutTwins as _, RetainTwins as _, SmallRetainTwins as _,
        TextRetainTwins as _,
    };
    pub use super::sequences::{
        DequeTwins as _, GrowthTwins as _, PermutationTwins as _, SliceTwins as _,
        SmallVecTwins as _, StackTwins as _, VecTwins as _,
    };
    pub use super::text::StringTwins as _;
    pub use crate::undo::key::LookAtIndex as _;
}

/// Runs `repair` on the value if it is dropped in a panic.
struct Atomic<'a, T, F: FnMut(&mut T)> {
    value: &'a mut T,
    repair: Option<F>,
}

impl<'a, T, F: FnMut(&mut T)> Atomic<'a, T, F> {
    /// Runs `change`, and `repair` too if it panics.
    fn run<R>(value: &'a mut T, change: impl FnOnce(&mut T) -> R, repair: F) -> R {
        let mut guard = Self { value, repair: Some(repair) };
        let result = change(guard.value);
        guard.repair = None;
        result
    }
}

impl<T, F: FnMut(&mut T)> Drop for Atomic<'_, T, F> {
    fn drop(&mut self) {
        if let Some(repair) = &mut self.repair {
            repair(self.value);
        }
    }
}

//! How each kind of value and each operation of the standard library is undone.
//!
//! The macro sees tokens and no types. So wherever the way to undo a write depends on a type, it
//! emits a question to [`look`](look::look), and rustc's method resolution answers it with a value
//! of no size. Forward and reverse code ask the same question of the same type, and so agree.

pub mod aliasing;
pub mod ask;
pub mod borrow;
pub mod call;
pub mod copying;
pub mod cost;
pub mod cursor;
mod custom;
pub mod exact;
pub mod follow;
pub mod hazard;
pub mod informed;
mod item;
pub mod key;
pub mod kind;
pub mod lendable;
pub mod look;
pub mod picking;
pub mod probe;
pub mod saver;
mod scratch;
pub mod step;
pub mod stranger;
mod transparent;
pub mod twins;

pub use custom::Undo;
pub use scratch::Scratch;
pub use transparent::Transparent;

/// Marks code in a `#[reversible]` function that cannot be undone, and so must not run speculatively.
///
/// Nothing in the block is checked or refused. A speculative event that reaches it is rolled back,
/// and runs again once it is certain. A forward function called outside a simulation unwinds there.
///
/// ```
/// use timewarp_runtime::{irreversible, reversible};
///
/// struct Probe {
///     readings: Vec<String>,
/// }
///
/// #[reversible]
/// impl Probe {
///     fn poll(&mut self) {
///         irreversible! {
///             self.readings.extend(std::fs::read_to_string("sensor.txt"));
///         }
///     }
/// }
/// ```
#[macro_export]
macro_rules! irreversible {
    ($($body:tt)*) => {{
        $crate::__private::require_certain();
        $($body)*
    }};
}

/// Gives up the running forward call, if there is one.
#[inline]
pub fn require_certain() {
    if crate::output::is_deferring() || crate::unwind::watchdog::is_speculating() {
        crate::unwind::watchdog::hold();
    }
}

/// A reversible trait has this macro under its own name, which a `use` of the trait brings along. An impl
/// of the trait passes it the twins, and gets them back.
#[doc(hidden)]
#[macro_export]
macro_rules! __with_twins {
    ($($twins:tt)*) => { $($twins)* };
}

/// What an impl finds instead if its trait is not reversible, and so has no room for twins.
#[doc(hidden)]
#[macro_export]
macro_rules! __without_twins {
    ($($twins:tt)*) => {};
}

/// Warns of a macro among the items of a reversible trait's impl.
#[deprecated = "`#[reversible]` cannot see what this macro supplies. If that is a `&mut self` method, \
    speculative code would run the trait's default in its place: write the method out here, or put the \
    whole impl, with the attribute, in the macro. If not, put `#[allow(deprecated)]` on the impl"]
pub fn items_from_a_macro() {}

//! How each kind of value and each operation of the standard library is undone.
//!
//! The macro sees tokens and no types. So wherever the way to undo a write depends on a type, it
//! emits a question to [`look`](look::look), and rustc's method resolution answers it with a value
//! of no size. Forward and reverse code ask the same question of the same type, and so agree.

pub mod cost;
pub mod exact;
pub mod follow;
pub mod hazard;
pub mod informed;
pub mod key;
pub mod kind;
pub mod look;
pub mod probe;
pub mod saver;
mod transparent;
pub mod twins;

use crate::tape::Tape;
pub use transparent::Transparent;

/// A hand-written way to save and restore a type, which `#[reversible]` uses in place of `Clone`.
///
/// Implement it when a small part of a value is enough to undo all that your model does to it, or
/// when the value cannot be cloned.
///
/// ```
/// use timewarp_runtime::{Tape, Undo, reversible};
///
/// /// A log that only grows, so its length is all that there is to save.
/// struct Log(Vec<String>);
///
/// impl Log {
///     fn add(&mut self, line: String) {
///         self.0.push(line);
///     }
/// }
///
/// impl Undo for Log {
///     type Saved = usize;
///     fn save(&self) -> usize {
///         self.0.len()
///     }
///     fn restore(&mut self, len: usize) {
///         self.0.truncate(len);
///     }
/// }
///
/// #[reversible]
/// fn greet(log: &mut Log) {
///     log.add("hello".into());
/// }
///
/// let (mut log, mut tape) = (Log(Vec::new()), Tape::new());
/// greet_forward(&mut tape, &mut log);
/// greet_reverse(&mut tape, &mut log);
/// assert!(log.0.is_empty());
/// ```
pub trait Undo {
    /// What is kept on the tape.
    type Saved: Send + 'static;

    /// Runs before the value is lent mutably to code that has no reverse.
    fn save(&self) -> Self::Saved;

    /// Puts the value back as it was at `save`, whatever the borrower did to it, even if it
    /// panicked half way.
    fn restore(&mut self, saved: Self::Saved);
}

/// A field that is not part of the rolled-back state, such as a cache or a reused buffer.
///
/// Writes through [`get_mut`](Self::get_mut) cost nothing and are not undone, so the model's results
/// must not depend on what an earlier event left there. All values compare equal, hash alike and
/// print alike, which keeps them out of digests and check mode.
///
/// The contents are not written to a checkpoint or sent to another rank, and come back as
/// `T::default()`. Unlike a bare field with `#[serde(skip)]`, that draws no warning.
///
/// ```
/// use timewarp_runtime::{Scratch, reversible};
///
/// struct Sorter {
///     buffer: Scratch<Vec<u32>>,
///     median: u32,
/// }
///
/// #[reversible]
/// impl Sorter {
///     fn measure(&mut self, samples: &[u32]) {
///         let buffer = self.buffer.get_mut();
///         buffer.clear();
///         buffer.extend(samples);
///         buffer.sort_unstable();
///         self.median = buffer[buffer.len() / 2];
///     }
/// }
/// ```
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound(serialize = "", deserialize = "T: Default")))]
pub struct Scratch<T> {
    #[cfg_attr(feature = "serde", serde(skip))]
    value: T,
}

impl<T> Scratch<T> {
    /// Wraps a value.
    pub const fn new(value: T) -> Self {
        Self { value }
    }

    /// The value, to read.
    pub const fn get(&self) -> &T {
        &self.value
    }

    /// The value, to write.
    pub const fn get_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

#[doc(hidden)]
impl<T> Scratch<T> {
    pub fn __get_mut_kind(&self) -> kind::Twin<cost::Free> {
        kind::Twin::NEW
    }

    pub fn __get_mut_record(&mut self, _: &mut Tape) -> &mut T {
        &mut self.value
    }

    pub fn __get_mut_undo(&mut self, _: &mut Tape) {}
}

impl<T> Undo for Scratch<T> {
    type Saved = ();

    fn save(&self) {}

    fn restore(&mut self, (): ()) {}
}

impl<T> PartialEq for Scratch<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Scratch<T> {}

impl<T> std::hash::Hash for Scratch<T> {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl<T> std::fmt::Debug for Scratch<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Scratch(..)")
    }
}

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

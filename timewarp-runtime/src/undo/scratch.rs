//! State that is never rolled back.

use super::custom::Undo;
use super::{cost, kind};
use crate::tape::Tape;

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

//! Writes the model's states or messages, each checked by reading it back.

use super::traits::Scrutiny;
use super::{Codec, Put, Traits, Unfit, Warnings};
use std::cell::Cell;

pub(crate) struct Writer<'a, T> {
    pub codec: Codec<T>,
    traits: &'a Traits<T>,
    /// Without these, the values are only being tried, and no loss is reported.
    warnings: Option<&'a Warnings>,
    /// How many values have been written.
    pub written: Cell<usize>,
}

impl<'a, T> Writer<'a, T> {
    pub fn new(traits: &'a Traits<T>, warnings: Option<&'a Warnings>) -> Self {
        let codec = traits.codec.expect("checked before the run");
        Self { codec, traits, warnings, written: Cell::new(0) }
    }

    /// Appends `value` as a blob. After an error the blob is there, but of no use.
    #[inline]
    pub fn write(&self, value: &T, bytes: &mut Vec<u8>) -> Result<(), Unfit> {
        // A hand-written `PartialEq` may leave fields out, so it is not trusted for the first values,
        // nor for a sample of the rest. A prime does not fall in step with the model's own patterns.
        let written = self.written.replace(self.written.get() + 1);
        let is_thorough = written < 64 || written.is_multiple_of(251);
        let (scrutiny, mut result) = (Scrutiny { is_thorough, warnings: self.warnings }, Ok(()));
        bytes.blob(|bytes| result = (self.codec.write)(value, bytes, self.traits, scrutiny));
        result
    }
}

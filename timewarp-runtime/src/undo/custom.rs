//! The trait by which a model says how one of its own types is saved.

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

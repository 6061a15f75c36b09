//! How handlers ask for output and commit actions.

use super::action::{Action, Text};
use super::sink::{Sink, Stream};
use std::fmt;

impl Action {
    /// Hands the action to the engine or forward call on this thread, or runs it if there is none.
    pub(crate) fn submit(self) {
        if let Some(action) = self.capture().and_then(super::deferral::defer) {
            action.run();
        }
    }
}

/// Runs `action` when the current event commits, and never if it is rolled back.
///
/// Actions and printed text from all LPs are released one at a time, in event order. Outside a
/// simulation the action runs at once.
///
/// The action outlives the handler, so it owns all that it uses. For a log, see
/// [`OutputFile`](crate::OutputFile).
///
/// ```
/// use std::sync::{Arc, Mutex};
///
/// fn note(results: &Arc<Mutex<Vec<f64>>>, wait: f64) {
///     let results = Arc::clone(results);
///     timewarp_runtime::on_commit(move || results.lock().unwrap().push(wait));
/// }
/// ```
pub fn on_commit(action: impl FnOnce() + Send + 'static) {
    Action::Run(Box::new(action)).submit();
}

/// What the print macros become in a `#[reversible]` function.
pub fn print(stream: Stream, text: fmt::Arguments<'_>) {
    Action::Write(Sink::Stream(stream), Text::format(text)).submit();
}

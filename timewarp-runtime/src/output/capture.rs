//! Output and other actions that cannot be undone, and so wait for their event to commit.
//!
//! Workers run events out of order, even events that are certain, so no handler may print directly.
//! While an engine runs handlers on a thread it holds a [`Capture`], which collects every action
//! that the thread submits. Outside an engine an action runs at once.

use std::cell::{Cell, RefCell};
use std::fmt;

/// Where printed text goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Standard output.
    Stdout,
    /// Standard error.
    Stderr,
}

/// Something to do once an event is final.
pub(crate) enum Action {
    Print(Stream, String),
    Run(Box<dyn FnOnce() + Send>),
}

thread_local! {
    static CAPTURING: Cell<bool> = const { Cell::new(false) };
    /// Whether `CAPTURED` holds anything. It has no destructor, so reading it is a single load.
    static ANY_CAPTURED: Cell<bool> = const { Cell::new(false) };
    static CAPTURED: RefCell<Vec<Action>> = const { RefCell::new(Vec::new()) };
}

impl Action {
    /// Hands the action to the engine on this thread, or gives it back if there is none.
    pub(crate) fn capture(self) -> Option<Self> {
        if !CAPTURING.get() {
            return Some(self);
        }
        CAPTURED.with_borrow_mut(|captured| captured.push(self));
        ANY_CAPTURED.set(true);
        None
    }

    /// Hands the action to the engine or forward call on this thread, or runs it if there is none.
    pub(crate) fn submit(self) {
        if let Some(action) = self.capture().and_then(super::deferral::defer) {
            action.run();
        }
    }

    pub(crate) fn run(self) {
        match self {
            Self::Print(Stream::Stdout, text) => print!("{text}"),
            Self::Print(Stream::Stderr, text) => eprint!("{text}"),
            Self::Run(action) => action(),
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
    Action::Print(stream, fmt::format(text)).submit();
}

/// While it lives, this thread's actions are collected instead of being run.
pub(crate) struct Capture {
    was_capturing: bool,
}

impl Capture {
    pub fn begin() -> Self {
        Self { was_capturing: CAPTURING.replace(true) }
    }

    #[inline(always)]
    pub fn any() -> bool {
        ANY_CAPTURED.get()
    }

    /// The actions submitted since the last call.
    pub fn take() -> Vec<Action> {
        if ANY_CAPTURED.replace(false) { CAPTURED.take() } else { Vec::new() }
    }

    /// Runs committed actions, with the capture lifted.
    pub fn release(actions: impl IntoIterator<Item = Action>) {
        let _lifted = Self { was_capturing: CAPTURING.replace(false) };
        actions.into_iter().for_each(Action::run);
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        CAPTURING.set(self.was_capturing);
    }
}

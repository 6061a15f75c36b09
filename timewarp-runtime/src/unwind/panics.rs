//! Turns the panics of the engine's threads into values, and keeps them off standard error.
//!
//! A speculative handler may panic on a state that no sequential run reaches, and that must leave no
//! trace. The hook installed here is silent on the engine's own threads only. Every other panic goes
//! to the hook that was there before.

use super::watchdog::Interrupt;
use crate::error::{Error, FAILED_PRINT, Fault, FaultKind};
use crate::event::{Address, Key};
use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

pub(crate) type Payload = Box<dyn Any + Send>;

/// The payload with which a bad request unwinds its handler. It bypasses the panic hook.
pub(crate) struct BadRequest(pub FaultKind, pub &'static panic::Location<'static>);

thread_local! {
    static OURS: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Runs `work` with its panics silenced. One that nothing inside catches aborts the run.
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    static HOOK: Once = Once::new();
    // Where a panic ends the process it cannot be undone, so it had better be seen.
    if cfg!(panic = "unwind") {
        HOOK.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if OURS.get() {
                    LOCATION.set(info.location().map(ToString::to_string));
                } else {
                    previous(info);
                }
            }));
        });
    }
    let was_ours = OURS.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    OURS.set(was_ours);
    result.unwrap_or_else(|payload| {
        let location = LOCATION.take().map_or_else(String::new, |at| format!(" (at {at})"));
        let payload = match payload.downcast::<Error>() {
            Ok(error) => return Err(*error),
            Err(payload) => payload,
        };
        let text = message(&payload);
        Err(Error::Aborted(match text.strip_prefix(FAILED_PRINT) {
            Some(stream_and_cause) => format!("could not write to {stream_and_cause}"),
            None => format!("panic outside a handler: {text}{location}"),
        }))
    })
}

/// Ends the run with [`Error::Aborted`], from code that cannot return an error. Outside a run it panics.
pub(crate) fn abort(why: String) -> ! {
    if OURS.get() {
        panic::resume_unwind(Box::new(Error::Aborted(why)));
    }
    panic!("{why}")
}

/// Why a run is aborted if the system has no more memory for its events.
pub(crate) const NO_MEMORY: &str = "there is not memory enough for the pending events";

#[cold]
pub(crate) fn out_of_memory() -> ! {
    abort(NO_MEMORY.into())
}

fn message(payload: &Payload) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(not text)").to_owned()
}

/// Describes what unwound the handler of the event at `key`.
#[cold]
pub(crate) fn fault(payload: &Payload, lp: Address, key: Key, loop_limit: u64) -> Box<Fault> {
    let hooked = LOCATION.take();
    let (kind, location) = if let Some(BadRequest(kind, location)) = payload.downcast_ref() {
        (kind.clone(), Some(location.to_string()))
    } else {
        match payload.downcast_ref() {
            Some(Interrupt::Loop) => (FaultKind::LoopLimit(loop_limit), None),
            Some(Interrupt::Recursion) => (FaultKind::RecursionLimit, None),
            Some(Interrupt::Irreversible) | None => (FaultKind::Panic(message(payload)), hooked),
        }
    };
    Box::new(Fault { location, ..Fault::new(lp.id(), key.time(), kind) })
}

//! Ends a handler that loops or recurses without end, or that must not run speculatively.
//!
//! Generated code calls in here, and the engine sets the limits. Outside an engine there are none.

use std::cell::Cell;
use std::panic::resume_unwind;

/// The payload with which the watchdog unwinds a handler. It bypasses the panic hook.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interrupt {
    Loop,
    Recursion,
    Irreversible,
}

thread_local! {
    /// Loop iterations that the current event may still make.
    static FUEL: Cell<u64> = const { Cell::new(u64::MAX) };
    /// The lowest stack address that the current event may reach.
    static STACK_FLOOR: Cell<usize> = const { Cell::new(0) };
}

#[cold]
fn interrupt(why: Interrupt) -> ! {
    resume_unwind(Box::new(why))
}

/// Counts one loop iteration.
#[inline(always)]
pub fn tick() {
    match FUEL.get().checked_sub(1) {
        Some(left) => FUEL.set(left),
        None => interrupt(Interrupt::Loop),
    }
}

/// Checks the stack's depth, on entry to a function that may be recursive.
#[inline(always)]
pub fn descend() {
    let here = 0u8;
    if (&raw const here).addr() < STACK_FLOOR.get() {
        interrupt(Interrupt::Recursion);
    }
}

/// Gives up a forward call that has reached irreversible code. The engine reverses the call, and
/// runs the original handler once the event is certain.
pub fn hold() -> ! {
    interrupt(Interrupt::Irreversible)
}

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
    static FUEL_LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
    /// The lowest stack address that the current event may reach.
    static STACK_FLOOR: Cell<usize> = const { Cell::new(0) };
    static SPECULATING: Cell<bool> = const { Cell::new(false) };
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

/// Sets the loop iterations that the next handler may make.
#[inline(always)]
pub(crate) fn refuel(iterations: u64) {
    FUEL.set(iterations);
}

/// Lifts the limit after a handler, for code that is part of no event, such as a commit action.
#[inline(always)]
pub(crate) fn rest() {
    FUEL_LEFT.set(FUEL.replace(u64::MAX));
}

/// The fuel that was left at the last [`rest`].
#[inline(always)]
pub(crate) fn fuel_left() -> u64 {
    FUEL_LEFT.get()
}

/// Lets handlers on this thread use `bytes` of stack below the caller.
pub(crate) fn limit_stack(bytes: usize) {
    let here = 0u8;
    STACK_FLOOR.set((&raw const here).addr().saturating_sub(bytes));
}

/// Runs `work`, whose handler calls may all be rolled back.
#[inline(always)]
pub(crate) fn speculating<T>(work: impl FnOnce() -> T) -> T {
    SPECULATING.set(true);
    let result = work();
    SPECULATING.set(false);
    result
}

pub(crate) fn is_speculating() -> bool {
    SPECULATING.get()
}

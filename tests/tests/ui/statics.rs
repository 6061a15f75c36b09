use timewarp_runtime::reversible;

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

static EVENTS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static LAST: Cell<u64> = const { Cell::new(0) };
}

#[reversible]
fn declares() {
    static COUNT: u64 = 0;
    thread_local! {
        static OWN: u64 = const { COUNT };
    }
}

#[reversible]
fn writes() {
    EVENTS.fetch_add(1, Ordering::Relaxed);
    LAST.set(1);
}

fn main() {}

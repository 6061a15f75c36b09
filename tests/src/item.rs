//! A value that shows what becomes of it.

use std::cell::Cell;

thread_local! {
    static CLONES: Cell<i64> = const { Cell::new(0) };
    static LIVE: Cell<i64> = const { Cell::new(0) };
}

/// A heap value that counts its clones and drops.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Item(pub Box<u64>);

/// A new item.
pub fn item(id: u64) -> Item {
    LIVE.set(LIVE.get() + 1);
    Item(Box::new(id))
}

impl Clone for Item {
    fn clone(&self) -> Self {
        CLONES.set(CLONES.get() + 1);
        item(*self.0)
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        LIVE.set(LIVE.get() - 1);
    }
}

pub(crate) fn clones() -> i64 {
    CLONES.get()
}

pub(crate) fn live() -> i64 {
    LIVE.get()
}

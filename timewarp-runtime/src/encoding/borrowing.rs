//! Gives `'static` text and bytes to the visitors that take nothing else.
//!
//! Such data is interned, and so kept until the process ends. serde has no way to ask a visitor whether
//! it needs that, so each is first offered data that it must copy. One that refuses is noted by the
//! name of its type, and the value is read again.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

thread_local! {
    /// Each thread learns these for itself, so that reading an owned value takes no lock.
    static BORROWERS: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn is_borrower(visitor: &'static str) -> bool {
    BORROWERS.with_borrow(|borrowers| borrowers.contains(&visitor))
}

pub(super) fn add_borrower(visitor: &'static str) {
    BORROWERS.with_borrow_mut(|borrowers| borrowers.push(visitor));
}

pub(super) fn remove_borrower(visitor: &'static str) {
    BORROWERS.with_borrow_mut(|borrowers| borrowers.retain(|&other| other != visitor));
}

static INTERNED: Mutex<BTreeSet<&'static [u8]>> = Mutex::new(BTreeSet::new());

/// The one lasting copy of `bytes`.
pub(super) fn intern(bytes: &[u8]) -> &'static [u8] {
    let mut interned = INTERNED.lock().unwrap_or_else(PoisonError::into_inner);
    interned.get(bytes).copied().unwrap_or_else(|| {
        let kept = &*bytes.to_vec().leak();
        interned.insert(kept);
        kept
    })
}

#[cfg(test)]
pub(super) fn is_interned(bytes: &[u8]) -> bool {
    INTERNED.lock().unwrap().contains(bytes)
}

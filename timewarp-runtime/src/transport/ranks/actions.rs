//! What a rank keeps about the output that is on its way to rank 0.

use crate::analysis::Recording;
use crate::output::{Action, SharedFiles};
use crate::util::lock;
use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, Weak};

/// Commit actions cannot travel. They wait here, by ticket, for rank 0 to call them in their turn.
#[derive(Default)]
pub(super) struct Actions {
    pub waiting: Mutex<HashMap<u64, Action>>,
    pub any: AtomicBool,
    pub tickets: AtomicU64,
    /// On rank 0, the ranks that have run commit actions since the last checkpoint.
    pub unsynced: Mutex<BTreeSet<usize>>,
    pub destinations: Mutex<Weak<Destinations>>,
}

/// Where rank 0 puts what can travel as bytes.
#[derive(Default)]
pub(crate) struct Destinations {
    pub(super) files: SharedFiles,
    pub(super) recording: Option<Recording>,
}

impl Actions {
    pub fn forget(&self) {
        lock(&self.waiting).clear();
    }
}

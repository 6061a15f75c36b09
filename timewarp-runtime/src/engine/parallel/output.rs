//! Releases the committed output of all workers in event order.

use crate::event::Key;
use crate::output::{Action, Capture};

/// Releases what is `complete`: the output of the earliest events, up to where more may still arrive.
pub(crate) fn release(merging: &mut Vec<(Key, Vec<Action>)>, complete: impl Fn(Key) -> bool) {
    if !merging.is_empty() {
        merging.sort_by_key(|(key, _)| *key);
        let count = merging.partition_point(|(key, _)| complete(*key));
        Capture::release(merging.drain(..count).flat_map(|(_, actions)| actions));
    }
}

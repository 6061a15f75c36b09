//! The handle by which an LP cancels a message to itself.

use crate::event::{Key, LpId, Ties, Time};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// The sign bit of a timer's time, which is otherwise never set. It says that the timer holds the key
/// that its event would have had if ties were not shuffled.
///
/// A state with a timer in it then hashes and prints alike under every shuffle. Checkpoints may also
/// hold timers with their shuffled key and without this bit.
const UNSHUFFLED: u64 = 1 << 63;

/// A message that an LP has scheduled for itself and can still [cancel](super::Context::cancel).
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Timer {
    /// In its [stored](Key::to_stored) form, on which checkpoints and digests depend.
    key: Key,
    pub(super) owner: LpId,
}

impl Timer {
    #[inline(always)]
    pub(super) fn new(key: Key, owner: LpId, ties: Ties) -> Self {
        if ties.0.is_none() {
            return Self { key: key.to_stored(), owner };
        }
        let key = Ties(None).key(key.time(), ties.origin(key)).to_stored();
        Self { key: Key { time: key.time | UNSHUFFLED, ..key }, owner }
    }

    /// The key of the timer's event.
    #[inline(always)]
    pub(super) fn event(&self, ties: Ties) -> Key {
        if self.key.time & UNSHUFFLED == 0 {
            return Key::from_stored(self.key);
        }
        ties.key(self.time(), Ties(None).origin(Key::from_stored(self.identity().0)))
    }

    /// When the timer fires.
    pub fn time(&self) -> Time {
        self.identity().0.time()
    }

    #[inline]
    fn identity(&self) -> (Key, LpId) {
        (Key { time: self.key.time & !UNSHUFFLED, ..self.key }, self.owner)
    }
}

impl fmt::Debug for Timer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (key, owner) = self.identity();
        f.debug_struct("Timer").field("key", &key).field("owner", &owner).finish()
    }
}

impl Hash for Timer {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

impl PartialEq for Timer {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Timer {}

impl PartialOrd for Timer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Timer {
    fn cmp(&self, other: &Self) -> Ordering {
        let in_order = |timer: &Self| (Key::from_stored(timer.identity().0), timer.owner);
        in_order(self).cmp(&in_order(other))
    }
}

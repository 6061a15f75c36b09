//! The mean of a level over time.

use crate::event::Time;
use crate::reversible;

/// A level that changes in steps, such as a queue's length, and its mean over time. It is 0 at time 0.
///
/// The sum of several is the sum of their levels, and so of their means.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct TimeWeighted {
    level: f64,
    /// Since when the mean is taken.
    start: Time,
    changed: Time,
    /// The integral of the level from `start` to `changed`.
    area: f64,
}

#[reversible(deny = "snapshots")]
impl TimeWeighted {
    /// Changes the level at time `now`.
    pub fn set(&mut self, now: Time, level: f64) {
        self.area += self.level * (now - self.changed);
        self.changed = now;
        self.level = level;
    }

    /// Keeps the level, but forgets all before `now`, as at the end of a warm-up.
    pub fn restart(&mut self, now: Time) {
        self.area = 0.0;
        self.start = now;
        self.changed = now;
    }
}

impl TimeWeighted {
    /// A level of 0, from time 0.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The present level.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The mean level up to `now`, which is not before the last change. Over no time at all it is NaN.
    pub fn mean(&self, now: Time) -> f64 {
        self.area_to(now) / (now - self.start)
    }

    fn area_to(&self, now: Time) -> f64 {
        self.area + self.level * (now - self.changed)
    }

    /// Adds `other`'s level, past and present, to this one.
    ///
    /// # Panics
    ///
    /// If the two were not restarted at the same time.
    #[track_caller]
    pub fn merge(&mut self, other: &Self) {
        assert!(
            self.start == other.start,
            "levels that were restarted at different times cannot be merged"
        );
        let changed = self.changed.max(other.changed);
        self.area = self.area_to(changed) + other.area_to(changed);
        (self.changed, self.level) = (changed, self.level + other.level);
    }
}

super::hash_and_sum!(TimeWeighted, floats: [level, start, changed, area], others: []);

//! The mean and spread of observations.

use super::Estimate;
use crate::reversible;

/// The count, mean, variance and extremes of observations, such as waiting times.
///
/// With too few observations for a figure, that figure is NaN.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Tally {
    count: u64,
    mean: f64,
    /// The sum of squared deviations, kept by Welford's method so that a large mean costs no precision.
    squares: f64,
    min: f64,
    max: f64,
}

#[reversible(deny = "snapshots")]
impl Tally {
    /// Adds an observation.
    pub fn record(&mut self, value: f64) {
        if value < self.min || self.count == 0 {
            self.min = value;
        }
        if value > self.max || self.count == 0 {
            self.max = value;
        }
        let deviation = value - self.mean;
        self.count += 1;
        self.mean += deviation / self.count as f64;
        self.squares += deviation * (value - self.mean);
    }
}

impl Tally {
    /// A tally of nothing.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// How many observations there are.
    pub fn count(&self) -> u64 {
        self.count
    }

    fn given(&self, least: u64, figure: f64) -> f64 {
        if self.count >= least { figure } else { f64::NAN }
    }

    /// Their mean.
    pub fn mean(&self) -> f64 {
        self.given(1, self.mean)
    }

    /// Their sample variance.
    pub fn variance(&self) -> f64 {
        self.given(2, self.squares / (self.count as f64 - 1.0))
    }

    /// The least.
    pub fn min(&self) -> f64 {
        self.given(1, self.min)
    }

    /// The greatest.
    pub fn max(&self) -> f64 {
        self.given(1, self.max)
    }

    /// The mean with its confidence interval, by Student's t. The observations must be independent,
    /// as the results of [replications](super::replicate()) are and successive waiting times are not.
    ///
    /// # Panics
    ///
    /// Unless `confidence`, such as 0.95, is strictly between 0 and 1.
    #[track_caller]
    pub fn estimate(&self, confidence: f64) -> Estimate {
        Estimate::new(self.mean(), self.variance(), self.count, confidence)
    }

    /// Adds all of `other`'s observations.
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0 {
            self.clone_from(other);
        } else if other.count > 0 {
            let (gap, share) =
                (other.mean - self.mean, other.count as f64 / (self.count + other.count) as f64);
            self.squares += other.squares + gap * gap * share * self.count as f64;
            self.mean += gap * share;
            self.count += other.count;
            (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
        }
    }
}

impl FromIterator<f64> for Tally {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut tally = Self::new();
        values.into_iter().for_each(|value| tally.record(value));
        tally
    }
}

super::hash_and_sum!(Tally, floats: [mean, squares, min, max], others: [count]);

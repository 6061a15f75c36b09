//! Counts of observations, in bins.

use crate::reversible;
use std::ops::Range;

/// Counts of observations in bins of equal width, and of those that fall outside them.
///
/// The default has no bins. It is what a sum of no histograms gives.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Histogram {
    low: f64,
    high: f64,
    counts: Vec<u64>,
    below: u64,
    above: u64,
}

#[reversible(deny = "snapshots")]
impl Histogram {
    /// Adds an observation. A NaN counts as above the range.
    pub fn record(&mut self, value: f64) {
        if value < self.low {
            self.below += 1;
        } else if value < self.high {
            let bins = self.counts.len();
            let bin = ((value - self.low) * bins as f64 / (self.high - self.low)) as usize;
            self.counts[bin.min(bins - 1)] += 1;
        } else {
            self.above += 1;
        }
    }
}

impl Histogram {
    /// `bins` empty bins over `range`.
    ///
    /// # Panics
    ///
    /// If there are no bins, or the range is empty or not finite.
    #[must_use]
    #[track_caller]
    pub fn new(range: Range<f64>, bins: usize) -> Self {
        let valid = bins > 0 && range.start < range.end && (range.end - range.start).is_finite();
        assert!(valid, "a histogram needs a bin and a finite range, and has {bins} over {range:?}");
        Self { low: range.start, high: range.end, counts: vec![0; bins], below: 0, above: 0 }
    }

    /// Each bin's range and count.
    pub fn bins(&self) -> impl Iterator<Item = (Range<f64>, u64)> {
        let edge =
            |at: usize| self.low + (self.high - self.low) * at as f64 / self.counts.len() as f64;
        self.counts.iter().enumerate().map(move |(at, &count)| (edge(at)..edge(at + 1), count))
    }

    /// The observations below the range.
    pub fn below(&self) -> u64 {
        self.below
    }

    /// The observations at or above its end.
    pub fn above(&self) -> u64 {
        self.above
    }

    /// All observations.
    pub fn count(&self) -> u64 {
        self.below + self.counts.iter().sum::<u64>() + self.above
    }

    /// The value below which this `share` of the observations lies, taking each bin to be evenly
    /// filled. It is `None` if that is outside the range.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let mut left = share * self.count() as f64 - self.below as f64;
        self.bins().filter(|(_, count)| *count > 0).find_map(|(bin, count)| {
            let part = left / count as f64;
            left -= count as f64;
            (0.0..=1.0).contains(&part).then_some(bin.start + part * (bin.end - bin.start))
        })
    }

    /// Adds all of `other`'s observations.
    ///
    /// # Panics
    ///
    /// If the two have different bins.
    #[track_caller]
    pub fn merge(&mut self, other: &Self) {
        let bins = |of: &Self| (of.low, of.high, of.counts.len());
        assert_eq!(bins(self), bins(other), "histograms with different bins cannot be merged");
        self.counts.iter_mut().zip(&other.counts).for_each(|(count, more)| *count += more);
        (self.below, self.above) = (self.below + other.below, self.above + other.above);
    }
}

super::hash_and_sum!(Histogram, floats: [low, high], others: [counts, below, above]);

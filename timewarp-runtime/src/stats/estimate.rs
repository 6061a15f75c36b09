//! Confidence intervals.

use crate::util::text::short;
use std::f64::consts::FRAC_PI_2;
use std::fmt;

/// A mean with its confidence interval. `Display` gives `mean ± half_width`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The sample mean.
    pub mean: f64,
    /// The interval's reach to either side. It is NaN for fewer than two observations.
    pub half_width: f64,
}

impl Estimate {
    #[track_caller]
    pub(super) fn new(mean: f64, variance: f64, count: u64, confidence: f64) -> Self {
        assert!(
            confidence > 0.0 && confidence < 1.0,
            "a confidence of {confidence} is not between 0 and 1"
        );
        let t = critical_t(count.saturating_sub(1).max(1), confidence);
        Self { mean, half_width: t * (variance / count as f64).sqrt() }
    }

    /// Whether `value` is in the interval.
    pub fn contains(&self, value: f64) -> bool {
        (value - self.mean).abs() <= self.half_width
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match f.precision() {
            Some(digits) => write!(f, "{:.digits$} ± {:.digits$}", self.mean, self.half_width),
            None => write!(f, "{} ± {}", short(self.mean), short(self.half_width)),
        }
    }
}

/// The t within ± which Student's distribution has this probability.
fn critical_t(freedom: u64, probability: f64) -> f64 {
    // More degrees than this change t by less than one part in 10,000, and only to narrow the interval.
    let freedom = freedom.min(100_000);
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let angle = (low + high) / 2.0;
        *if within(freedom, angle) < probability { &mut low } else { &mut high } = angle;
    }
    (freedom as f64).sqrt() * high.tan()
}

/// The probability within ± √freedom · tan(angle). For whole degrees of freedom it is a finite series.
fn within(freedom: u64, angle: f64) -> f64 {
    let ((sin, cos), odd) = (angle.sin_cos(), freedom % 2 == 1);
    let (mut term, mut sum) = (if odd { cos } else { 1.0 }, 0.0);
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

#[cfg(test)]
mod tests {
    #[test]
    fn critical_values_match_the_tables() {
        let table = [
            (1, 0.95, 12.706),
            (2, 0.95, 4.303),
            (5, 0.9, 2.015),
            (10, 0.99, 3.169),
            (29, 0.95, 2.045),
            (1 << 40, 0.95, 1.960),
        ];
        for (freedom, probability, t) in table {
            assert!((super::critical_t(freedom, probability) - t).abs() < 5e-4, "{freedom}");
        }
    }
}

//! Parsers for the values of the models' flags.

fn number(text: &str, valid: impl Fn(f64) -> bool, kind: &str) -> Result<f64, String> {
    let value = text.parse().ok().filter(|value: &f64| value.is_finite() && valid(*value));
    value.ok_or_else(|| format!("expected {kind}"))
}

/// A finite number above 0.
pub fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0, "a finite number above 0")
}

/// A finite number of 0 or more.
pub fn non_negative(text: &str) -> Result<f64, String> {
    number(text, |value| value >= 0.0, "a finite number of 0 or more")
}

/// A number from 0 to 1.
pub fn probability(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=1.0).contains(&value), "a number from 0 to 1")
}

/// A number of LPs.
pub fn lps(text: &str) -> Result<usize, String> {
    const MOST: usize = 1 << 30;
    let lps = text.parse().ok().filter(|lps| (1..=MOST).contains(lps));
    lps.ok_or_else(|| format!("expected a whole number from 1 to {MOST}"))
}

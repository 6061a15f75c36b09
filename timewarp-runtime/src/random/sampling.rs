//! Turns uniform numbers into those of other distributions. The parameters have been checked.
//!
//! Results depend on every operation here and on their order, so none may change. Where a method is
//! ROSS's too, the result is rounded as it is there.

use std::f64::consts::{E, LN_2};

/// Gives numbers between 0 and 1.
pub(super) trait Uniforms: FnMut() -> f64 {}

impl<F: FnMut() -> f64> Uniforms for F {}

/// Up to this mean or number of trials, a count is found by a search that starts at 0.
const SMALL: u64 = 32;

/// Box and Muller's method: a radius and an angle, whose sine and cosine give two standard normals.
#[inline]
pub(super) fn polar(uniform: &mut impl Uniforms) -> (f64, f64) {
    #[expect(clippy::approx_constant, reason = "ROSS's values depend on these digits")]
    const TURN: f64 = 6.283_185_307_18;
    ((-2.0 * uniform().ln()).sqrt(), TURN * uniform())
}

/// A gamma variate of scale 1.
pub(super) fn gamma(shape: f64, uniform: &mut impl Uniforms) -> f64 {
    if shape > 1.0 {
        cheng(shape, uniform)
    } else if shape < 1.0 {
        ahrens_dieter(shape, uniform)
    } else {
        -uniform().ln()
    }
}

/// Cheng's algorithm GB, which rejects from a log-logistic distribution.
fn cheng(shape: f64, uniform: &mut impl Uniforms) -> f64 {
    let spread = 1.0 / (2.0 * shape - 1.0).sqrt();
    loop {
        let (u, height) = (uniform(), uniform());
        let logit = (u / (1.0 - u)).ln();
        let exponent = spread * logit;
        // In the usual form of this bound, terms as large as the shape cancel.
        let bound = logit - 2.0 * LN_2 + shape * (exponent - exponent.exp_m1());
        if (u * u * height).ln() <= bound {
            return shape * exponent.exp();
        }
    }
}

/// Ahrens and Dieter's algorithm GS, which rejects from a power below 1 and an exponential above.
fn ahrens_dieter(shape: f64, uniform: &mut impl Uniforms) -> f64 {
    let area = (E + shape) / E;
    loop {
        let (part, height) = (area * uniform(), uniform());
        let is_head = part <= 1.0;
        let x = if is_head { part.powf(1.0 / shape) } else { -((area - part) / shape).ln() };
        if height <= if is_head { (-x).exp() } else { x.powf(shape - 1.0) } {
            return x;
        }
    }
}

/// Skips most of the arrivals at once, by drawing the time of one, until few are left (Knuth, The Art
/// of Computer Programming, 3.4.1).
pub(super) fn poisson(mut mean: f64, uniform: &mut impl Uniforms) -> u64 {
    let mut count = 0;
    while mean > SMALL as f64 {
        let skipped = (0.875 * mean) as u64;
        let time = gamma(skipped as f64, uniform);
        if time >= mean {
            return count + binomial(skipped - 1, mean / time, uniform);
        }
        count += skipped;
        mean -= time;
    }
    count + search(uniform(), (-mean).exp(), |k| mean / (k + 1.0))
}

/// Halves the trials, by drawing their median, until few are left (Knuth, 3.4.1).
pub(super) fn binomial(mut trials: u64, mut p: f64, uniform: &mut impl Uniforms) -> u64 {
    let mut count = 0;
    while trials > SMALL && 0.0 < p && p < 1.0 {
        let (below, above) = (trials / 2, (trials - 1) / 2);
        let low = gamma(below as f64 + 1.0, uniform);
        let median = low / (low + gamma(above as f64 + 1.0, uniform));
        if median >= p {
            (trials, p) = (below, p / median);
        } else {
            count += below + 1;
            (trials, p) = (above, (p - median) / (1.0 - median));
        }
    }
    // The rarer outcome is counted, so that the chance of none does not underflow.
    let (n, rare, u) = (trials as f64, p.min(1.0 - p), uniform());
    let none = (n * (-rare).ln_1p()).exp();
    let rare_count = |u| search(u, none, |k| (n - k) / (k + 1.0) * rare / (1.0 - rare));
    count + if p <= 0.5 { rare_count(u) } else { trials - rare_count(1.0 - u) }
}

/// The least count whose cumulative probability reaches `u`, given the probability of 0 and the `ratio`
/// of that of k + 1 to that of k.
fn search(mut u: f64, mut mass: f64, ratio: impl Fn(f64) -> f64) -> u64 {
    let mut count = 0;
    while u > mass {
        u -= mass;
        mass *= ratio(count as f64);
        // Rounding may leave a little of `u` when the distribution is used up.
        if mass < f64::EPSILON * f64::EPSILON {
            break;
        }
        count += 1;
    }
    count
}

/// The number of the first trial that succeeds, by inversion.
#[inline]
pub(super) fn geometric(p: f64, uniform: &mut impl Uniforms) -> u64 {
    ((uniform().ln() / (-p).ln_1p()) as u64).saturating_add(1)
}

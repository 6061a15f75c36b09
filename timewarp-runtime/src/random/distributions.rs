//! More distributions, for every generator.
//!
//! They are the methods of a trait that has to be imported from here. So no import of
//! `timewarp_runtime::random::*` brings them along, and they hide no method of a program's own traits.
//!
//! ```
//! use timewarp_runtime::random::Generator;
//! use timewarp_runtime::random::distributions::Distributions;
//!
//! let mut rng = Generator::new(1);
//! assert!((1..=6).contains(&rng.integer(1..=6)));
//! assert!(rng.pareto(1.5, 40.0) >= 40.0);
//! ```

use std::ops::RangeInclusive;

use super::sampling;
use super::source::{Source, uniforms};
use crate::tape::Tape;
use crate::undo::cost::Free;
use crate::undo::kind::Twin;

/// ROSS's method for a Poisson count fails once `exp(-mean)` underflows.
const ROSS_POISSON_MEAN: f64 = 700.0;

/// ROSS's methods for binomial and geometric counts take a step for each trial. This many is too slow.
const ROSS_TRIALS: u64 = 1_000_000;

/// Panics unless each parameter meets its condition.
macro_rules! require {
    ($method:literal: $($parameter:ident $condition:ident),*) => {$(
        let (holds, what) = $condition($parameter);
        assert!(holds, "{}: `{}` is {:?}, but must be {what}", $method, stringify!($parameter), $parameter);
    )*};
}

fn finite(x: f64) -> (bool, &'static str) {
    (x.is_finite(), "finite")
}

fn not_negative(x: f64) -> (bool, &'static str) {
    (x.is_finite() && x >= 0.0, "finite and not negative")
}

fn positive(x: f64) -> (bool, &'static str) {
    (x.is_finite() && x > 0.0, "finite and above 0")
}

fn countable(x: f64) -> (bool, &'static str) {
    ((0.0..=1e18).contains(&x), "from 0 to 1e18")
}

fn probability(x: f64) -> (bool, &'static str) {
    ((0.0..=1.0).contains(&x), "from 0 to 1")
}

fn possible(x: f64) -> (bool, &'static str) {
    (x > 0.0 && x <= 1.0, "above 0 and at most 1")
}

/// The twins of draws that take a `fixed` number of uniform numbers, or a `varying` one. They are in the
/// trait so that generated code finds them only where it finds the draws.
macro_rules! twins {
    (fixed: $($uniforms:literal $kind:ident $record:ident $undo:ident
        $draw:ident$(<$generic:ident>)?($($parameter:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[doc(hidden)]
        #[inline(always)]
        fn $kind(&self) -> Twin<Free> {
            Twin::NEW
        }

        #[doc(hidden)]
        #[inline(always)]
        #[track_caller]
        fn $record$(<$generic: Copy + TryFrom<i128> + TryInto<i128>>)?(
            &mut self,
            _: &mut Tape,
            $($parameter: $type),*
        ) -> $result {
            Distributions::$draw(self, $($parameter),*)
        }

        #[doc(hidden)]
        #[inline]
        fn $undo(&mut self, _: &mut Tape) {
            self.__rewind(if Self::IS_ROSS { $uniforms } else { 1 });
        }
    )*};
    (varying: $($kind:ident $record:ident $undo:ident
        $draw:ident($($parameter:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[doc(hidden)]
        #[inline(always)]
        fn $kind(&self) -> Twin<Self::VaryingCost> {
            Twin::NEW
        }

        #[doc(hidden)]
        #[inline(always)]
        #[track_caller]
        fn $record(&mut self, tape: &mut Tape, $($parameter: $type),*) -> $result {
            let before = self.__mark();
            let result = Distributions::$draw(self, $($parameter),*);
            self.__save_steps(before, tape);
            result
        }

        #[doc(hidden)]
        #[inline]
        fn $undo(&mut self, tape: &mut Tape) {
            self.__rewind(if Self::IS_ROSS { tape.pop_count() } else { 1 });
        }
    )*};
}

/// The distributions beyond `uniform`, `below`, `chance` and `exponential`, which need no import.
///
/// A call advances its generator as one call of `uniform` does, whatever its parameters, and so is undone
/// with nothing saved. Only [`Clcg4`](super::Clcg4) takes as many steps as ROSS does, and saves their
/// number where it varies. The values for a seed are the same in every release.
///
/// # Panics
///
/// Each method panics, before it draws, if a parameter is out of its range, NaN or infinite.
pub trait Distributions: Source {
    /// An integer of any type from `range`, whose ends are included. It may hold up to 2^64 numbers.
    #[inline]
    #[track_caller]
    fn integer<T: Copy + TryFrom<i128> + TryInto<i128>>(&mut self, range: RangeInclusive<T>) -> T {
        let (low, high) = range.into_inner();
        let (Ok(low), Ok(high)): (Result<i128, _>, Result<i128, _>) =
            (low.try_into(), high.try_into())
        else {
            panic!("integer: the range goes beyond i128::MAX")
        };
        assert!(low <= high, "integer: the range {low}..={high} is empty");
        let Ok(last) = u64::try_from(high.abs_diff(low)) else {
            panic!("integer: the range {low}..={high} holds more than 2^64 numbers")
        };
        let count = u128::from(last) + 1;
        let offset = if Self::IS_ROSS {
            ((self.__uniform() * count as f64) as u64).min(last)
        } else {
            ((u128::from(self.next_u64()) * count) >> 64) as u64
        };
        T::try_from(low + i128::from(offset)).ok().expect("it is between the ends")
    }

    /// A normal number with this mean and standard deviation.
    #[inline]
    #[track_caller]
    fn normal(&mut self, mean: f64, deviation: f64) -> f64 {
        require!("normal": mean finite, deviation not_negative);
        let (radius, angle) = sampling::polar(&mut uniforms(self));
        mean + radius * angle.sin() * deviation
    }

    /// Two independent normal numbers with mean 0 and standard deviation 1. ROSS makes them in such pairs.
    #[inline]
    fn normal_pair(&mut self) -> (f64, f64) {
        let (radius, angle) = sampling::polar(&mut uniforms(self));
        (radius * angle.sin(), radius * angle.cos())
    }

    /// A number whose logarithm is normal, with mean `mu` and standard deviation `sigma`.
    #[inline]
    #[track_caller]
    fn lognormal(&mut self, mu: f64, sigma: f64) -> f64 {
        require!("lognormal": mu finite, sigma not_negative);
        Distributions::normal(self, mu, sigma).exp()
    }

    /// A Poisson count with this mean, which may be up to 10^18.
    #[track_caller]
    fn poisson(&mut self, mean: f64) -> u64 {
        require!("poisson": mean countable);
        let mut uniform = uniforms(self);
        if Self::IS_ROSS && mean <= ROSS_POISSON_MEAN {
            let limit = (-mean).exp();
            let products = std::iter::successors(Some(uniform()), |&product| {
                (product >= limit).then(|| product * uniform())
            });
            return products.count() as u64 - 1;
        }
        sampling::poisson(mean, &mut uniform)
    }

    /// How many of the `trials` succeed, each with probability `p`.
    #[track_caller]
    fn binomial(&mut self, trials: u64, p: f64) -> u64 {
        require!("binomial": p probability);
        let mut uniform = uniforms(self);
        if Self::IS_ROSS && trials <= ROSS_TRIALS {
            return (0..trials).map(|_| u64::from(uniform() <= p)).sum();
        }
        sampling::binomial(trials, p, &mut uniform)
    }

    /// How many trials it takes to succeed, each with probability `p`. It is at least 1.
    #[track_caller]
    fn geometric(&mut self, p: f64) -> u64 {
        require!("geometric": p possible);
        let mut uniform = uniforms(self);
        if Self::IS_ROSS && p >= 1.0 / ROSS_TRIALS as f64 {
            return 1 + std::iter::repeat_with(uniform).take_while(|&u| u > p).count() as u64;
        }
        sampling::geometric(p, &mut uniform)
    }

    /// A gamma number, whose mean is `shape * scale`.
    #[track_caller]
    fn gamma(&mut self, shape: f64, scale: f64) -> f64 {
        require!("gamma": shape positive, scale positive);
        scale * sampling::gamma(shape, &mut uniforms(self))
    }

    /// A Weibull number, whose mean is `scale` × Γ(1 + 1 / `shape`).
    #[inline]
    #[track_caller]
    fn weibull(&mut self, shape: f64, scale: f64) -> f64 {
        require!("weibull": shape positive, scale positive);
        scale * (-self.__uniform().ln()).powf(1.0 / shape)
    }

    /// A Pareto number, which is at least `scale`. The smaller the shape, the heavier the tail.
    #[inline]
    #[track_caller]
    fn pareto(&mut self, shape: f64, scale: f64) -> f64 {
        require!("pareto": shape positive, scale positive);
        scale / self.__uniform().powf(1.0 / shape)
    }

    twins! { fixed:
        1 __integer_kind __integer_record __integer_undo integer<T>(range: RangeInclusive<T>) -> T;
        2 __normal_kind __normal_record __normal_undo normal(mean: f64, deviation: f64) -> f64;
        2 __normal_pair_kind __normal_pair_record __normal_pair_undo normal_pair() -> (f64, f64);
        2 __lognormal_kind __lognormal_record __lognormal_undo lognormal(mu: f64, sigma: f64) -> f64;
        1 __weibull_kind __weibull_record __weibull_undo weibull(shape: f64, scale: f64) -> f64;
        1 __pareto_kind __pareto_record __pareto_undo pareto(shape: f64, scale: f64) -> f64;
    }

    twins! { varying:
        __poisson_kind __poisson_record __poisson_undo poisson(mean: f64) -> u64;
        __binomial_kind __binomial_record __binomial_undo binomial(trials: u64, p: f64) -> u64;
        __geometric_kind __geometric_record __geometric_undo geometric(p: f64) -> u64;
        __gamma_kind __gamma_record __gamma_undo gamma(shape: f64, scale: f64) -> f64;
    }
}

impl<S: Source> Distributions for S {}

//! Statistics for models, and independent replications.
//!
//! [`Tally`], [`TimeWeighted`] and [`Histogram`] live in an LP's state and are rolled back with it.
//! After the run, add up those of all LPs with `sum`. Final states come in the order of their ids, so
//! the rounding of the sum is the same in every mode. Where the states stay on their ranks,
//! `Distributed::sum` adds them up, with the same rounding on any number of ranks.
//!
//! ```
//! use timewarp_runtime::stats::Tally;
//!
//! let mut waits = [Tally::new(), Tally::new()];
//! waits[0].record(1.0);
//! waits[1].record(3.0);
//! assert_eq!(waits.iter().sum::<Tally>().mean(), 2.0);
//! ```

mod estimate;
mod histogram;
mod replicate;
mod tally;
mod time_weighted;

pub use estimate::Estimate;
pub use histogram::Histogram;
pub use replicate::replicate;
pub use tally::Tally;
pub use time_weighted::TimeWeighted;

/// Implements `Hash`, by the floats' bits, and `Sum`, by `merge`.
macro_rules! hash_and_sum {
    ($type:ty, floats: [$($float:ident),*], others: [$($other:ident),*]) => {
        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
                // Adding zero makes -0.0 hash as 0.0, which it equals.
                ($((self.$float + 0.0).to_bits(),)* $(&self.$other,)*).hash(hasher);
            }
        }

        impl<'a> std::iter::Sum<&'a Self> for $type {
            fn sum<I: Iterator<Item = &'a Self>>(mut parts: I) -> Self {
                let mut whole = parts.next().cloned().unwrap_or_default();
                parts.for_each(|part| whole.merge(part));
                whole
            }
        }
    };
}

use hash_and_sum;

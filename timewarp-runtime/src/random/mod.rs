//! Random generators that can run backwards.
//!
//! Keep one in an LP's state and draw from it in a `#[reversible]` handler: the draws are undone by
//! stepping the generator back, so they save nothing. All three implement [`rand_core::Rng`], so
//! `rand` and `rand_distr` work with them; a generator that is lent in that way is rewound too.
//!
//! | Generator | Size | Use it for |
//! |---|---|---|
//! | [`Generator`] | 16 bytes | Anything new: it is the fastest |
//! | [`Clcg4`] | 16 bytes | The same numbers as a ROSS model |
//! | [`Mt19937`] | 2.5 kB | The same numbers as a model that uses the Mersenne Twister |
//!
//! [`distributions`] has more draws for all of them. A [`Stream`] follows the run's seed, and gives two
//! scenarios the same numbers.

mod clcg4;
pub mod distributions;
mod draw;
mod generator;
mod mt19937;
mod sampling;
mod source;
mod stream;

pub use clcg4::Clcg4;
pub use draw::Draw;
pub(crate) use draw::{EventGenerator, Form};
pub use generator::Generator;
pub use mt19937::Mt19937;
pub use rand_core;
pub use stream::Stream;

/// Gives a generator its commonest draws and its `rand_core` implementation. It must have `uniform`,
/// `below`, `word32` and `word64`. Every such draw takes as many steps as one of those, whatever
/// its arguments, which is why a draw can be undone with nothing saved.
macro_rules! basic_draws {
    ($generator:ty, steps for 64 bits: $wide:literal, for a fraction: $fraction:literal) => {
        crate::random::draws!($generator:
            $fraction __uniform_kind __uniform_record __uniform_undo uniform() -> f64;
            $fraction __below_kind __below_record __below_undo below(n: usize) -> usize;
            $fraction __chance_kind __chance_record __chance_undo chance(p: f64) -> bool;
            $fraction __exponential_kind __exponential_record __exponential_undo
                exponential(mean: f64) -> f64;
            1 __next_u32_kind __next_u32_record __next_u32_undo word32() -> u32;
            $wide __next_u64_kind __next_u64_record __next_u64_undo word64() -> u64;
        );

        impl $generator {
            /// An exponentially distributed number with the given mean.
            #[inline]
            pub fn exponential(&mut self, mean: f64) -> f64 {
                -mean * self.uniform().ln()
            }

            /// True with probability `p`.
            #[inline]
            pub fn chance(&mut self, p: f64) -> bool {
                self.uniform() < p
            }

            /// Takes back the latest `draws` calls of `uniform`, `below`, `exponential` or `chance`.
            /// It is for hand-written reverse code.
            #[inline]
            pub fn rewind(&mut self, draws: usize) {
                (0..draws * $fraction).for_each(|_| self.step_back());
            }
        }

        impl rand_core::TryRng for $generator {
            type Error = std::convert::Infallible;

            #[inline]
            fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
                Ok(self.word32())
            }

            #[inline]
            fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
                Ok(self.word64())
            }

            fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
                rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
            }
        }
    };
}
use basic_draws;

/// The twins of a generator's draws: each is undone by a fixed number of steps back.
macro_rules! draws {
    ($generator:ty: $($steps:literal $kind:ident $record:ident $undo:ident
        $draw:ident($($parameter:ident: $type:ty)?) -> $result:ty;)*) => {
        #[doc(hidden)]
        impl $generator {$(
            #[inline(always)]
            pub fn $kind(&self) -> crate::undo::kind::Twin<crate::undo::cost::Free> {
                crate::undo::kind::Twin::NEW
            }

            #[inline(always)]
            #[track_caller]
            pub fn $record(&mut self, _: &mut crate::Tape, $($parameter: $type)?) -> $result {
                self.$draw($($parameter)?)
            }

            #[inline]
            pub fn $undo(&mut self, _: &mut crate::Tape) {
                (0..$steps).for_each(|_| self.step_back());
            }
        )*}
    };
}
use draws;

/// Maps 64 random bits to `0..n`, with a bias of at most `n` / 2^64.
#[inline]
fn scale(word: u64, n: usize) -> usize {
    ((u128::from(word) * n as u128) >> 64) as usize
}

/// Maps 64 random bits to a number strictly between 0 and 1.
#[inline]
fn open_unit(word: u64) -> f64 {
    (word >> 11 | 1) as i64 as f64 / (1_u64 << 53) as f64
}

#[inline]
#[track_caller]
fn require_choice(n: usize) {
    assert!(n > 0, "below(0): there is no number to choose");
}

#[cfg(test)]
mod tests;

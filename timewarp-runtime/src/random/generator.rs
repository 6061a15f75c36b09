//! The default generator.

use super::{basic_draws, open_unit, require_choice, scale};
use crate::Undo;

pub(super) const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// The default generator: SplitMix64, with a key that tells streams apart. Its period is 2^64.
///
/// ```
/// use timewarp_runtime::random::Generator;
///
/// let mut rng = Generator::stream(42, 7);
/// assert!(rng.below(6) < 6);
/// assert!(rng.exponential(2.0) > 0.0);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Generator {
    pub(super) counter: u64,
    pub(super) key: u64,
}

/// SplitMix64's output function, with `key` mixed in between its two rounds.
#[inline]
pub(super) const fn mix(counter: u64, key: u64) -> u64 {
    let z = (counter ^ counter >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9) ^ key;
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

impl Generator {
    /// A generator that gives SplitMix64's sequence for `seed`.
    #[must_use]
    #[inline]
    pub const fn new(seed: u64) -> Self {
        Self { counter: seed, key: 0 }
    }

    /// One of 2^64 streams for `seed`, usually one for each LP. The streams of a seed have
    /// different keys, so none is a shifted copy of another.
    #[must_use]
    #[inline]
    pub const fn stream(seed: u64, stream: u64) -> Self {
        let key = mix(stream.wrapping_add(GOLDEN_GAMMA), seed);
        Self { counter: key.rotate_left(32) ^ seed, key }
    }

    /// A number strictly between 0 and 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        open_unit(self.word64())
    }

    /// A number in `0..n`.
    ///
    /// # Panics
    ///
    /// If `n` is 0.
    #[inline]
    #[track_caller]
    pub fn below(&mut self, n: usize) -> usize {
        require_choice(n);
        scale(self.word64(), n)
    }

    #[inline]
    pub(super) fn word64(&mut self) -> u64 {
        self.counter = self.counter.wrapping_add(GOLDEN_GAMMA);
        mix(self.counter, self.key)
    }

    #[inline]
    fn word32(&mut self) -> u32 {
        (self.word64() >> 32) as u32
    }

    #[inline]
    pub(super) fn step_back(&mut self) {
        self.counter = self.counter.wrapping_sub(GOLDEN_GAMMA);
    }
}

impl Undo for Generator {
    type Saved = u128;

    #[inline]
    fn save(&self) -> u128 {
        u128::from(self.key) << 64 | u128::from(self.counter)
    }

    #[inline]
    fn restore(&mut self, saved: u128) {
        *self = Self { counter: saved as u64, key: (saved >> 64) as u64 };
    }
}

basic_draws!(Generator, steps for 64 bits: 1, for a fraction: 1);

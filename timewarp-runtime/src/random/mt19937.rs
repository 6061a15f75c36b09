//! The Mersenne Twister, run one word at a time so that each draw can be undone.
//!
//! The generator keeps the latest 624 words of the sequence `x[k + 624] = x[k + 397] ^ twist(top
//! bit of x[k], low bits of x[k + 1])`. A draw overwrites `x[k]`. The twist is a bijection, so the
//! equation for `k` gives back the top bit of `x[k]`, and the equation for `k - 1` its low bits.

use std::fmt;

use super::{basic_draws, open_unit, require_choice, scale};
use crate::Undo;

const N: usize = 624;
const M: usize = 397;
const MATRIX: u32 = 0x9908_b0df;
const TOP: u32 = 1 << 31;

/// Matsumoto and Nishimura's MT19937. It steps backwards without saving any of its 2.5 kB.
///
/// ```
/// use timewarp_runtime::random::{Mt19937, rand_core::Rng};
///
/// assert_eq!(Mt19937::new(5489).next_u32(), 3_499_211_612);
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Mt19937 {
    seed: u32,
    draws: u64,
    #[cfg_attr(feature = "serde", serde(with = "words"))]
    words: Box<[u32; N]>,
}

fn twist(joined: u32) -> u32 {
    joined >> 1 ^ if joined & 1 == 1 { MATRIX } else { 0 }
}

fn untwist(twisted: u32) -> u32 {
    if twisted & TOP == 0 { twisted << 1 } else { (twisted ^ MATRIX) << 1 | 1 }
}

impl Mt19937 {
    /// The generator that the reference implementation's `init_genrand(seed)` sets up.
    #[must_use]
    pub fn new(seed: u32) -> Self {
        let mut words = Box::new([seed; N]);
        for i in 1..N {
            let previous = words[i - 1];
            words[i] =
                (previous ^ previous >> 30).wrapping_mul(1_812_433_253).wrapping_add(i as u32);
        }
        Self { seed, draws: 0, words }
    }

    /// A number strictly between 0 and 1, from two words.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        open_unit(self.word64())
    }

    /// A number in `0..n`, from two words.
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

    fn word32(&mut self) -> u32 {
        let k = (self.draws % N as u64) as usize;
        let joined = self.words[k] & TOP | self.words[(k + 1) % N] & !TOP;
        let mut y = self.words[(k + M) % N] ^ twist(joined);
        self.words[k] = y;
        self.draws += 1;
        y ^= y >> 11;
        y ^= y << 7 & 0x9d2c_5680;
        y ^= y << 15 & 0xefc6_0000;
        y ^ y >> 18
    }

    fn word64(&mut self) -> u64 {
        u64::from(self.word32()) << 32 | u64::from(self.word32())
    }

    pub(super) fn step_back(&mut self) {
        self.draws -= 1;
        let k = (self.draws % N as u64) as usize;
        let joined_at = |k: usize| untwist(self.words[k % N] ^ self.words[(k + M) % N]);
        // The very first word is the seed, whose low bits no equation mentions.
        self.words[k] = match self.draws {
            0 => self.seed,
            _ => joined_at(k) & TOP | joined_at(k + N - 1) & !TOP,
        };
    }
}

/// Saves the seed and the number of words drawn, which together determine the state.
impl Undo for Mt19937 {
    type Saved = u128;

    fn save(&self) -> u128 {
        u128::from(self.seed) << 64 | u128::from(self.draws)
    }

    fn restore(&mut self, saved: u128) {
        let (seed, draws) = ((saved >> 64) as u32, saved as u64);
        if seed != self.seed {
            *self = Self::new(seed);
        }
        while self.draws > draws {
            self.step_back();
        }
        while self.draws < draws {
            self.word32();
        }
    }
}

impl Default for Mt19937 {
    fn default() -> Self {
        Self::new(5489)
    }
}

impl fmt::Debug for Mt19937 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, draws, .. } = self;
        f.debug_struct("Mt19937").field("seed", seed).field("draws", draws).finish_non_exhaustive()
    }
}

basic_draws!(Mt19937, steps for 64 bits: 2, for a fraction: 2);

/// serde has no implementation for arrays this long.
#[cfg(feature = "serde")]
mod words {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    use super::N;

    pub(super) fn serialize<S: Serializer>(words: &[u32; N], to: S) -> Result<S::Ok, S::Error> {
        words.as_slice().serialize(to)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Box<[u32; N]>, D::Error> {
        let wrong_length = |words: Vec<u32>| Error::invalid_length(words.len(), &"624 words");
        Vec::deserialize(from)?.try_into().map_err(wrong_length)
    }
}

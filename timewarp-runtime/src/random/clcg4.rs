//! L'Ecuyer and Andres's combination of four linear congruential generators.

use std::array;

use super::{basic_draws, require_choice};
use crate::Undo;

const MODULI: [u32; 4] = [2_147_483_647, 2_147_483_543, 2_147_483_423, 2_147_483_323];
const MULTIPLIERS: [u32; 4] = [45_991, 207_707, 138_556, 49_689];
const SEEDS: [u32; 4] = [11_111_111, 22_222_222, 33_333_333, 44_444_444];

/// The reciprocals of the moduli, digit for digit as ROSS has them.
#[allow(clippy::excessive_precision)]
const SCALES: [f64; 4] = [
    4.656_612_875_245_796_92e-10,
    4.656_613_100_759_859_93e-10,
    4.656_613_360_968_421_31e-10,
    4.656_613_577_808_911_34e-10,
];

/// The multipliers that take one step back: by Fermat, a^(m - 2) is the inverse of a.
const INVERSES: [u32; 4] = {
    let (mut inverses, mut square, mut bit) = ([1; 4], MULTIPLIERS, 0);
    while bit < 31 {
        let mut factor = [1; 4];
        let mut j = 0;
        while j < 4 {
            if (MODULI[j] - 2) >> bit & 1 == 1 {
                factor[j] = square[j];
            }
            j += 1;
        }
        inverses = times(inverses, factor);
        square = times(square, square);
        bit += 1;
    }
    inverses
};

/// `JUMPS[b]` advances by 2^b streams, and streams are 2^72 draws apart.
const JUMPS: [[u32; 4]; usize::BITS as usize] = {
    let (mut jumps, mut square, mut power) = ([[0; 4]; usize::BITS as usize], MULTIPLIERS, 0);
    while power < 72 + jumps.len() {
        if power >= 72 {
            jumps[power - 72] = square;
        }
        square = times(square, square);
        power += 1;
    }
    jumps
};

#[inline(always)]
const fn times(a: [u32; 4], b: [u32; 4]) -> [u32; 4] {
    #[inline(always)]
    const fn lane(a: [u32; 4], b: [u32; 4], j: usize) -> u32 {
        (a[j] as u64 * b[j] as u64 % MODULI[j] as u64) as u32
    }
    [lane(a, b, 0), lane(a, b, 1), lane(a, b, 2), lane(a, b, 3)]
}

/// The generator of ROSS, with the same streams and the same numbers, bit for bit.
///
/// ```
/// use timewarp_runtime::random::Clcg4;
///
/// let mut rng = Clcg4::stream(3);
/// assert!(rng.uniform() < 1.0);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Clcg4([u32; 4]);

impl Clcg4 {
    /// The stream that ROSS gives to LP `id`. Streams are 2^72 draws apart.
    #[must_use]
    pub fn stream(id: usize) -> Self {
        let (mut state, mut rest) = (SEEDS, id);
        while rest != 0 {
            state = times(state, JUMPS[rest.trailing_zeros() as usize]);
            rest &= rest - 1;
        }
        Self(state)
    }

    /// A number between 0 and 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        self.0 = times(self.0, MULTIPLIERS);
        let terms: [f64; 4] = array::from_fn(|j| SCALES[j] * f64::from(self.0[j] as i32));
        let mut u = terms[0] - terms[1];
        u += if u < 0.0 { 1.0 } else { 0.0 };
        u += terms[2];
        u -= if u >= 1.0 { 1.0 } else { 0.0 };
        u -= terms[3];
        u + if u < 0.0 { 1.0 } else { 0.0 }
    }

    /// A number in `0..n`, from one [`uniform`](Self::uniform) draw as in ROSS.
    ///
    /// # Panics
    ///
    /// If `n` is 0.
    #[inline]
    #[track_caller]
    pub fn below(&mut self, n: usize) -> usize {
        require_choice(n);
        ((self.uniform() * n as f64) as usize).min(n - 1)
    }

    #[inline]
    fn word32(&mut self) -> u32 {
        (self.uniform() * (1_u64 << 32) as f64) as u32
    }

    #[inline]
    fn word64(&mut self) -> u64 {
        u64::from(self.word32()) << 32 | u64::from(self.word32())
    }

    /// How many steps lead to `later`. It takes that long to find out.
    pub(super) fn steps_to(mut self, later: &Self) -> usize {
        let mut steps = 0;
        while self != *later {
            self.0 = times(self.0, MULTIPLIERS);
            steps += 1;
        }
        steps
    }

    #[inline]
    pub(super) fn step_back(&mut self) {
        self.0 = times(self.0, INVERSES);
    }
}

impl Default for Clcg4 {
    fn default() -> Self {
        Self::stream(0)
    }
}

impl Undo for Clcg4 {
    type Saved = u128;

    #[inline]
    fn save(&self) -> u128 {
        self.0.iter().rev().fold(0, |saved, &word| saved << 32 | u128::from(word))
    }

    #[inline]
    fn restore(&mut self, saved: u128) {
        self.0 = array::from_fn(|j| (saved >> (32 * j)) as u32);
    }
}

basic_draws!(Clcg4, steps for 64 bits: 2, for a fraction: 1);

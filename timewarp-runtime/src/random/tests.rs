use rand_core::Rng;

use super::{Clcg4, Generator, Mt19937};
use crate::Undo;

#[test]
fn the_default_generator_is_splitmix64() {
    let mut rng = Generator::new(1_234_567);
    assert_eq!(
        [rng.next_u64(), rng.next_u64()],
        [6_457_827_717_110_365_317, 3_203_168_211_198_807_973]
    );
}

#[test]
fn first_draws_of_neighbouring_streams_and_seeds_are_uniform() {
    let by_stream = (0..64_000).map(|i| Generator::stream(1, i));
    let by_seed = (0..64_000).map(|i| Generator::stream(i, 1));
    for generators in [by_stream.collect::<Vec<_>>(), by_seed.collect()] {
        let draws: Vec<_> = generators.into_iter().map(|mut rng| rng.below(8)).collect();
        let mut pairs = [0.0; 64];
        draws.chunks(2).for_each(|pair| pairs[pair[0] * 8 + pair[1]] += 1.0);
        let chi_square: f64 = pairs.iter().map(|n| (n - 500.0) * (n - 500.0) / 500.0).sum();
        assert!(chi_square < 104.0, "{chi_square} is beyond the 99.9th percentile");
    }
}

/// The C++ standard requires this value of `std::mt19937`.
#[test]
fn mt19937_gives_the_published_ten_thousandth_word() {
    let mut rng = Mt19937::default();
    assert_eq!((0..10_000).map(|_| rng.next_u32()).last(), Some(4_123_659_995));
}

#[test]
fn clcg4_matches_a_plain_implementation_with_streams_in_sequence() {
    let moduli: [u64; 4] = [2_147_483_647, 2_147_483_543, 2_147_483_423, 2_147_483_323];
    let multipliers: [u64; 4] = [45_991, 207_707, 138_556, 49_689];
    let times = |a: [u64; 4], b: [u64; 4]| [0, 1, 2, 3].map(|j| a[j] * b[j] % moduli[j]);
    let jump = (0..72).fold(multipliers, |a, _| times(a, a));
    let mut start = [11_111_111, 22_222_222, 33_333_333, 44_444_444];
    for id in 0..300 {
        let (mut rng, mut state) = (Clcg4::stream(id), start);
        for _ in 0..300 {
            state = times(state, multipliers);
            let [a, b, c, d] = [0, 1, 2, 3].map(|j| state[j] as f64 / moduli[j] as f64);
            assert!((rng.uniform() - (a - b + c - d).rem_euclid(1.0)).abs() < 1e-14);
        }
        start = times(start, jump);
    }
}

#[test]
fn every_generator_steps_back_through_every_state() {
    fn check<R: Rng + Clone + PartialEq + std::fmt::Debug>(mut rng: R, step_back: fn(&mut R)) {
        let mut states = Vec::new();
        for _ in 0..2000 {
            states.push(rng.clone());
            rng.next_u32();
        }
        while let Some(earlier) = states.pop() {
            step_back(&mut rng);
            assert_eq!(rng, earlier);
        }
    }
    check(Generator::stream(3, 4), Generator::step_back);
    check(Clcg4::stream(77), Clcg4::step_back);
    check(Mt19937::new(0xdead_beef), Mt19937::step_back);
}

#[test]
fn mt19937_returns_to_a_position_even_after_it_was_replaced() {
    let mut rng = Mt19937::new(1);
    (0..700).for_each(|_| _ = rng.next_u32());
    let mut other = Mt19937::new(2);
    other.restore(rng.save());
    assert_eq!(other, rng);
}

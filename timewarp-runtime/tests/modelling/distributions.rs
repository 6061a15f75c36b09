//! The distributions: their shapes, their values for a seed, and how they are undone.

use std::fmt::Debug;

use timewarp_runtime::random::distributions::Distributions;
use timewarp_runtime::random::{Clcg4, Generator, Mt19937};
use timewarp_runtime::stats::Tally;
use timewarp_runtime::{Tape, reversible};

use crate::panic_of;

/// A draw, with its mean and its variance. Together they take every branch of every method.
type Case<R> = (fn(&mut R) -> f64, f64, f64);

fn cases<R: Distributions>() -> Vec<Case<R>> {
    use std::f64::consts::PI;
    let spread = 0.25_f64.exp();
    vec![
        (|r| r.integer(-2..=3_i8).into(), 0.5, 35.0 / 12.0),
        (|r| r.integer(0..=u64::MAX) as f64 / u64::MAX as f64, 0.5, 1.0 / 12.0),
        (|r| r.normal(3.0, 2.0), 3.0, 4.0),
        (|r| <[f64; 2]>::from(r.normal_pair()).iter().product(), 0.0, 1.0),
        (|r| r.lognormal(0.0, 0.5), spread.sqrt(), (spread - 1.0) * spread),
        (|r| r.poisson(0.3) as f64, 0.3, 0.3),
        (|r| r.poisson(33.0) as f64, 33.0, 33.0),
        (|r| r.poisson(800.0) as f64, 800.0, 800.0),
        (|r| r.poisson(1e15) as f64 - 1e15, 0.0, 1e15),
        (|r| r.binomial(10, 0.3) as f64, 3.0, 2.1),
        (|r| r.binomial(33, 0.9) as f64, 29.7, 2.97),
        (|r| r.binomial(1_000_000_000_000, 0.25) as f64, 2.5e11, 1.875e11),
        (|r| r.binomial(1_000_000_000_000, 2e-12) as f64, 2.0, 2.0),
        (|r| r.geometric(0.25) as f64, 4.0, 12.0),
        (|r| r.geometric(1e-9) as f64, 1e9, 1e18),
        (|r| r.gamma(0.3, 2.0), 0.6, 1.2),
        (|r| r.gamma(1.0, 2.0), 2.0, 4.0),
        (|r| r.gamma(4.5, 2.0), 9.0, 18.0),
        (|r| r.weibull(2.0, 3.0), 1.5 * PI.sqrt(), 9.0 * (1.0 - PI / 4.0)),
        (|r| r.pareto(10.0, 9.0), 10.0, 1.25),
    ]
}

#[test]
fn means_and_variances_are_the_known_ones() {
    fn check<R: Distributions + Debug>(mut rng: R) {
        for (case, (draw, mean, variance)) in cases().into_iter().enumerate() {
            let sample: Vec<_> = (0..20_000).map(|_| draw(&mut rng) - mean).collect();
            for (power, expected) in [(1, 0.0), (2, variance)] {
                let moments: Tally = sample.iter().map(|x| x.powi(power)).collect();
                let estimate = moments.estimate(0.9999);
                assert!(
                    estimate.contains(expected),
                    "case {case}, {rng:?}: {estimate}, not {expected}"
                );
            }
        }
    }
    check(Generator::new(1));
    check(Clcg4::stream(1));
    check(Mt19937::new(1));
}

/// The tolerance is for systems whose `ln` and the like round otherwise.
fn assert_close(values: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * b.abs();
    let all_close = values.len() == expected.len() && values.iter().zip(expected).all(is_close);
    assert!(all_close, "{values:?}");
}

// For each of the cases, the sum of 50 draws.
#[rustfmt::skip]
const GENERATOR: [f64; 20] = [
    40.0, 25.006829499388882, 157.33220479053875, 11.029354937904055, 58.12029469564762,
    14.0, 1585.0, 40364.0, -100108503.0, 142.0,
    1490.0, 12499998640848.0, 112.0, 186.0, 46240078010.0,
    33.14562982962748, 115.35975137020503, 495.43593567944134, 141.25996038223818, 493.3739446189316,
];

#[rustfmt::skip]
const CLCG4: [f64; 20] = [
    20.0, 24.51214958957624, 157.11935166793916, 3.3640525089788453, 57.71870743582661,
    9.0, 1630.0, 40116.0, 239053465.0, 154.0,
    1489.0, 12500001648969.0, 119.0, 171.0, 51298783072.0,
    38.58349492964657, 83.4161885803148, 454.7770509862597, 127.61206125478564, 498.38202503330297,
];

#[rustfmt::skip]
const MT19937: [f64; 20] = [
    18.0, 25.239012749646864, 166.8531866967531, 2.9653982721963845, 61.294763296999086,
    13.0, 1690.0, 40185.0, 319922371.0, 144.0,
    1491.0, 12500002855177.0, 84.0, 206.0, 41755423434.0,
    27.65086409321067, 94.82802726051938, 478.49616913572015, 142.3115032466703, 499.2811545782923,
];

#[test]
fn values_for_a_seed_never_change() {
    fn check<R: Distributions>(mut rng: R, expected: &[f64]) {
        let sum = |(draw, ..): Case<R>| (0..50).map(|_| draw(&mut rng)).sum();
        assert_close(&cases().into_iter().map(sum).collect::<Vec<f64>>(), expected);
    }
    check(Generator::new(1), &GENERATOR);
    check(Clcg4::stream(1), &CLCG4);
    check(Mt19937::new(1), &MT19937);
}

#[test]
fn clcg4_gives_what_ross_gave() {
    let mut rng = Clcg4::stream(3);
    let draws: [fn(&mut Clcg4) -> f64; 10] = [
        |r| r.integer(5..=1000).into(),
        |r| r.poisson(40.0) as f64,
        |r| r.binomial(100, 0.3) as f64,
        |r| r.geometric(0.05) as f64,
        |r| r.gamma(0.4, 2.0),
        |r| r.gamma(3.5, 2.0),
        |r| r.pareto(2.5, 3.0),
        // ROSS takes the mean, which is twice the scale for this shape.
        |r| r.weibull(0.5, 3.0),
        |r| r.normal_pair().1,
        |r| r.lognormal(1.0, 0.5),
    ];
    assert_close(
        &draws.map(|draw| (0..50).map(|_| draw(&mut rng)).sum()),
        &[
            24153.0,
            2021.0,
            1483.0,
            886.0,
            40.996266211675874,
            360.69298845962885,
            238.2923291747305,
            353.7739467835937,
            5.9095980706947735,
            154.81397269355918,
        ],
    );
}

#[test]
fn the_ends_of_each_parameters_range_work() {
    fn check(mut rng: impl Distributions) {
        for trials in [0, 5, u64::MAX] {
            assert_eq!((rng.binomial(trials, 0.0), rng.binomial(trials, 1.0)), (0, trials));
        }
        assert!(rng.binomial(u64::MAX, 0.5).abs_diff(1 << 63) < 1 << 34);
        assert!(rng.poisson(1e18).abs_diff(10_u64.pow(18)) < 1 << 33);
        assert_eq!((rng.poisson(0.0), rng.geometric(1.0), rng.geometric(1e-300)), (0, 1, u64::MAX));
        assert_eq!((rng.normal(2.0, 0.0), rng.gamma(1e-300, 1.0)), (2.0, 0.0));
        assert_eq!(rng.gamma(f64::MAX, 1.0), f64::MAX);
        assert_eq!(rng.integer(i128::MAX..=i128::MAX), i128::MAX);
    }
    check(Generator::new(2));
    check(Clcg4::stream(2));
}

#[test]
fn a_bad_parameter_is_named_before_anything_is_drawn() {
    let mut rng = Generator::new(3);
    let (low, high) = (1, 0);
    let messages = [
        (panic_of(|| rng.integer(low..=high)), "integer: the range 1..=0 is empty"),
        (panic_of(|| rng.integer(0..=1_u128 << 64)), "holds more than 2^64 numbers"),
        (panic_of(|| rng.integer(0..=u128::MAX)), "goes beyond i128::MAX"),
        (panic_of(|| rng.normal(f64::NAN, 1.0)), "normal: `mean` is NaN, but must be finite"),
        (panic_of(|| rng.lognormal(0.0, -1.0)), "lognormal: `sigma` is -1.0"),
        (panic_of(|| rng.poisson(f64::INFINITY)), "poisson: `mean` is inf"),
        (panic_of(|| rng.binomial(3, 1.5)), "binomial: `p` is 1.5, but must be from 0 to 1"),
        (panic_of(|| rng.geometric(0.0)), "geometric: `p` is 0.0"),
        (panic_of(|| rng.gamma(0.0, 1.0)), "gamma: `shape` is 0.0"),
        (panic_of(|| rng.weibull(1.0, -2.0)), "weibull: `scale` is -2.0"),
        (panic_of(|| rng.pareto(f64::NAN, 1.0)), "pareto: `shape` is NaN"),
    ];
    for (message, expected) in messages {
        assert!(message.contains(expected), "{message}");
    }
    assert_eq!(rng, Generator::new(3));
}

#[derive(Clone, Debug, PartialEq)]
struct Holder<R>(R);

#[reversible(deny = "snapshots")]
impl<R: Distributions> Holder<R> {
    fn draw_each(&mut self, size: f64) -> [f64; 10] {
        [
            self.0.integer(1..=6).into(),
            self.0.normal(0.0, size),
            self.0.normal_pair().1,
            self.0.lognormal(0.0, 1.0),
            self.0.weibull(size, 1.0),
            self.0.pareto(size, 1.0),
            self.0.poisson(size) as f64,
            self.0.binomial(size as u64, 0.5) as f64,
            self.0.geometric(0.1 / size) as f64,
            self.0.gamma(size, 1.0),
        ]
    }
}

#[test]
fn draws_are_undone_and_only_clcg4_saves_anything() {
    fn bits_of_first<R: Distributions + Clone + Debug + PartialEq + Send + 'static>(
        rng: R,
    ) -> usize {
        let (mut holder, mut tape, mut history) = (Holder(rng), Tape::new(), Vec::new());
        for size in [0.5, 1.0, 40.0, 1000.0, 1e7, 3.0] {
            history.push((holder.clone(), tape.bits()));
            let mut plain = holder.clone();
            assert_eq!(holder.draw_each_forward(&mut tape, size), plain.draw_each(size));
            assert_eq!(holder, plain);
        }
        // This call panics at the geometric draw.
        history.push((holder.clone(), tape.bits()));
        panic_of(|| holder.draw_each_forward(&mut tape, 0.01));
        for (earlier, bits) in history.iter().rev() {
            holder.draw_each_reverse(&mut tape);
            assert_eq!((&holder, tape.bits()), (earlier, *bits));
        }
        history[1].1
    }
    assert_eq!(bits_of_first(Generator::new(4)), 0);
    assert_eq!(bits_of_first(Mt19937::new(4)), 0);
    assert_eq!(bits_of_first(Clcg4::stream(4)), 4 * 8);
}

mod a_program_with_its_own_normal {
    use timewarp_runtime::random::*;
    use timewarp_runtime::{Tape, reversible};

    trait Own {
        fn normal(&mut self, mean: f64, deviation: f64) -> f64;
    }

    impl Own for Generator {
        fn normal(&mut self, mean: f64, deviation: f64) -> f64 {
            mean + deviation * ((0..12).map(|_| self.uniform()).sum::<f64>() - 6.0)
        }
    }

    #[reversible]
    fn noise(rng: &mut Generator) -> f64 {
        rng.normal(0.0, 1.0)
    }

    #[test]
    fn still_calls_and_undoes_it() {
        let (mut rng, mut tape) = (Generator::new(5), Tape::new());
        let expected = Own::normal(&mut rng.clone(), 0.0, 1.0);
        assert_eq!(
            (noise(&mut rng.clone()), noise_forward(&mut tape, &mut rng)),
            (expected, expected)
        );
        noise_reverse(&mut tape, &mut rng);
        assert_eq!(rng, Generator::new(5));
    }
}

//! The types that go in an LP's state: generators, statistics, the queue and `Scratch`.

use crate::support::{pin, summary};
use rand_distr::{Distribution, Uniform};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;
use timewarp_runtime::random::rand_core::{Rng, TryRng};
use timewarp_runtime::random::{Clcg4, Generator, Mt19937};
use timewarp_runtime::stats::{Histogram, Tally, TimeWeighted};
use timewarp_runtime::{PriorityQueue, Scratch, Undo};

fn round_trip<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    let json = serde_json::to_value(value).unwrap();
    assert_eq!(&serde_json::from_value::<T>(json).unwrap(), value);
}

macro_rules! pin_draws {
    ($($new:expr),* $(,)?) => {$({
        let (name, mut rng) = (stringify!($new), $new);
        let (fresh, saved) = (rng.clone(), rng.save());
        let draws: (f64, usize, f64, bool) =
            (rng.uniform(), rng.below(1000), rng.exponential(2.0), rng.chance(0.5));
        rng.rewind(4);
        assert_eq!(rng, fresh);
        let mut bytes = [0; 7];
        rng.fill_bytes(&mut bytes);
        let words = (rng.next_u32(), rng.next_u64(), rng.try_next_u64().unwrap());
        // Enough for the Mersenne Twister to go round its state several times.
        let many = (0..700).map(|_| format!("{} {}", rng.below(usize::MAX), rng.chance(0.3)));
        let many = summary(&many.collect::<Vec<_>>());
        pin(name, format!("{draws:?} {bytes:?} {words:?} {many}"));
        assert!(Uniform::new(0, 6).unwrap().sample(&mut rng) < 6);
        round_trip(&rng);
        rng.restore(saved);
        assert_eq!(rng, fresh);
    })*};
}

#[test]
fn generators_keep_their_draws() {
    pin_draws!(Generator::default(), Generator::new(42), Generator::stream(42, 7));
    pin_draws!(Clcg4::default(), Clcg4::stream(3), Clcg4::stream(1_000_000));
    pin_draws!(Mt19937::default(), Mt19937::new(0), Mt19937::new(42));
}

#[test]
fn a_tally_keeps_its_figures() {
    let mut tally = Tally::new();
    assert!(tally.mean().is_nan() && tally.min().is_nan() && tally.max().is_nan());
    tally.record(0.1);
    assert!(tally.variance().is_nan() && tally.estimate(0.9).half_width.is_nan());
    tally.merge(&[2.5, -1.0, 7.3, 0.7].into_iter().collect());
    let figures = (tally.count(), tally.mean(), tally.variance(), tally.min(), tally.max());
    pin("tally", format!("{figures:?}"));
    let estimate = tally.estimate(0.95);
    pin("estimate", format!("{:?} {:.9} {estimate:.3}", estimate.mean, estimate.half_width));
    assert!(estimate.contains(5.0) && !estimate.contains(7.0));
    round_trip(&tally);
}

#[test]
fn a_level_keeps_its_mean() {
    let (mut level, mut other) = (TimeWeighted::new(), TimeWeighted::default());
    level.set(1.0, 3.0);
    level.set(2.5, 0.7);
    other.set(2.0, 1.1);
    level.merge(&other);
    let before = (level.level(), level.mean(4.0));
    level.restart(5.0);
    level.set(6.0, 9.0);
    pin("level", format!("{before:?} {:?}", level.mean(8.0)));
    round_trip(&level);
}

#[test]
fn a_histogram_keeps_its_bins() {
    let mut histogram = Histogram::new(0.0..10.0, 4);
    for value in [-1.0, 0.0, 2.5, 2.6, 9.9, 10.0, f64::NAN] {
        histogram.record(value);
    }
    histogram.merge(&histogram.clone());
    let counts = (histogram.below(), histogram.above(), histogram.count());
    let quantiles = [0.1, 0.3, 0.5, 0.9].map(|share| histogram.quantile(share));
    pin("histogram", format!("{:?} {counts:?} {quantiles:?}", Vec::from_iter(histogram.bins())));
    assert_eq!(Histogram::default().bins().count(), 0);
    round_trip(&histogram);
}

#[test]
fn the_queue_gives_the_lowest_and_then_the_oldest() {
    let mut queue = PriorityQueue::new();
    for (priority, item) in [2.0, 0.5, 3.0, 0.5, 1.0, 2.0, 0.5].into_iter().zip('a'..) {
        queue.push(priority, item);
    }
    assert_eq!((queue.len(), queue.peek(), queue.is_empty()), (7, Some((&0.5, &'b')), false));
    pin("queue", queue.iter().map(|(_, item)| item).collect::<String>());
    round_trip(&queue);
    queue.retain(|&priority, &item| priority < 3.0 && item != 'd');
    let items: String = std::iter::from_fn(|| queue.pop()).map(|(_, item)| item).collect();
    assert_eq!(items, "bgeaf");
}

#[test]
fn scratch_is_no_part_of_the_state() {
    let mut scratch = Scratch::new(vec![1]);
    scratch.get_mut().push(2);
    assert_eq!(scratch.get(), &[1, 2]);
    assert_eq!(scratch, Scratch::default());
    assert_eq!(format!("{scratch:?}"), format!("{:?}", Scratch::new(vec![3])));
    let json = serde_json::to_value(&scratch).unwrap();
    assert!(serde_json::from_value::<Scratch<Vec<u8>>>(json).unwrap().get().is_empty());
}

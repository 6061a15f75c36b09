//! Statistics inside a model, and over replications.

use crate::support::same_in_every_mode;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use timewarp_runtime::stats::{Histogram, Tally, TimeWeighted, replicate};
use timewarp_runtime::{Context, Process, Simulation, reversible};

#[derive(Debug)]
struct Counter {
    delays: Tally,
    spread: Histogram,
    last: TimeWeighted,
}

#[reversible]
impl Process for Counter {
    type Message = f64;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, 1.0);
    }

    #[reversible(deny = "snapshots")]
    fn handle(&mut self, delay: &f64, ctx: &mut Context<Self>) {
        self.delays.record(*delay);
        self.spread.record(*delay);
        self.last.set(ctx.now(), *delay);
        let (to, delay) = (ctx.rng().below(5), ctx.rng().exponential(1.0));
        ctx.send(to, delay, delay);
    }
}

fn counters() -> Simulation<'static, Counter> {
    let counter = |_| Counter {
        delays: Tally::new(),
        spread: Histogram::new(0.5..3.0, 10),
        last: TimeWeighted::new(),
    };
    Simulation::new(5, counter).end(100.0)
}

#[test]
fn statistics_are_rolled_back_without_a_snapshot() {
    assert!(same_in_every_mode(|_| counters()).rolled_back > 0);
}

#[test]
fn merged_tallies_equal_one_tally_of_everything() {
    let parts: [Tally; 4] = [&[][..], &[1e9 + 4.0, 1e9 + 7.0], &[], &[1e9 + 13.0, 1e9 + 16.0]]
        .map(|part| part.iter().copied().collect());
    let whole: Tally = parts.iter().sum();
    assert_eq!((whole.count(), whole.mean(), whole.variance()), (4, 1e9 + 10.0, 30.0));
    assert_eq!((whole.min(), whole.max()), (1e9 + 4.0, 1e9 + 16.0));
    assert!((whole.estimate(0.95).half_width - 3.182 * 7.5f64.sqrt()).abs() < 0.01);
    assert!(parts[0].mean().is_nan() && parts[0].estimate(0.9).half_width.is_nan());
}

#[test]
fn a_level_is_weighted_by_how_long_it_held() {
    let mut levels = [TimeWeighted::new(), TimeWeighted::new()];
    levels[0].set(2.0, 3.0);
    levels[0].set(4.0, 1.0);
    levels[1].set(5.0, 2.0);
    assert_eq!((levels[0].mean(10.0), levels.iter().sum::<TimeWeighted>().mean(10.0)), (1.2, 2.2));
    levels[0].restart(6.0);
    assert_eq!(levels[0].mean(10.0), 1.0);
}

#[test]
fn a_histogram_loses_no_observation() {
    let mut histogram = Histogram::new(0.0..4.0, 2);
    [-1.0, 0.0, 1.9, 2.0, 4f64.next_down(), 3.0, 4.0, f64::NAN]
        .into_iter()
        .for_each(|x| histogram.record(x));
    let twice: Histogram = [&histogram, &histogram].into_iter().sum();
    assert_eq!(twice.bins().collect::<Vec<_>>(), [(0.0..2.0, 4), (2.0..4.0, 6)]);
    assert_eq!((twice.below(), twice.above(), twice.count()), (2, 4, 16));
    assert_eq!(
        [0.1, 0.25, 0.75, 0.8].map(|share| twice.quantile(share)),
        [None, Some(1.0), Some(4.0), None]
    );
}

#[test]
fn replications_are_independent_repeatable_and_run_a_few_at_a_time() {
    let (running, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let model = |_| {
        most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
        counters()
    };
    let means = replicate(0..200, model, |outcome| {
        running.fetch_sub(1, SeqCst);
        outcome.states.iter().map(|lp| &lp.delays).sum::<Tally>().mean()
    });
    let means = means.unwrap();
    let alone = counters().seed(7).threads(2).run().unwrap();
    assert_eq!(means[7], alone.states.iter().map(|lp| &lp.delays).sum::<Tally>().mean());
    assert!(most.load(SeqCst) <= std::thread::available_parallelism().unwrap().get());
    let covering = means
        .chunks(5)
        .filter(|five| five.iter().copied().collect::<Tally>().estimate(0.9).contains(1.0));
    assert!((31..40).contains(&covering.count()));
}

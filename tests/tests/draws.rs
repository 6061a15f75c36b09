//! `ctx.draw()` gives the numbers of `ctx.rng()`, however the two are mixed.
#![deny(warnings)]

use rand_distr::{Distribution, Exp};
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::random::{Draw, Generator};
use timewarp_runtime::{Context, Mode, Process, Simulation, reversible};

#[derive(Clone, Debug, Default, PartialEq)]
struct Lp {
    sums: [usize; 4],
    last: f64,
}

#[reversible]
impl Lp {
    fn with_handle(&mut self, rng: &mut Draw<'_>) {
        self.sums[rng.below(4)] += 1;
        self.last = Exp::new(1.0).unwrap().sample(rng);
    }

    /// Reverse code is given this context again, and must not draw from it.
    fn with_shared_context(&mut self, ctx: &Context<Self>) {
        let step = ctx.draw().below(9);
        self.sums[0] += step;
        self.sums[ctx.draw().below(4)] += ctx.draw().below(9);
        if ctx.draw().chance(0.5) {
            self.sums[1] ^= 1;
        }
    }
}

#[reversible]
impl Process for Lp {
    type Message = ();
    /// Whether to use `draw`.
    type Shared = bool;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, ());
    }

    fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
        if !*ctx.shared() {
            *self = Self::by_rng(self.sums, ctx);
            return;
        }
        for _ in 0..ctx.draw().below(4) {
            self.sums[ctx.draw().below(4)] += ctx.rng().below(9);
        }
        let (mut first, mut second) = (ctx.draw(), ctx.draw());
        self.sums[2] += first.below(9) + 9 * second.below(9) + 81 * first.below(9);
        self.with_handle(&mut ctx.draw());
        self.with_shared_context(ctx);
        if ctx.rng().chance(0.1) {
            *ctx.rng() = Generator::new(ctx.now().to_bits());
        }
        ctx.send(ctx.draw().below(ctx.lps()), ctx.draw().exponential(1.0), ());
    }
}

impl Lp {
    fn by_rng(mut sums: [usize; 4], ctx: &mut Context<Self>) -> Self {
        let (now, lps, rng) = (ctx.now(), ctx.lps(), ctx.rng());
        for _ in 0..rng.below(4) {
            sums[rng.below(4)] += rng.below(9);
        }
        sums[2] += rng.below(9) + 9 * rng.below(9) + 81 * rng.below(9);
        sums[rng.below(4)] += 1;
        let last = Exp::new(1.0).unwrap().sample(rng);
        sums[0] += rng.below(9);
        sums[rng.below(4)] += rng.below(9);
        sums[1] ^= usize::from(rng.chance(0.5));
        if rng.chance(0.1) {
            *rng = Generator::new(now.to_bits());
        }
        let (to, delay) = (rng.below(lps), rng.exponential(1.0));
        ctx.send(to, delay, ());
        Self { sums, last }
    }
}

#[test]
fn draw_and_rng_are_one_generator_in_every_mode() {
    let model = |draws| Simulation::with_shared(draws, 8, |_, _| Lp::default()).end(50.0);
    let expected = model(false).mode(Mode::Sequential).run().unwrap().states;
    for mode in [Mode::Sequential, Mode::Check] {
        assert_eq!(model(true).mode(mode).run().unwrap().states, expected);
    }
    let schedule = Schedule { seed: 1, latency: 8, step: 8, pause: None };
    let outcome = model(true).threads(3).seeded_schedule(schedule).run().unwrap();
    assert!(outcome.report.processed_events > outcome.report.committed_events);
    assert_eq!(outcome.states, expected);
}

#[test]
fn a_context_can_be_shared_between_threads() {
    fn is_sync<T: Sync>() {}
    is_sync::<Context<Lp>>();
}

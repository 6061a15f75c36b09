//! The engine's memory, as the allocator sees it.

#[path = "support/counting.rs"]
mod counting;
#[path = "memory/saved_values.rs"]
mod saved_values;

use counting::measure;
use timewarp_runtime::{
    Cancellation, Context, Error, Mode, Placement, Process, Simulation, Timer, reversible,
};

const MIB: usize = 1 << 20;

#[derive(Clone, Copy)]
enum Habit {
    /// Passes its event on.
    Hop,
    /// Also pushes back a timeout that is far beyond the end.
    Postpone,
    /// LP 0 ticks fast and sends far ahead on every tick; the others dawdle.
    Race,
    /// LP 0 doubles its events from time 999. LP 1 has one event within a lookahead of that.
    Smoulder,
    /// Every event makes two, at random times or all at one.
    Double { tied: bool },
}

#[derive(Debug, Default, Hash)]
struct Lp {
    events: u64,
    last: [u64; 6],
    timeout: Option<Timer>,
}

#[reversible]
impl Process for Lp {
    type Message = bool;
    type Shared = Habit;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, true);
    }

    fn handle(&mut self, goes_on: &bool, ctx: &mut Context<Self>) {
        self.events += 1;
        self.last = [ctx.now().to_bits(); 6];
        let lps = ctx.lps();
        let (to, delay) = (ctx.rng().below(lps), 0.1 + ctx.rng().exponential(0.9));
        match *ctx.shared() {
            _ if !*goes_on => {}
            Habit::Hop => ctx.send(to, delay, true),
            Habit::Postpone => {
                if let Some(timer) = self.timeout.replace(ctx.set_timer(1e6, false)) {
                    ctx.cancel(timer);
                }
                ctx.send(to, delay, true);
            }
            Habit::Smoulder if ctx.now() == 0.0 => {
                ctx.schedule([999.0, 1090.0][ctx.id()], ctx.id() == 0)
            }
            Habit::Smoulder if self.events < 1 << 20 => {
                (0..2).for_each(|_| ctx.schedule(delay, true))
            }
            Habit::Smoulder => {}
            Habit::Race if ctx.id() == 0 => {
                ctx.schedule(1.0, true);
                for _ in 0..200 {
                    ctx.send(1, 5.0, false);
                }
            }
            Habit::Race => ctx.schedule(0.002, true),
            Habit::Double { tied } => {
                ctx.send(to, if tied { 1.0 } else { delay }, true);
                ctx.schedule(1.0, true);
            }
        }
    }
}

fn model(habit: Habit, lps: usize) -> Simulation<'static, Lp> {
    Simulation::with_shared(habit, lps, |_, _| Lp::default()).threads(2).placement(Placement::Block)
}

#[test]
fn memory_and_allocations_do_not_grow_with_the_end_time() {
    for mode in [Mode::Sequential, Mode::Optimistic] {
        let run =
            |end| measure(|| model(Habit::Hop, 200_000).mode(mode).end(end).run().unwrap().report);
        let (short, long) = (run(2.0), run(20.0));
        assert!(
            long.peak < short.peak + short.peak / 10,
            "{mode}: {} and {}",
            short.peak,
            long.peak
        );
        assert!(
            (long.allocations as u64) < long.value.committed_events / 100,
            "{mode}: {}",
            long.allocations
        );
    }
}

#[test]
fn cancelled_timers_do_not_pile_up() {
    let digests = [Mode::Sequential, Mode::Optimistic].map(|mode| {
        let run = measure(|| model(Habit::Postpone, 1000).mode(mode).end(500.0).run().unwrap());
        // Half a million timers would take 20 MB in the queue alone.
        assert!(run.value.report.committed_events > 490_000);
        assert!(run.peak < 16 * MIB, "{mode}: {}", run.peak);
        run.value.digest()
    });
    assert_eq!(digests[0], digests[1]);
}

#[test]
fn s07_a_fast_lp_beside_a_slow_one_finishes_within_the_budget() {
    let race = || model(Habit::Race, 2).end(1500.0);
    let expected = measure(|| race().mode(Mode::Sequential).run().unwrap().digest()).value;
    assert!(
        measure(|| race().run().unwrap()).peak > 4 * MIB,
        "the budget below would prove nothing"
    );
    for policy in [Cancellation::Aggressive, Cancellation::Lazy, Cancellation::RiskFree] {
        let run = measure(|| race().cancellation(policy).memory(4 * MIB).run().unwrap().digest());
        assert_eq!(run.value, expected);
        assert!(run.peak <= 4 * MIB, "{policy:?}: {}", run.peak);
    }
}

#[test]
fn s08_a_model_that_cannot_fit_is_one_error_and_stays_within_the_budget() {
    for tied in [false, true] {
        for mode in [Mode::Sequential, Mode::Optimistic, Mode::Conservative] {
            let doubling = model(Habit::Double { tied }, 16).lookahead(0.1).mode(mode);
            let run = measure(|| doubling.memory(16 * MIB).run().unwrap_err());
            assert!(
                matches!(run.value, Error::Memory { budget, time, .. } if budget == 16 * MIB && time > 8.0)
            );
            assert!((8 * MIB..=16 * MIB).contains(&run.peak), "{mode}, {tied}: {}", run.peak);
        }
    }
}

#[test]
fn lps_that_alone_pass_the_budget_are_refused_before_they_are_built() {
    let run = measure(|| model(Habit::Hop, 1 << 30).memory(MIB).run().unwrap_err());
    assert!(matches!(run.value, Error::Memory { .. }) && run.peak < MIB);
}

#[test]
fn an_event_that_cannot_be_taken_back_does_not_lift_the_budget() {
    let run = measure(|| {
        model(Habit::Smoulder, 2).lookahead(100.0).end(3000.0).memory(4 * MIB).run().unwrap_err()
    });
    assert!(matches!(run.value, Error::Memory { .. }) && run.peak <= 4 * MIB, "{}", run.peak);
}

#[test]
fn a_model_that_nearly_fills_its_budget_still_runs_many_events_in_a_round() {
    let hops = || model(Habit::Hop, 50_000).lookahead(0.1).end(2.0).mode(Mode::Conservative);
    let needed = measure(|| {
        let mut most = 0;
        hops()
            .observe(std::time::Duration::ZERO, |now| most = now.memory_bytes.max(most))
            .run()
            .unwrap();
        most
    });
    let report = measure(|| hops().memory(needed.value / 4 * 5).run().unwrap().report).value;
    assert!(report.gvt_rounds * 8 < report.committed_events, "{report:?}");
}

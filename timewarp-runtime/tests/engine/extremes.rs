//! Models at the edges of what the scheduler's heuristics expect.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{
    Context, Control, Error, Mode, Process, Simulation, StopReason, on_commit, reversible,
};

#[derive(Clone, Copy, PartialEq)]
enum Habit {
    Tick,
    /// Each event queues a commit action with a long loop.
    Toil,
    /// LP 0 cancels a timer on every tick, and wakes LP 1 just before that would loop for ever.
    Spin,
    /// Stops at time 5.
    Stop,
    /// Interrupts the run at time 10.
    Interrupt,
}

struct Rig {
    habit: Habit,
    laps: AtomicU64,
    control: OnceLock<Control>,
}

/// The macro does not look in here, so every lap counts, also one that is rolled back.
fn count_lap(rig: &Rig) {
    rig.laps.fetch_add(1, Relaxed);
}

fn interrupt(rig: &Rig) {
    rig.control.get().unwrap().interrupt();
}

struct Ticker {
    woken: bool,
}

#[reversible]
impl Process for Ticker {
    /// Whether it is a tick, and not a wake-up.
    type Message = bool;
    type Shared = &'static Rig;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(
            if ctx.shared().habit == Habit::Spin && ctx.id() == 1 { 50.0 } else { 1.0 },
            true,
        );
    }

    fn handle(&mut self, tick: &bool, ctx: &mut Context<Self>) {
        if !*tick {
            self.woken = true;
            return;
        }
        match ctx.shared().habit {
            Habit::Toil => on_commit(|| {
                for lap in 0..100_000 {
                    std::hint::black_box(lap);
                }
            }),
            Habit::Spin if ctx.id() == 1 => {
                let timer = ctx.set_timer(49.5, false);
                ctx.cancel(timer);
                while !std::hint::black_box(self.woken) {
                    count_lap(ctx.shared());
                }
                self.woken = false;
                return ctx.schedule(50.0, true);
            }
            Habit::Spin if ctx.now() % 50.0 == 48.0 => ctx.send(1, 1.75, false),
            Habit::Stop if ctx.now() == 5.0 => ctx.stop(),
            Habit::Interrupt if ctx.now() == 10.0 => interrupt(ctx.shared()),
            _ => {}
        }
        ctx.schedule(1.0, true);
    }
}

fn tickers(habit: Habit, lps: usize) -> (Simulation<'static, Ticker>, &'static Rig) {
    let rig =
        &*Box::leak(Box::new(Rig { habit, laps: AtomicU64::new(0), control: OnceLock::new() }));
    let simulation = Simulation::with_shared(rig, lps, |_, _| Ticker { woken: false }).threads(2);
    rig.control.set(simulation.control()).unwrap();
    (simulation.seeded_schedule(Schedule { seed: 0, latency: 2, step: 1000, pause: None }), rig)
}

#[test]
fn a_commit_actions_loops_are_part_of_no_event() {
    let outcome = tickers(Habit::Toil, 2).0.end(10.0).loop_limit(1000).run().unwrap();
    assert_eq!(outcome.report.committed_events, 18);
}

#[test]
fn speculative_loops_stay_short_beside_cancelled_timers() {
    let (simulation, rig) = tickers(Habit::Spin, 2);
    simulation.end(1000.0).loop_limit(20_000_000).run().unwrap();
    assert!((1..20 * 10 * 65_536).contains(&rig.laps.load(Relaxed)), "{:?}", rig.laps);
}

#[test]
fn tied_events_become_certain_together() {
    let report = tickers(Habit::Tick, 20_000)
        .0
        .conservative_lps(1.0, |_| true)
        .end(4.0)
        .run()
        .unwrap()
        .report;
    assert!(report.gvt_rounds * 20 < report.committed_events, "{report:?}");
}

#[test]
fn a_run_that_has_stopped_can_be_run_to_that_same_time() {
    let mut simulation = tickers(Habit::Stop, 2).0;
    let stopped = simulation.run_until(9.0).unwrap();
    assert_eq!((stopped.stop_reason, stopped.committed_events), (StopReason::Requested, 10));
    assert_eq!(simulation.run_until(5.0).unwrap().committed_events, 10);
}

#[test]
fn an_interruption_does_not_wait_for_a_long_lookahead() {
    for mode in [Mode::Optimistic, Mode::Conservative] {
        let result = tickers(Habit::Interrupt, 20).0.lookahead(1e7).end(2e5).mode(mode).run();
        assert!(matches!(result, Err(Error::Interrupted { time, .. }) if time < 1e5), "{mode}");
    }
}

#[test]
fn a_profile_takes_a_small_sample_only_if_the_end_time_promises_a_long_run() {
    for (end, analysed) in [(400.0, 7980), (60_000.0, 5000)] {
        let simulation = tickers(Habit::Tick, 20).0.mode(Mode::Sequential).profile().end(end);
        assert_eq!(simulation.run().unwrap().report.critical_path.unwrap().events, analysed);
    }
}

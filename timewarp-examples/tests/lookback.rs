//! The examples with a lookback: large rollbacks under seeded schedules, and the history kept.

#[allow(dead_code, reason = "allocations are not counted here")]
#[path = "../../timewarp-runtime/tests/support/counting.rs"]
mod counting;

use counting::measure;
use timewarp_examples::Example;
use timewarp_examples::atm::Atm;
use timewarp_examples::layers::Layers;
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::analysis::LookbackReport;
use timewarp_runtime::{Mode, Placement, Time};

fn schedule(seed: u64) -> Schedule {
    Schedule { seed, latency: 30, step: 16, pause: None }
}

fn layers(feedback: f64, lookback: Option<Time>) -> Layers {
    Layers { width: 4, depth: 4, feedback, lookback }
}

/// Asserts that `model` gives the default sequential engine's result at two short windows, under
/// each of several schedules, and that `check` holds for the figures of each run.
fn same_digest<E: Example>(
    model: impl Fn(Option<Time>) -> E,
    check: impl Fn(LookbackReport) -> bool,
) {
    let simulation = |window| model(window).simulation().unwrap().end(100.0);
    // It takes its turn, so as not to disturb the measurements of other tests.
    measure(|| {
        let expected = simulation(None).mode(Mode::Sequential).run().unwrap();
        for seed in 0..12 {
            let run = simulation(Some([0.0, 0.5][seed % 2])).threads([4, 5, 7][seed % 3]);
            let run = if seed < 8 { run } else { run.without_gvt() };
            let run = run.placement(Placement::RoundRobin).seeded_schedule(schedule(seed as u64));
            let outcome = run.run().unwrap();
            assert_eq!(outcome.digest(), expected.digest(), "seed {seed}");
            assert_eq!(outcome.report.committed_events, expected.report.committed_events);
            let figures = outcome.report.lookback.unwrap();
            println!("{figures:?}");
            assert!(figures.large_rollbacks > 0 && figures.regenerated_messages > 0);
            assert!(figures.overlapping_rollbacks > 0 && check(figures), "{seed}: {figures:?}");
        }
    });
}

#[test]
fn large_rollbacks_reach_from_the_sinks_to_the_sources() {
    same_digest(|window| layers(0.0, window), |figures| figures.most_layers == 5);
}

#[test]
fn large_rollbacks_in_a_cycle_end_at_its_full_storage_lp() {
    same_digest(|window| layers(0.4, window), |figures| figures.most_layers == 4);
}

#[test]
fn large_rollbacks_reach_from_the_root_of_atm_to_its_sources() {
    for lookahead in [0.0, 0.01] {
        let atm = |lookback| Atm { lps: 40, fan_in: 3, load: 0.85, lookahead, lookback };
        same_digest(atm, |figures| figures.most_layers == 3);
    }
}

/// The history that the engine reports, and the peak of all memory, at T and at 10T with no GVT.
fn growth(window: Time) -> [f64; 2] {
    let [short, long] = [500.0, 5000.0].map(|end| {
        let run = measure(|| {
            let run = Layers { width: 16, ..layers(0.0, Some(window)) }.simulation().unwrap();
            let run = run.end(end).without_gvt().threads(2).placement(Placement::Block);
            run.seeded_schedule(schedule(1)).run().unwrap().report
        });
        let figures = run.value.lookback.unwrap();
        println!("window {window}, end {end}: {figures:?}, peak {}", run.peak);
        assert_eq!(run.value.rollback_bytes_per_event, 0.0, "the handler is perfectly reversible");
        assert_eq!(figures.large_rollbacks > 0, window.is_finite());
        [figures.history_bytes as f64, run.peak as f64]
    });
    [long[0] / short[0], long[1] / short[1]]
}

#[test]
fn without_gvt_history_stays_flat_where_time_warps_grows_tenfold() {
    // With an endless window, every LP but the sources keeps all its events, as in Time Warp.
    let ([flat, flat_peak], [growing, growing_peak]) = (growth(2.0), growth(Time::INFINITY));
    assert!(flat < 1.25 && flat_peak < 1.5, "{flat} {flat_peak}");
    assert!(growing > 7.0 && growing_peak > 5.0, "{growing} {growing_peak}");
}

#[test]
fn gvt_frees_tapes_and_kept_messages() {
    let atm = Atm { lps: 40, fan_in: 3, load: 0.85, lookahead: 0.01, lookback: Some(1.0) };
    let history = |end, uses_gvt| {
        let run = atm.simulation().unwrap().end(end).threads(2).seeded_schedule(schedule(1));
        let run = if uses_gvt { run } else { run.without_gvt() };
        measure(|| run.run()).value.unwrap().report.lookback.unwrap().history_bytes
    };
    // The throttle takes about a million events to reach its widest.
    let (short, long) = (history(30_000.0, true), history(90_000.0, true));
    let unfreed = history(1000.0, false);
    assert!(long < short + short / 4 && unfreed > 2 * long, "{short} {long} {unfreed}");
}

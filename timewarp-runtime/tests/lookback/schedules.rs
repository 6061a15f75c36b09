//! A lookback never changes the result or the output.

use crate::network::{Network, Node, Note, Trick};
use crate::support::{Seen, schedule, seeds};
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Mode, Placement, Simulation, StopReason, Time};

fn sequential(network: &Network) -> Seen {
    Seen::of(network.plain().mode(Mode::Sequential).run(), network.log())
}

/// A random network, and a run of it with a random window and placement.
fn draw(seed: u64) -> (Network, Simulation<'static, Node>) {
    let rng = &mut Generator::new(seed);
    let network = Network::draw(rng);
    let window = [0.0, 0.0, 0.5, 3.0, Time::INFINITY][rng.below(5)];
    let placement = [Placement::Block, Placement::RoundRobin][rng.below(2)];
    let run = network.with_lookback(window).threads(2 + rng.below(4)).placement(placement);
    (network, if rng.chance(0.3) { run.without_gvt() } else { run })
}

#[test]
fn random_networks_give_the_sequential_result_under_seeded_schedules() {
    let (mut large, mut overlapping, mut layers, mut stops, mut faults) = (0, 0, 0, 0, 0);
    for seed in seeds(0..400) {
        let (network, run) = draw(seed);
        let pause = Some(40).filter(|_| seed % 5 == 0);
        let result = run.seeded_schedule(Schedule { pause, ..schedule(seed) }).run();
        if let Ok(outcome) = &result {
            let figures = outcome.report.lookback.unwrap();
            large += figures.large_rollbacks;
            overlapping += figures.overlapping_rollbacks;
            layers = layers.max(figures.most_layers);
            stops += u32::from(outcome.report.stop_reason == StopReason::Requested);
        }
        faults += u32::from(result.is_err());
        assert_eq!(Seen::of(result, network.log()), sequential(&network), "seed {seed}");
    }
    println!(
        "{large} large, {overlapping} overlapping, {layers} layers, {stops} stops, {faults} faults"
    );
    assert!(large > 1000 && overlapping > 100 && layers >= 5 && stops > 10 && faults > 10);
}

#[test]
fn random_networks_give_the_sequential_result_on_threads() {
    let mut large = 0;
    for seed in seeds(0..60) {
        let (network, run) = draw(seed);
        let result = run.run();
        large += result.as_ref().map_or(0, |run| run.report.lookback.unwrap().large_rollbacks);
        assert_eq!(Seen::of(result, network.log()), sequential(&network), "seed {seed}");
    }
    assert!(large > 0);
}

#[test]
fn a_run_can_take_up_a_lookback_half_way_and_go_on_after_each_stop() {
    let in_parts = |network: &Network, change: &dyn Fn(_) -> Simulation<'static, Node>| {
        let mut run = network.plain().mode(Mode::Sequential);
        let mut reports = vec![run.run_until(3.0)];
        run = change(run);
        reports.extend([10.0, 10.0, 20.5, 30.0].map(|time| {
            let to = time as usize % network.places.len();
            run.send_at(to, time + 0.5, Note::from_outside(to as u64))?;
            run.run_until(time)
        }));
        let parts = reports.into_iter().map(|r| r.map(|r| (r.last_event_time, r.pending_events)));
        (parts.collect::<Vec<_>>(), Seen::of(run.run(), network.log()))
    };
    for seed in seeds(0..100) {
        let mut network = Network::draw(&mut Generator::new(seed));
        (network.trick, network.rarity) = (Trick::Stop, 150);
        let with_lookback = |run: Simulation<'static, Node>| {
            let run = run.lookback(0.0, network.links()).mode(Mode::Optimistic);
            run.threads(3).placement(Placement::RoundRobin).seeded_schedule(schedule(seed))
        };
        assert_eq!(in_parts(&network, &with_lookback), in_parts(&network, &|run| run), "{seed}");
    }
}

#[test]
fn an_endless_window_needs_no_large_rollback() {
    let run = |window| {
        let run = Network::row(Trick::Nothing).with_lookback(window).threads(4);
        run.seeded_schedule(schedule(1)).run().unwrap().report
    };
    let (endless, short) = (run(Time::INFINITY), run(0.0));
    assert!(endless.rolled_back_events > 0);
    assert_eq!(endless.lookback.unwrap().large_rollbacks, 0);
    assert!(short.lookback.unwrap().large_rollbacks > 0);
    assert_eq!(short.lookback.unwrap().most_layers, 1, "a full-storage LP asks nobody");
}

#[test]
fn an_interrupted_run_goes_on_to_the_same_result() {
    let network = Network::row(Trick::Nothing);
    let mut run = network.with_lookback(0.0).threads(3).seeded_schedule(schedule(1));
    for _ in 0..3 {
        run.control().interrupt();
        assert_eq!(run.run_until(network.end).unwrap().stop_reason, StopReason::Interrupted);
    }
    assert_eq!(Seen::of(run.run(), network.log()), sequential(&network));
}

//! What a run with a lookback refuses, before it starts and as it runs.

use crate::network::{Kind, Network, Node, Trick};
use crate::support::{Seen, schedule};
use timewarp_runtime::{Cancellation, Error, FaultKind, Links, Mode, Simulation, Time};

fn refusal(simulation: Simulation<'_, Node>) -> String {
    match simulation.run() {
        Err(Error::Setting { name: "lookback", reason, .. }) => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_topology_that_is_not_feed_forward_is_named() {
    let with = |change: fn(&mut Network)| {
        let mut network = Network::row(Trick::Nothing);
        change(&mut network);
        let reason = refusal(network.with_lookback(1.0));
        assert!(network.log().take().is_empty());
        reason
    };
    assert_eq!(
        with(|network| network.places[2].to.push(0)),
        "LP 0 is a source, so it may receive nothing, but LP 2 has a link to it"
    );
    assert_eq!(
        with(|network| {
            network.places[2].kind = Kind::Router;
            network.places[3].to.push(1);
        }),
        "the cycle of LPs 1 -> 2 -> 3 -> 1 holds no full-storage LP"
    );
    // The cycle through LP 2 is allowed, but there is a way around it.
    assert_eq!(
        with(|network| {
            network.places[1].to.push(3);
            network.places[3].to.push(1);
        }),
        "the cycle of LPs 1 -> 3 -> 1 holds no full-storage LP"
    );
    assert!(with(|network| network.places[1].to.push(4)).contains("LP 1 declares a link to LP 4"));
    assert!(with(|network| network.places[1].max_delay = -1.0).contains("LP 1 declares a max"));
    assert!(with(|network| network.places[1].max_delay = Time::INFINITY).contains("of inf"));
}

#[test]
fn a_long_cycle_is_named_in_short() {
    let mut network = Network::row(Trick::Nothing);
    network.places.resize(100, network.places[3].clone());
    let reason = refusal(network.plain().lookback(1.0, |id| Links::router([(id + 1) % 100], 1.0)));
    assert!(reason.contains("10 -> 11 -> (88 more) -> 0 holds"), "{reason}");
}

#[test]
fn settings_that_do_not_go_with_a_lookback_are_refused() {
    let network = Network::row(Trick::Nothing);
    let run = || network.with_lookback(1.0);
    let folder = tempfile::tempdir().unwrap();
    for (simulation, cause) in [
        (network.with_lookback(-1.0), "-1 is not a time"),
        (network.with_lookback(Time::NAN), "NaN is not a time"),
        (run().mode(Mode::Check), "check mode"),
        (run().mode(Mode::Conservative).lookahead(0.1), "conservative mode"),
        (run().conservative_lps(0.1, |id| id == 1), "conservative LPs"),
        (run().cancellation(Cancellation::RiskFree), "risk-free"),
        (run().state_saving(1), "state saving"),
        (run().memory(1 << 30), "memory budget"),
        (run().trace(folder.path().join("trace.csv")), "trace"),
    ] {
        let reason = refusal(simulation);
        assert!(reason.contains(cause), "{reason}");
    }
}

/// The fault that a trick leads to, which is the same, after the same output, however it is run.
fn fault_of(trick: Trick) -> FaultKind {
    let network = Network::row(trick);
    let run = || network.with_lookback(0.0);
    let seen = Seen::of(run().mode(Mode::Sequential).run(), network.log());
    assert_eq!(Seen::of(run().threads(2).run(), network.log()), seen);
    for seed in 0..8 {
        let result = run().threads(4).seeded_schedule(schedule(seed)).run();
        assert_eq!(Seen::of(result, network.log()), seen, "{trick:?} {seed}");
    }
    match seen.result {
        Err(Error::Fault(fault)) => fault.kind,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_send_that_breaks_the_declaration_is_a_fault() {
    assert_eq!(fault_of(Trick::Stray), FaultKind::UndeclaredLink(0));
    let FaultKind::OverMaxDelay { delay, max_delay, .. } = fault_of(Trick::Overdue) else {
        panic!("another fault");
    };
    assert!((delay - 1.25).abs() < 1e-9 && max_delay == 1.0);
}

#[test]
fn a_start_hook_is_held_to_the_declaration_too() {
    let result = Network::row(Trick::Nothing).plain().lookback(1.0, |_| Links::sink()).run();
    let Err(Error::Fault(fault)) = result else { panic!("{result:?}") };
    assert_eq!((fault.time, fault.kind), (0.0, FaultKind::UndeclaredLink(fault.lp + 1)));
}

#[test]
fn what_cannot_be_repeated_is_a_fault_that_names_it() {
    for (trick, cause) in [
        (Trick::Spawn, "spawning"),
        (Trick::Exit, "exit"),
        (Trick::Cancel, "cancelling a timer"),
        (Trick::Irreversible, "irreversible code"),
    ] {
        let text = fault_of(trick).to_string();
        assert!(text.contains(cause) && text.contains("lookback"), "{text}");
    }
}

#[test]
fn a_run_that_has_spawned_cannot_take_up_a_lookback() {
    let network = Network::row(Trick::Spawn);
    let mut run = network.plain();
    run.run_until(100.0).unwrap();
    assert!(refusal(run.lookback(1.0, network.links())).contains("has spawned"));
}

//! Final states, counts and output, under every mode and policy.

use crate::support::{pin, summary};
use crate::{LPS, both_ways, results};
use std::process::Command;
use std::sync::atomic::Ordering::Relaxed;
use timewarp_release_consumer::node::Feature::{self, *};
use timewarp_release_consumer::node::{Node, Setup};
use timewarp_release_consumer::{hopper, line};
use timewarp_runtime::stats::{Histogram, Tally, TimeWeighted, replicate};
use timewarp_runtime::{Cancellation, Mode, OutputFile, Placement, Simulation, StopReason};

const ALL: [Feature; 6] = [ZeroDelays, Timers, Families, Generators, Statistics, Irreversible];

#[track_caller]
fn pin_run(name: &str, setup: &Setup, simulation: Simulation<Node>) {
    let results = results(&simulation.run().unwrap());
    let (log, device) = (summary(&setup.take_log()), setup.device.swap(0, Relaxed));
    pin(name, format!("{results} device={device} log={log}"));
}

#[test]
fn simultaneous_events_keep_their_order() {
    let setup = Setup { hops: 2, ..Setup::new(&[ZeroDelays]) };
    for simulation in both_ways(|| setup.model(3)) {
        simulation.run().unwrap();
        pin("order", setup.take_log().join("; "));
    }
    for simulation in both_ways(|| setup.model(3).shuffle_ties(1)) {
        simulation.run().unwrap();
        pin("order, shuffled", setup.take_log().join("; "));
    }
}

#[test]
fn each_feature_keeps_its_results() {
    let alone = ALL.map(|feature| vec![feature]);
    let others = [vec![], vec![Stop], vec![Stop, ZeroDelays], vec![StartDraws], ALL.to_vec()];
    for features in alone.into_iter().chain(others) {
        let setup = Setup::new(&features);
        for (seed, ties) in [(0, None), (u64::MAX, None), (0, Some(0)), (7, Some(9))] {
            // What `start` draws where ties are shuffled may change.
            if setup.has(StartDraws) && ties.is_some() {
                continue;
            }
            let model = || ties.into_iter().fold(setup.model(LPS), Simulation::shuffle_ties);
            for simulation in both_ways(|| model().seed(seed)) {
                pin_run(&format!("{features:?} seed {seed} ties {ties:?}"), &setup, simulation);
            }
        }
    }
}

#[test]
fn policies_change_no_result() {
    let policies = [Cancellation::Aggressive, Cancellation::Lazy, Cancellation::RiskFree];
    for (features, lookahead) in [(&ALL[..], 0.0), (&ALL[1..], 1.0), (&[Stop][..], 1.0)] {
        let setup = Setup::new(features);
        let model = || setup.model(LPS).seed(3).lookahead(lookahead).threads(2);
        let blocks = || model().placement(Placement::Block);
        let mut simulations = vec![
            model().mode(Mode::Sequential),
            model().mode(Mode::Check),
            model().mode(Mode::Optimistic).placement(Placement::Adaptive),
            model().threads(1),
            model().threads(3).placement_by(|id| id / 2),
            blocks().cancellation_by(|id| policies[id % 3]),
            blocks().conservative_lps(lookahead, |id| id < 2),
            blocks().state_saving(1),
            blocks().state_saving(3),
            blocks().memory(64 << 20),
        ];
        simulations.extend(policies.map(|policy| blocks().cancellation(policy)));
        simulations.extend((lookahead > 0.0).then(|| blocks().mode(Mode::Conservative)));
        for simulation in simulations {
            pin_run(&format!("{features:?} lookahead {lookahead}"), &setup, simulation);
        }
    }
}

#[test]
fn a_run_goes_on_in_parts_and_after_a_stop() {
    let setup = Setup::new(&[Stop, Families]);
    for mut simulation in both_ways(|| setup.model(LPS)) {
        let mut parts = Vec::new();
        for (time, reason) in [(2.0, StopReason::EndTime), (25.0, StopReason::Requested)] {
            let report = simulation.run_until(time).unwrap();
            assert_eq!((report.stop_reason, &*report.model, report.lps), (reason, "Node", LPS));
            let tokens = simulation.state(2).unwrap().tokens;
            parts.push((report.committed_events, report.pending_events, tokens));
        }
        assert!(simulation.state(LPS).is_none());
        pin("parts", format!("{parts:?}"));
        pin_run(
            "parts, to the end",
            &setup,
            simulation.mode(Mode::Optimistic).threads(3).end(30.0),
        );
    }
}

#[test]
fn spawned_lps_keep_their_ids_and_statistics_their_sums() {
    let setup = Setup::new(&ALL);
    for simulation in both_ways(|| setup.model(LPS)) {
        let outcome = simulation.run().unwrap();
        assert_eq!(outcome.report.stop_reason, StopReason::NoEvents);
        pin("ids", format!("{:x?}", outcome.iter().map(|(id, _)| id).collect::<Vec<_>>()));
        let delays: Tally = outcome.states.iter().map(|node| &node.delays).sum();
        let backlog: TimeWeighted = outcome.states.iter().map(|node| &node.backlog).sum();
        let spread: Histogram = outcome.states.iter().map(|node| &node.spread).sum();
        let sums = (delays.mean(), delays.variance(), backlog.mean(60.0), spread.quantile(0.5));
        pin("sums", format!("{sums:?}"));
    }
}

#[test]
fn a_file_gets_its_lines_in_event_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    std::fs::write(&path, "stale\n").unwrap();
    let mut expected = Vec::new();
    for (way, open) in [OutputFile::create, OutputFile::append].into_iter().enumerate() {
        let setup = Setup { file: Some(open(&path).unwrap()), ..Setup::new(&ALL) };
        both_ways(|| setup.model(LPS)).into_iter().nth(way).unwrap().run().unwrap();
        expected.extend(setup.take_log());
        assert_eq!(std::fs::read_to_string(&path).unwrap(), expected.join("\n") + "\n");
    }
    pin("file", summary(&expected));
}

/// It runs itself in a process of its own, to read what that prints.
#[test]
fn printed_text_comes_in_event_order() {
    const CHILD: &str = "TIMEWARP_RELEASE_PRINTS";
    if std::env::var_os(CHILD).is_some() {
        let setup = Setup::new(&[ZeroDelays, Families, Printing]);
        println!();
        for simulation in both_ways(|| setup.model(LPS)) {
            simulation.run().unwrap();
        }
        return;
    }
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.args(["printed_text_comes_in_event_order", "--nocapture"]).env(CHILD, "1");
    let output = child.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    for stream in [output.stdout, output.stderr] {
        let text = String::from_utf8(stream).unwrap();
        let lines = text.lines().filter_map(|line| line.strip_prefix("> "));
        pin("printed", summary(&lines.map(str::to_owned).collect::<Vec<_>>()));
    }
}

#[test]
fn a_hand_written_reverse_works_under_every_policy() {
    for seed in 0..3 {
        let model = || line::model().seed(seed).threads(2).placement(Placement::RoundRobin);
        for simulation in [
            model().mode(Mode::Sequential),
            model().mode(Mode::Check),
            model(),
            model().cancellation(Cancellation::Lazy),
            model().state_saving(4),
            model().lookback(0.0, line::links),
            model().lookback(5.0, line::links).mode(Mode::Sequential),
        ] {
            pin(&format!("line seed {seed}"), results(&simulation.run().unwrap()));
        }
    }
    let outcome = line::model().threads(2).lookback(1.0, line::links).run().unwrap();
    assert!(outcome.report.lookback.is_some());
    let replicas = replicate(0..3, |_| line::model(), |outcome| results(&outcome)).unwrap();
    for (seed, results) in replicas.iter().enumerate() {
        pin(&format!("line seed {seed}"), results);
    }
}

#[test]
fn a_model_with_no_reverse_commits_what_ross_does() {
    let remote = 0.25;
    let model = || hopper::model(&remote).threads(2).placement(Placement::Block);
    for simulation in [
        model().mode(Mode::Sequential),
        model().mode(Mode::Conservative),
        model().state_saving(1),
        model().conservative_lps(0.5, |_| true),
    ] {
        let outcome = simulation.run().unwrap();
        assert_eq!(outcome.report.committed_events, 15_983);
        pin("hopper", results(&outcome));
    }
}

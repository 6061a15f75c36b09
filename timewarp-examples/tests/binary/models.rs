//! The examples give the right answers, and the same ones in every mode.

use crate::support::workloads::{TIMED, Workload, workload};
use crate::support::{json, results};
use timewarp_examples::Example;
use timewarp_examples::atm::{Atm, Node};
use timewarp_examples::pcs::Pcs;

/// Small runs of all examples.
pub const EXAMPLES: [&str; 4] = [
    "phold --lps 64 --end 200",
    "atm --lps 85 --end 300",
    "pcs --lps 36 --end 60",
    "network --lps 30 --end 400",
];

fn commits_as_many_events_as_ross(workloads: &[Workload], thread_counts: &[usize]) {
    for workload in workloads {
        let sequential = json(&format!("{} --mode sequential", workload.arguments()));
        assert_eq!(sequential["committed_events"], workload.events, "{}", workload.name);
        for threads in thread_counts {
            let optimistic =
                json(&format!("{} --mode optimistic --threads {threads}", workload.arguments()));
            assert_eq!(results(&optimistic), results(&sequential), "{}, {threads}", workload.name);
        }
    }
}

#[test]
fn phold_commits_as_many_events_as_ross() {
    let short = [
        workload("quick", (1024, 1), (500.0, 0.1, 0.25), 511_634),
        workload("tiny", (16, 1), (1000.0, 0.5, 0.25), 15_983),
        workload("all ties", (8, 1), (1000.0, 1.0, 0.25), 7992),
    ];
    commits_as_many_events_as_ross(&short, &[1, 2, 3, 8]);
    commits_as_many_events_as_ross(&TIMED, &[2]);
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn phold_does_so_at_full_size_on_any_number_of_threads() {
    commits_as_many_events_as_ross(&TIMED, &[1, 3, 8]);
}

#[test]
fn every_example_has_one_digest_under_every_mode_and_policy() {
    let policies = [
        "--mode optimistic",
        "--mode conservative",
        "--cancellation lazy",
        "--cancellation risk-free",
        "--state-saving 1",
        "--state-saving 5",
        "--memory 16MiB",
    ];
    for example in EXAMPLES {
        let expected = results(&json(&format!("{example} --mode sequential")));
        assert_eq!(results(&json(&format!("{example} --mode check"))), expected, "{example}");
        let mut rolled_back = 0;
        for policy in policies {
            for workers in ["2", "3 --placement round-robin", "8 --placement block"] {
                let report = json(&format!("{example} {policy} --threads {workers}"));
                assert_eq!(results(&report), expected, "{example} {policy} {workers}");
                if policy == policies[0] {
                    rolled_back += report["rolled_back_events"].as_u64().unwrap();
                }
            }
        }
        assert!(rolled_back > 0, "{example}");
    }
}

#[test]
fn the_digest_depends_on_the_order_of_tied_events() {
    let digest =
        |flags| json(&format!("phold --lps 8 --lookahead 1 --end 100 {flags}"))["digest"].clone();
    assert_ne!(digest(""), digest("--shuffle-ties 1"));
    assert_eq!(
        digest("--shuffle-ties 1 --mode sequential"),
        digest("--shuffle-ties 1 --threads 3")
    );
}

#[test]
fn pcs_without_movement_blocks_as_erlang_b_says() {
    for (channels, load) in [(10, 7.0), (3, 4.0)] {
        let erlang_b = (1..=channels).fold(1.0, |b, n| load * b / (f64::from(n) + load * b));
        let pcs = Pcs { lps: 100, channels, load, mobility: 0.0, lookahead: 0.0 };
        // Cells are independent, so each is a replication. All start empty, so skip a warm-up.
        let mut simulation = pcs.simulation().unwrap().end(1020.0);
        simulation.run_until(20.0).unwrap();
        let warm: Vec<_> = (0..100).map(|id| simulation.state(id).unwrap().clone()).collect();
        let cells = simulation.run().unwrap().states.into_iter().zip(warm);
        let shares: Vec<f64> = cells
            .map(|(cell, warm)| {
                (cell.blocked - warm.blocked) as f64 / (cell.attempts - warm.attempts) as f64
            })
            .collect();
        let mean = shares.iter().sum::<f64>() / 100.0;
        let variance = shares.iter().map(|share| (share - mean).powi(2)).sum::<f64>() / 99.0;
        let half_width = 1.984 * (variance / 100.0).sqrt();
        println!("{mean:.5} ± {half_width:.5} at 95%, against {erlang_b:.5}");
        assert!((mean - erlang_b).abs() < half_width && half_width < 0.02 * erlang_b);
    }
}

#[test]
fn atm_is_a_tree_that_accounts_for_every_cell() {
    for lps in [2, 7, 100] {
        let atm = Atm { lps, fan_in: 3, load: 1.1, lookahead: 0.0, lookback: None };
        let states = atm.simulation().unwrap().run().unwrap().states;
        let mut arrived = vec![0; lps];
        for (id, node) in states.iter().enumerate() {
            let (next, sent) = match node {
                Node::Source(source) => (source.next, source.sent),
                Node::Mux(mux) => {
                    assert_eq!(arrived[id], mux.sent + mux.lost + mux.qlen as u64);
                    assert_eq!(arrived[id], mux.delays.iter().sum::<u64>() + mux.lost);
                    (mux.next, mux.sent)
                }
            };
            assert!(sent > 0 && next.is_none() == (id == lps - 1));
            next.into_iter().for_each(|next| arrived[next] += sent);
        }
    }
}

#[test]
fn the_network_completes_its_flows_and_resends_only_what_is_lost() {
    for (loss, lps) in [(0.0, 16), (0.02, 16), (0.02, 3)] {
        let report = json(&format!("network --lps {lps} --load 0.05 --loss {loss} --end 20000"));
        let count = |name: &str| report[name].as_u64().unwrap();
        assert!(count("flows_started") > 100);
        assert!(count("flows_started") - count("flows_completed") < 16, "{report}");
        assert_eq!(count("packets_resent") > 0, loss > 0.0, "{report}");
    }
}

//! Ranks on separate hosts, over TCP with delay and jitter. The hosts are network namespaces, so this
//! needs Linux and root, and runs only when named: `cargo test --features mpi --test namespaces`.

mod cable;
mod cluster;
mod namespace;
#[allow(dead_code)]
#[path = "../support/mod.rs"]
mod support;

use cable::DELAY;
use cluster::{Cluster, PATIENCE, happens_within};
use serde_json::Value;
use std::net::UdpSocket;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use support::mpirun::is_mpich;
use support::{json, report_of, results};

/// Ranks poll, so tests that ran side by side would starve the cables.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The bytes that the hosts have received from each other. The launcher's traffic is not among them.
fn bytes_between_hosts(cluster: &Cluster) -> Vec<u64> {
    let hosts = &cluster.hosts;
    let received = |to: &cluster::Host| {
        hosts.iter().map(|from| to.cable.carried(from.address, to.address)).sum()
    };
    hosts.iter().map(received).collect()
}

/// The report of a run that must succeed, and whose messages must cross the cables.
fn run(cluster: &Cluster, ranks: usize, arguments: &str) -> Value {
    let before = bytes_between_hosts(cluster);
    let report = report_of(&cluster.start(ranks, &format!("{arguments} --json")).output(PATIENCE));
    let after = bytes_between_hosts(cluster);
    let received: Vec<_> = (0..ranks).map(|host| after[host] - before[host]).collect();
    println!("{arguments}: the hosts received {received:?} bytes");
    assert_eq!(report["ranks"], ranks);
    // No GVT round ends until each rank has been sent a time.
    let least = 8 * report["gvt_rounds"].as_u64().unwrap().max(1);
    assert!(received.iter().all(|&bytes| bytes >= least), "{arguments}");
    report
}

#[test]
fn the_cables_delay_packets_by_varying_times_and_lead_nowhere_else() {
    let _turn = take_turn();
    let cluster = Cluster::new(2);
    let [near, far] = [0, 1].map(|number| {
        let host = &cluster.hosts[number];
        let socket = host.namespace.enter(|| UdpSocket::bind((host.address, 0))).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    });
    let mut trips = [(); 200].map(|()| {
        let sent = Instant::now();
        near.send_to(b"ping", far.local_addr().unwrap()).unwrap();
        far.recv(&mut [0; 4]).unwrap();
        sent.elapsed()
    });
    trips.sort();
    println!("from host to host: least {:?}, median {:?}", trips[0], trips[100]);
    // A trip crosses two cables. A busy machine can only lengthen it.
    assert!(trips[0] >= 2 * DELAY.start, "{trips:?}");
    assert!(trips[180] >= DELAY.start + DELAY.end, "{trips:?}");
    assert!(trips[190] - trips[10] >= (DELAY.end - DELAY.start) / 2, "{trips:?}");

    for host in &cluster.hosts {
        let routes = host.namespace.ip("-4 route show");
        assert!(routes.starts_with("10.0.0.0/24 ") && routes.lines().count() == 1, "{routes}");
    }
}

#[test]
fn examples_have_the_sequential_result_across_slow_links() {
    let _turn = take_turn();
    let cluster = Cluster::new(3);
    let examples = [
        ("phold --lps 64 --end 100 --lookahead 0", "optimistic"),
        ("phold --lps 64 --end 100 --lookahead 0.5", "optimistic"),
        ("phold --lps 64 --end 100 --lookahead 0.5", "conservative"),
        ("atm --lps 85 --end 300", "optimistic"),
        ("pcs --lps 36 --end 60", "optimistic"),
        ("network --lps 30 --end 400", "optimistic"),
    ];
    let mut antimessages = 0;
    for (example, mode) in examples {
        let expected = results(&json(&format!("{example} --mode sequential")));
        for (ranks, threads) in [(3, 1), (2, 2)] {
            let arguments = format!("{example} --mode {mode} --threads {threads}");
            let report = run(&cluster, ranks, &arguments);
            assert_eq!(results(&report), expected, "{arguments}");
            antimessages += report["antimessages"].as_u64().unwrap();
        }
    }
    assert!(antimessages > 0, "no message was ever cancelled");
}

/// The number of the newest checkpoint in `folder`.
fn newest_checkpoint(folder: &Path) -> Option<u64> {
    let number = |name: &str| name.strip_prefix("checkpoint-")?.strip_suffix(".twc")?.parse().ok();
    let entries = std::fs::read_dir(folder).unwrap().flatten();
    entries.filter_map(|entry| number(entry.file_name().to_str()?)).max()
}

#[test]
fn a_killed_rank_fails_the_job_and_the_last_checkpoint_restores_on_other_ranks() {
    const MODEL: &str = "phold --lps 64 --lookahead 0.1";
    const PERIOD: u64 = 20;
    const PROMPTLY: Duration = Duration::from_secs(30);
    let _turn = take_turn();
    let cluster = Cluster::new(4);
    for (victim, ranks_after) in [(0, 2), (2, 4)] {
        let saved = tempfile::tempdir().unwrap();
        let (saved, folder) = (saved.path(), saved.path().display());
        let endless =
            format!("{MODEL} --end inf --checkpoint {folder} --checkpoint-every {PERIOD}");
        let mut job = cluster.start(3, &endless);
        let is_under_way = || newest_checkpoint(saved) >= Some(3);
        happens_within(PATIENCE, || is_under_way() || job.has_ended());
        assert!(is_under_way() && !job.has_ended(), "{:?}", job.output(Duration::ZERO));

        let ranks: Vec<_> = cluster.hosts.iter().map(|host| host.ranks()).collect();
        assert_eq!(ranks.iter().map(Vec::len).collect::<Vec<_>>(), [1, 1, 1, 0]);
        assert!(namespace::kill(ranks[victim][0]));
        let killed = Instant::now();
        let output = job.output(PROMPTLY);
        println!("rank {victim} was killed: {} after {:?}", output.status, killed.elapsed());
        // 130 would have a batch job submit itself again.
        assert!(!matches!(output.status.code(), Some(0 | 130)), "{output:?}");
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(said.contains(if is_mpich() { "EXIT CODE: 9" } else { "signal 9" }), "{said}");
        let all_have_ended = || cluster.hosts.iter().all(|host| host.ranks().is_empty());
        assert!(happens_within(PROMPTLY, all_have_ended), "a rank outlives the job");

        let model = format!("{MODEL} --end {}", (newest_checkpoint(saved).unwrap() + 5) * PERIOD);
        let rest = run(&cluster, ranks_after, &format!("{model} --restore {folder}"));
        assert_eq!(results(&rest), results(&json(&format!("{model} --mode sequential"))));
        let restored = rest["restored_events"].as_u64().unwrap();
        assert!(0 < restored && Some(restored) < rest["committed_events"].as_u64(), "{rest}");
    }
}

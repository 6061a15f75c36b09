//! The examples under `mpirun`, on this machine.

use crate::models::EXAMPLES;
use crate::support::mpirun::mpirun;
use crate::support::{BINARY, json, report_of, results};
use serde_json::Value;
use std::fs::read_to_string;

fn on_ranks(ranks: usize, transport: &str, arguments: &str) -> Value {
    let output =
        mpirun(ranks, transport).arg(BINARY).args(arguments.split(' ')).arg("--json").output();
    report_of(&output.unwrap())
}

#[test]
fn every_example_has_the_sequential_result_on_any_ranks_threads_and_transport() {
    for example in EXAMPLES {
        let expected = results(&json(&format!("{example} --mode sequential")));
        for (transport, ranks, threads) in ["vader", "tcp"]
            .into_iter()
            .flat_map(|t| [1, 2, 4].map(|r| [(t, r, 1), (t, r, 2)]))
            .flatten()
        {
            let report = on_ranks(ranks, transport, &format!("{example} --threads {threads}"));
            assert_eq!(
                (results(&report), &report["ranks"]),
                (expected.clone(), &ranks.into()),
                "{example} {transport} {threads}"
            );
        }
        let (name, _) = example.split_once(' ').unwrap();
        let few = format!("{name} --lps 3 --end 600");
        assert_eq!(results(&on_ranks(4, "vader", &few)), results(&json(&few)), "{few}");
    }
}

#[test]
fn an_epidemic_has_the_sequential_result_on_ranks() {
    for model in [crate::epidemic::SIR, crate::epidemic::SEIR] {
        let (report, expected) = (on_ranks(3, "vader", model), json(model));
        assert_eq!(results(&report), results(&expected), "{model}");
        assert_eq!(report["final_size"], expected["final_size"], "{model}");
    }
}

#[test]
fn every_mode_and_policy_works_across_ranks() {
    let expected = results(&json(EXAMPLES[2]));
    let policies = [
        "--mode sequential",
        "--mode check",
        "--mode conservative",
        "--cancellation lazy --threads 2",
        "--cancellation risk-free",
        "--state-saving 3 --placement round-robin",
        "--memory 8MiB",
    ];
    for policy in policies {
        assert_eq!(
            results(&on_ranks(3, "vader", &format!("{} {policy}", EXAMPLES[2]))),
            expected,
            "{policy}"
        );
    }
}

#[test]
fn s23_a_checkpoint_goes_from_threads_to_ranks_and_back() {
    let model = |end| format!("phold --lps 50 --lookahead 0.5 --end {end}");
    for period in [0.2, 0.5, 3.0] {
        let folder = tempfile::tempdir().unwrap();
        let restore = format!("--restore {}", folder.path().display());
        let write = format!("--checkpoint {} --checkpoint-every {period}", folder.path().display());
        json(&format!("{} {write} --threads 3", model(10)));
        let on_ranks =
            on_ranks(2, "vader", &format!("{} {restore} {write} --threads 2", model(20)));
        assert_eq!(results(&on_ranks), results(&json(&model(20))));
        let back = json(&format!("{} {restore} --threads 2", model(30)));
        assert_eq!(results(&back), results(&json(&model(30))));
        assert!(back["restored_events"].as_u64() > on_ranks["restored_events"].as_u64());
    }
}

#[test]
fn the_trace_and_the_critical_path_are_the_sequential_ones() {
    let folder = tempfile::tempdir().unwrap();
    let model = "pcs --lps 36 --end 60 --event-cost 1 --message-latency 0.5 --trace";
    let [alone, shared] = ["alone.csv", "shared.csv"].map(|name| folder.path().join(name));
    let expected = json(&format!("{model} {} --mode sequential", alone.display()));
    let report = on_ranks(3, "vader", &format!("{model} {} --threads 2", shared.display()));
    for figure in ["events", "sequential_seconds", "critical_seconds", "smallest_delay"] {
        assert_eq!(report["critical_path"][figure], expected["critical_path"][figure]);
    }
    assert_eq!(report["critical_path"]["events"], report["committed_events"]);
    for extension in ["csv", "critical-path.csv"] {
        let [alone, shared] =
            [&alone, &shared].map(|path| read_to_string(path.with_extension(extension)).unwrap());
        assert!(alone == shared && alone.lines().count() > 20, "{extension}");
    }
}

#[test]
fn a_report_covers_all_ranks() {
    let page = tempfile::NamedTempFile::new().unwrap();
    let model = format!(
        "phold --lps 30 --lookahead 0 --remote 1 --end 300 --report {}",
        page.path().display()
    );
    let report = on_ranks(3, "vader", &model);
    assert_eq!(report["critical_path"]["events"], report["committed_events"]);
    let page = read_to_string(page).unwrap();
    assert!(page.contains("3 ranks of 1 thread") && page.contains("worker 2"), "{page}");
}

/// With more than eight ranks, some messages pass through a third.
#[test]
fn relayed_messages_give_the_sequential_result() {
    let model = "phold --lps 44 --lookahead 0 --remote 1 --end 20";
    assert_eq!(results(&on_ranks(11, "vader", model)), results(&json(model)));
}

#[test]
fn a_lookback_is_refused_on_ranks() {
    let output = mpirun(2, "vader").args([BINARY, "atm", "--lookback", "1"]).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    let refusal = "--lookback: it does not work with MPI";
    assert!(!output.status.success() && stderr.matches(refusal).count() == 1, "{stderr}");
}

#[test]
fn an_error_is_printed_once_and_fails_the_job() {
    for (flags, cause) in [
        ("--restore /no/such/folder", "cannot be read"),
        ("--trace /no/such/folder/t", "/no/such/folder/t"),
    ] {
        let output =
            mpirun(3, "vader").args([BINARY, "phold"]).args(flags.split(' ')).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && stderr.matches(cause).count() == 1, "{stderr}");
    }
    let mismatched = [BINARY, "phold", ":", "-np", "1", BINARY, "phold", "--threads", "2"];
    let output = mpirun(1, "vader").args(mismatched).output().unwrap();
    assert!(
        !output.status.success()
            && String::from_utf8(output.stderr).unwrap().contains("than rank 0")
    );
}

/// MPICH's launcher sets this variable, and Open MPI then starts each process as a world of its own.
#[test]
fn a_launcher_of_another_mpi_is_refused() {
    let mut command = crate::support::command("phold");
    let output = command
        .env("PMI_SIZE", "2")
        .env("OMPI_MCA_oob_tcp_if_include", "lo")
        .env("OMPI_MCA_btl", "self")
        .output()
        .unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && output.stdout.is_empty(), "{stderr}");
    assert!(
        stderr.contains("the launcher started 2 ranks, but MPI sees only this one"),
        "{stderr}"
    );
}

//! The `timewarp` binary of release 0.1.0: its flags, JSON, files and exit statuses.
//!
//! The package `timewarp-examples` builds this file, since only it is given the binary's path.

#![allow(deprecated)]

mod support;

use serde_json::Value;
use std::path::Path;
use std::process::Command;
use support::{CRITICAL_PATH, check_fields, csv, pin, summary, values};
use tempfile::tempdir;

const SMALL: &str = "phold --lps 16 --end 50";
const WAYS: [&str; 2] = ["--mode sequential", "--threads 2 --placement block"];

fn timewarp(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_timewarp"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

fn json(folder: &Path, arguments: &str) -> Value {
    let output = timewarp(folder, arguments).arg("--json").output().unwrap();
    assert_eq!(output.status.code(), Some(0), "{arguments}: {output:?}");
    let report = serde_json::from_slice(&output.stdout).unwrap();
    check_fields(&report);
    report
}

/// Pins the results of `run`, which `flags` must not change.
fn pinned(folder: &Path, run: &str, flags: &str) -> Value {
    let report = json(folder, &format!("{run} {flags}"));
    let own = match run.split(' ').next().unwrap() {
        "atm" => "cells_offered cells_delivered cells_lost",
        "pcs" => "call_attempts blocking_probability hand_offs dropping_probability",
        "layers" => "packets_delivered",
        "network" => "flows_started flows_completed packets_received packets_resent",
        _ => "",
    };
    // `network` ends with cancelled timers still to come, which may or may not count as pending.
    let rest = if run.starts_with("network") { "" } else { "pending_events stop_reason" };
    let common = "digest model lps committed_events undelivered_events last_event_time";
    pin(&format!("timewarp {run}"), values(&report, &format!("{common} {rest} {own}")));
    report
}

#[test]
fn the_examples_keep_their_results() {
    let runs = [
        "phold --end 10",
        "phold --lps 2",
        "phold --lps 30 --start-events 3 --lookahead 0.5 --mean 2 --remote 0.9 --end 40 --seed 1",
        // All delays are equal, so every event ties.
        "phold --lps 30 --lookahead 1 --remote 1 --end 40",
        "phold --lps 30 --lookahead 1 --remote 1 --end 40 --shuffle-ties 1",
        "phold --lps 30 --lookahead 1 --remote 1 --end 40 --shuffle-ties 2",
        "atm --end 20",
        "atm --lps 5 --seed 1",
        "atm --lps 40 --fan-in 3 --load 1.5 --lookahead 0.5 --end 400 --seed 2",
        "pcs --end 3",
        "pcs --lps 1 --seed 1",
        "pcs --lps 36 --channels 4 --load 5 --mobility 2 --lookahead 0.05 --end 20 --seed 2",
        "layers --end 10",
        "layers --width 1 --depth 1 --seed 1",
        "layers --width 8 --depth 3 --feedback 0.2 --end 100 --seed 2",
        "network --end 40",
        "network --lps 4 --seed 1",
        "network --lps 32 --credits 2 --load 0.3 --loss 0.05 --lookahead 0.5 --end 300 --seed 2",
    ];
    let folder = tempdir().unwrap();
    for run in runs {
        for flags in WAYS {
            pinned(folder.path(), run, flags);
        }
    }
}

#[test]
fn policies_change_no_result() {
    let folder = tempdir().unwrap();
    for mode in ["sequential", "optimistic", "conservative", "check"] {
        assert_eq!(pinned(folder.path(), SMALL, &format!("--mode {mode}"))["mode"], mode);
    }
    for flags in [
        "--placement adaptive --cancellation aggressive --no-progress",
        "--placement block --cancellation lazy",
        "--placement round-robin --cancellation risk-free",
        "--state-saving 4",
        "--memory 256MiB",
        "--zero-delay-limit 10 --loop-limit 1000",
        "--work 0.5 --skew 0.8",
    ] {
        let report = pinned(folder.path(), SMALL, &format!("--threads 2 {flags}"));
        assert_eq!(values(&report, "mode ranks threads"), r#"mode="optimistic" ranks=1 threads=2"#);
    }
    for run in ["atm --lps 21 --end 100", "layers --width 4 --feedback 0.2 --end 50"] {
        pinned(folder.path(), run, "--mode sequential");
        assert!(pinned(folder.path(), run, "--threads 2 --lookback 0.5")["lookback"].is_object());
    }
    pinned(folder.path(), "phold --lps 16 --end 0", "");
}

#[test]
fn a_run_goes_on_from_its_checkpoints() {
    for when in ["--end 20", "--end 25 --checkpoint-every 10", "--end 25 --checkpoint-at 5,20"] {
        let folder = tempdir().unwrap();
        json(folder.path(), &format!("phold --lps 16 --threads 2 --checkpoint saved {when}"));
        for flags in WAYS {
            let report = pinned(folder.path(), SMALL, &format!("{flags} --restore saved"));
            pin("timewarp restored", &report["restored_events"]);
        }
    }
}

#[test]
fn analysis_writes_its_files() {
    for flags in WAYS {
        let folder = tempdir().unwrap();
        let folder = folder.path();
        let measured = pinned(folder, SMALL, &format!("{flags} --critical-path --report run.html"));
        assert_eq!(measured["critical_path"]["events"], measured["committed_events"]);
        assert!(std::fs::read_to_string(folder.join("run.html")).unwrap().contains("<html"));

        let costs = "--event-cost 0.5 --message-latency 0.25 --trace run.csv";
        let given = pinned(folder, SMALL, &format!("{flags} {costs}"));
        pin("timewarp critical path", values(&given["critical_path"], CRITICAL_PATH));
        let trace = csv(&folder.join("run.csv"), "time,lp,sender,send_time,message");
        pin("timewarp trace", format!("{} .. {}", trace[0], summary(&trace)));
        let path = csv(&folder.join("run.critical-path.csv"), "time,lp,critical_time,cost");
        pin("timewarp path", format!("{} .. {}", path[0], summary(&path)));
    }
}

#[test]
fn the_exit_status_tells_bad_flags_from_other_errors() {
    let folder = tempdir().unwrap();
    for (status, arguments) in [
        (0, SMALL),
        (0, "--help"),
        (0, "-h"),
        (0, "--version"),
        (0, "-V"),
        (0, "help pcs"),
        (0, "network --help"),
        (2, "no-such-model"),
        (2, "phold --no-such-flag"),
        (2, "phold --end -1"),
        (2, "phold --remote 2"),
        (2, "phold --mean 0.1 --lookahead 0.5"),
        (2, "phold --checkpoint-at 1"),
        (1, "phold --restore missing"),
        (1, "phold --lps 16 --end 1 --trace /dev/null/run.csv"),
        (1, "phold --lps 16 --end 1 --report /dev/null/run.html"),
        (1, "phold --lps 100000 --end 1 --memory 1MiB"),
        (1, "network --end 100 --loop-limit 1"),
    ] {
        let output = timewarp(folder.path(), arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {output:?}");
        let text = if status == 0 { &output.stdout } else { &output.stderr };
        assert!(!text.is_empty(), "{arguments}");
    }
}

#[cfg(unix)]
#[test]
fn a_run_outlives_sigusr1_and_ends_with_130_on_sigint_or_sigterm() {
    for signal in ["INT", "TERM"] {
        let folder = tempdir().unwrap();
        let run = "phold --lps 16 --end 1e7 --threads 1 --checkpoint . --checkpoint-at 1";
        let mut command = timewarp(folder.path(), run);
        let mut child = command.stderr(std::process::Stdio::null()).spawn().unwrap();
        // Signals are handled by the time that anything is written.
        while folder.path().read_dir().unwrap().count() == 0 {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        let script = format!("kill -s USR1 {id} && kill -s {signal} {id}", id = child.id());
        let sent = Command::new("sh").args(["-c", &script]).status().unwrap();
        assert_eq!((sent.success(), child.wait().unwrap().code()), (true, Some(130)));
    }
}

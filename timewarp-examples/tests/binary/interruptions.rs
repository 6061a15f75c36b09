//! Runs that a signal or the wall clock ends early.

use crate::checkpoints::checkpoints;
use crate::support::{command, json, results, signal, timewarp, wait_for};
use serde_json::Value;
use std::fs;
use std::process::Output;
use tempfile::tempdir;

const MODEL: &str = "phold --lps 16 --placement block --threads 2";

fn interrupted(output: &Output) -> Value {
    assert_eq!(output.status.code(), Some(130), "{output:?}");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["stop_reason"], "interrupted");
    report
}

#[test]
fn a_signal_leaves_the_summary_the_report_and_a_whole_trace() {
    for ending in [libc::SIGINT, libc::SIGTERM] {
        let folder = tempdir().unwrap();
        let [trace, page, whole] =
            ["trace.csv", "run.html", "whole.csv"].map(|name| folder.path().join(name));
        let watched = format!("--trace {} --report {}", trace.display(), page.display());
        let mut child = command(&format!("{MODEL} --end inf --json {watched}")).spawn().unwrap();
        wait_for(&mut child, || fs::metadata(&trace).is_ok_and(|file| file.len() > 10_000));
        signal(&child, ending);
        let report = interrupted(&child.wait_with_output().unwrap());
        assert!(fs::read_to_string(page).unwrap().contains("it was interrupted at time"));

        let trace = fs::read_to_string(trace).unwrap();
        assert_eq!(Some(trace.lines().count() as u64 - 1), report["committed_events"].as_u64());
        let later = report["time_reached"].as_f64().unwrap() + 1.0;
        json(&format!("{MODEL} --end {later} --trace {}", whole.display()));
        assert!(trace.ends_with('\n') && fs::read_to_string(whole).unwrap().starts_with(&trace));
    }
}

#[test]
fn a_run_out_of_wall_time_goes_on_from_its_checkpoint() {
    for mode in ["sequential", "optimistic"] {
        let folder = tempdir().unwrap();
        let folder = folder.path().display();
        let limited = format!("{MODEL} --mode {mode} --end inf --wall-time 20ms --json");
        interrupted(&timewarp(&limited));
        let report = interrupted(&timewarp(&format!("{limited} --checkpoint {folder}")));
        let model = format!("{MODEL} --end {}", report["time_reached"].as_f64().unwrap() + 50.0);
        let rest = json(&format!("{model} --restore {folder} --wall-time 1:00:00"));
        assert_eq!(
            (results(&rest), &rest["restored_events"]),
            (results(&json(&model)), &report["committed_events"])
        );
    }
}

#[test]
fn a_signal_that_comes_twice_does_not_lose_the_checkpoint() {
    for gap in 0..12 {
        let folder = tempdir().unwrap();
        let writing = format!("--checkpoint {} --checkpoint-at 1", folder.path().display());
        let mut child = command(&format!("{MODEL} --end inf --json {writing}")).spawn().unwrap();
        wait_for(&mut child, || checkpoints(folder.path()).len() == 1);
        signal(&child, libc::SIGTERM);
        std::thread::sleep(std::time::Duration::from_micros(50 * gap));
        signal(&child, libc::SIGTERM);
        child.wait().unwrap();
        assert_eq!(checkpoints(folder.path()).len(), 2);
    }
}

//! Runs the `timewarp` binary.

#[cfg(feature = "mpi")]
pub mod mpirun;
pub mod workloads;

use serde_json::Value;
use std::process::{Command, Output};

pub const BINARY: &str = env!("CARGO_BIN_EXE_timewarp");

pub fn timewarp(arguments: &str) -> Output {
    Command::new(BINARY).args(arguments.split_whitespace()).output().unwrap()
}

/// The report of a run that must succeed in silence.
pub fn json(arguments: &str) -> Value {
    report_of(&timewarp(&format!("{arguments} --json")))
}

pub fn report_of(output: &Output) -> Value {
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The fields that must be the same in every mode.
pub fn results(report: &Value) -> [Value; 5] {
    ["digest", "committed_events", "pending_events", "last_event_time", "stop_reason"].map(|name| {
        assert!(!report[name].is_null(), "{name}");
        report[name].clone()
    })
}

/// Asserts that a run fails with `status` and one line that contains `cause`.
pub fn fails(arguments: &str, status: i32, cause: &str) {
    let output = timewarp(arguments);
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(
        (output.status.code(), stderr.lines().count()),
        (Some(status), 1),
        "{arguments}: {stderr}"
    );
    assert!(stderr.starts_with("error: ") && stderr.contains(cause), "{arguments}: {stderr}");
    assert!(output.stdout.is_empty());
}

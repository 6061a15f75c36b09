//! Runs the `timewarp` binary.

#[cfg(feature = "mpi")]
pub mod mpirun;
pub mod workloads;

use serde_json::Value;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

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

/// The binary, with its output piped.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(arguments.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Waits until `ready`, or until the child has ended.
pub fn wait_for(child: &mut Child, ready: impl Fn() -> bool) {
    while !ready() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(100));
    }
}

#[cfg(unix)]
pub fn signal(child: &Child, signal: libc::c_int) {
    // SAFETY: `kill` touches no memory. The child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, signal) }, 0);
}

/// Writes a bash script that can be run.
#[cfg(feature = "mpi")]
pub fn script(path: &std::path::Path, body: &str) {
    use std::os::unix::fs::PermissionsExt;
    std::fs::write(path, format!("#!/bin/bash\n{body}\n")).unwrap();
    std::fs::set_permissions(path, PermissionsExt::from_mode(0o755)).unwrap();
}

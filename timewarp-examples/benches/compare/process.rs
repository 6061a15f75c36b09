//! Runs a contender as a process of its own.

use crate::contest::Sample;
use std::io::Read;
use std::process::{Command, Stdio};

/// The command's standard output, and its peak resident memory in bytes.
pub fn output(command: &mut Command) -> Result<(String, f64), String> {
    let name = command.get_program().display().to_string();
    let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child = child.map_err(|why| format!("could not run {name}: {why}"))?;
    let mut text = String::new();
    let read = child.stdout.take().expect("it is piped").read_to_string(&mut text);
    // SAFETY: zero is a valid `rusage`, and `wait4` writes only to the two places that it is given.
    let (waited, status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        (libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage), status, usage)
    };
    if read.is_err() || waited < 0 || status != 0 {
        return Err(format!("{command:?} failed"));
    }
    Ok((text, usage.ru_maxrss as f64 * if cfg!(target_os = "macos") { 1.0 } else { 1024.0 }))
}

/// Runs a command that prints its figures as JSON. A child's peak is never below this process's own, so
/// it means something only before any model has run in here.
pub fn sample(command: &mut Command) -> Result<Sample, String> {
    report(command).map(|(sample, _)| sample)
}

/// Like [`sample`], and with all that the command printed.
pub fn report(command: &mut Command) -> Result<(Sample, serde_json::Value), String> {
    let (text, peak) = output(command)?;
    let json: serde_json::Value = serde_json::from_str(&text).unwrap_or_default();
    let figures = json["committed_events"].as_u64().zip(json["events_per_second"].as_f64());
    let (events, rate) = figures.ok_or_else(|| format!("{command:?} printed no figures"))?;
    Ok((Sample { events, rate, peak: Some(peak) }, json))
}

/// Runs the `timewarp` binary.
pub fn timewarp(arguments: &str) -> Result<Sample, String> {
    sample(Command::new(env!("CARGO_BIN_EXE_timewarp")).args(arguments.split(' ')).arg("--json"))
}

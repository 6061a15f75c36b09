//! Progress where standard error is not itself a terminal.

use crate::support::{fails, timewarp};
use std::process::Output;

const LOGGED: &str = "phold --lps 16 --end 10 --json --progress";

/// Asserts that standard error has only lines of progress, of which one tells of the end.
fn assert_logged(output: Output) {
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{stderr}");
    assert!(stderr.lines().all(|line| line.starts_with("progress: ")), "{stderr}");
    assert_eq!(stderr.matches(" s, 100%, GVT 10").count(), 1, "{stderr}");
    assert!(serde_json::from_slice::<serde_json::Value>(&output.stdout).is_ok());
}

#[test]
fn the_flag_writes_plain_lines_to_a_log() {
    assert_logged(timewarp(LOGGED));
    fails("phold --progress --no-progress", 2, "--no-progress");
}

#[cfg(all(feature = "mpi", target_os = "linux"))]
mod on_ranks {
    use super::{LOGGED, assert_logged};
    use crate::support::BINARY;
    use crate::support::mpirun::mpirun;
    use std::fs::File;
    use std::io::{BufRead, BufReader, Read};
    use std::os::fd::{FromRawFd, OwnedFd};
    use std::process::Stdio;
    use std::ptr::{null, null_mut};

    #[test]
    fn only_rank_0_writes_the_lines() {
        assert_logged(mpirun(2, "vader").arg(BINARY).args(LOGGED.split(' ')).output().unwrap());
    }

    #[test]
    fn the_bar_is_drawn_and_cleared_if_the_launcher_has_a_terminal() {
        let (mut master, mut slave) = (0, 0);
        // SAFETY: the call fills in two new descriptors, which nothing else owns.
        let (mut screen, terminal) = unsafe {
            assert_eq!(libc::openpty(&mut master, &mut slave, null_mut(), null(), null()), 0);
            (File::from_raw_fd(master), OwnedFd::from_raw_fd(slave))
        };
        // Each rank tells its process id. The wall time only ends a run that has drawn no bar.
        let script = r#"echo $$; exec "$0" phold --lps 16 --end 1e15 --wall-time 60 --progress"#;
        let mut job = mpirun(2, "vader")
            .args(["sh", "-c", script, BINARY])
            .stdout(Stdio::piped())
            .stderr(terminal)
            .spawn()
            .unwrap();
        let mut seen = Vec::new();
        let mut read_until = |text: &str| {
            while !String::from_utf8_lossy(&seen).contains(text) {
                let mut more = [0; 4096];
                let len = screen.read(&mut more).unwrap_or(0);
                assert!(len > 0, "no {text:?} in {:?}", String::from_utf8_lossy(&seen));
                seen.extend(&more[..len]);
            }
        };
        read_until("░░░  0% GVT ");
        let mut ids = BufReader::new(job.stdout.as_mut().unwrap()).lines();
        let rank = ids.next().unwrap().unwrap().parse().unwrap();
        // SAFETY: `kill` touches no memory. The rank is still running, so the id is its own.
        assert_eq!(unsafe { libc::kill(rank, libc::SIGTERM) }, 0);
        read_until("\r\x1b[2Kerror: the run was interrupted");
        assert_eq!(job.wait().unwrap().code(), Some(130));
        assert!(!String::from_utf8_lossy(&seen).contains("progress: "));
    }
}

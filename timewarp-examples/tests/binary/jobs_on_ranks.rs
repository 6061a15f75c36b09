//! `job.sbatch` on real ranks, with stand-ins for Slurm's `srun` and `sbatch`.

use crate::support::mpirun::mpirun;
use crate::support::{BINARY, json, results, script};
use serde_json::Value;
use std::fs;
use std::process::{Command, Output};
use tempfile::TempDir;

const JOB: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/job.sbatch");
const MODEL: &str = "phold --lps 256 --end 8000";
/// The folder of checkpoints, with a name that the script must quote.
const SAVED: &str = "saved [1]";

/// A folder with the stand-ins, in which the jobs run. Its queue holds one job, as a file of arguments.
struct Slurm(TempDir);

impl Slurm {
    fn with_job(arguments: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mpirun = mpirun(2, "vader");
        let words = [mpirun.get_program()].into_iter().chain(mpirun.get_args());
        let mpirun: String = words.map(|word| format!("'{}' ", word.display())).collect();
        let srun = format!(
            r#"while [[ $1 == -* ]]; do shift; done
            {mpirun} "$@"
            status=$?; echo $status >status; exit $status"#
        );
        script(&folder.path().join("srun"), &srun);
        script(&folder.path().join("sbatch"), r#"printf '%s\n' "$@" >>queue"#);
        std::os::unix::fs::symlink(BINARY, folder.path().join("timewarp")).unwrap();
        let job = format!("{JOB}\n{SAVED}\n{}", arguments.replace(' ', "\n"));
        fs::write(folder.path().join("queue"), job).unwrap();
        Self(folder)
    }

    fn is_idle(&self) -> bool {
        !self.0.path().join("queue").exists()
    }

    /// Runs the job in the queue. It returns the launcher's exit status, and the job's output.
    fn run_next(&self, wall_time: &str) -> (i32, Output) {
        let folder = self.0.path();
        let job = fs::read_to_string(folder.join("queue")).unwrap();
        fs::remove_file(folder.join("queue")).unwrap();
        let output = Command::new("bash")
            .args(job.lines())
            .current_dir(folder)
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .env("WALL_TIME", wall_time)
            // After a status other than 0, Open MPI would wait two seconds for ranks that have ended.
            .env("OMPI_MCA_odls_base_sigkill_timeout", "0")
            .output()
            .unwrap();
        (fs::read_to_string(folder.join("status")).unwrap().trim().parse().unwrap(), output)
    }
}

#[test]
fn a_chain_of_interrupted_jobs_ends_with_the_sequential_result() {
    let slurm = Slurm::with_job(&format!("{MODEL} --json"));
    let mut reports: Vec<Value> = Vec::new();
    // The wall time grows, so that the chain has a few jobs however fast the machine is.
    while !slurm.is_idle() {
        assert!(reports.len() < 12, "the chain does not end");
        let (status, job) = slurm.run_next(&format!("{}ms", 3_u32.pow(reports.len() as u32 + 2)));
        assert!(job.status.success(), "{job:?}");
        let report: Value = serde_json::from_slice(&job.stdout).unwrap();
        let is_interrupted = report["stop_reason"] == "interrupted";
        assert_eq!(status, if is_interrupted { 130 } else { 0 }, "{job:?}");
        assert_eq!(slurm.is_idle(), !is_interrupted);
        assert_eq!(report["ranks"], 2);
        let so_far = reports.last().map_or(0.into(), |last| last["committed_events"].clone());
        assert_eq!(report["restored_events"], so_far);
        reports.push(report);
    }
    let last = reports.last().unwrap();
    assert!(last["restored_events"].as_u64() > Some(0), "{reports:?}");
    assert_eq!(results(last), results(&json(&format!("{MODEL} --mode sequential"))));
}

#[test]
fn a_job_that_fails_is_not_submitted_again() {
    let slurm = Slurm::with_job(MODEL);
    let saved = slurm.0.path().join(SAVED);
    fs::create_dir(&saved).unwrap();
    fs::write(saved.join("checkpoint-000001.twc"), "damaged").unwrap();
    let (status, job) = slurm.run_next("1h");
    assert_eq!((status, job.status.code(), slurm.is_idle()), (1, Some(1), true), "{job:?}");
    assert!(String::from_utf8(job.stderr).unwrap().contains("checkpoint-000001.twc"));
}

#[test]
fn the_manual_shows_the_script_that_is_tested() {
    assert!(include_str!("../../../docs/mpi.md").contains(include_str!("../../job.sbatch")));
}

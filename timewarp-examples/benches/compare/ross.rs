//! Runs a ROSS PHOLD binary that the user has built.

use crate::contest::{Contender, Sample, contender};
use crate::process;
use crate::workloads::Workload;
use std::path::Path;
use std::process::Command;

const SEQUENTIAL: &str = "--synch=1";

/// Settings to try on two ranks: conservative, then optimistic from cautious to bold.
const PARALLEL: [&str; 6] = [
    "--synch=2",
    "--synch=3 --batch=2 --gvt-interval=64 --nkp=32",
    "--synch=3 --batch=8 --gvt-interval=32 --nkp=32",
    "--synch=3 --batch=16 --gvt-interval=16 --nkp=16",
    "--synch=3 --batch=16 --gvt-interval=128 --nkp=32",
    "--synch=3 --batch=64 --gvt-interval=64 --nkp=32",
];

fn run(binary: &Path, workload: &Workload, settings: &str, end: f64) -> Result<Sample, String> {
    let (mut command, ranks) = if settings == SEQUENTIAL {
        (Command::new(binary), 1)
    } else {
        let mut mpirun = crate::mpirun::mpirun(2, "vader");
        mpirun.arg(binary);
        (mpirun, 2)
    };
    let Workload { lps, start_events, lookahead, remote, .. } = workload;
    let model = format!(
        "--nlp={} --start-events={start_events} --end={end} --lookahead={lookahead} \
         --remote={remote} --memory=20000",
        lps / ranks
    );
    // ROSS may write statistics to its working folder.
    command.args(model.split(' ')).args(settings.split(' ')).current_dir(std::env::temp_dir());
    let (text, _) = process::output(&mut command)?;
    let figure = |name: &str| {
        let line = text.lines().find(|line| line.contains(name));
        let value = line.and_then(|line| line.split_whitespace().last()?.parse::<f64>().ok());
        value.ok_or_else(|| format!("{} did not print \"{name}\"", binary.display()))
    };
    Ok(Sample {
        events: figure("Net Events Processed")? as u64,
        rate: figure("Event Rate")?,
        peak: None,
    })
}

/// ROSS at the settings that are fastest over the first eighth of the workload.
pub fn best<'a>(
    binary: &Path,
    workload: &'a Workload,
    sequential_too: bool,
) -> Result<Contender<'a>, String> {
    let binary =
        binary.canonicalize().map_err(|why| format!("--ross {}: {why}", binary.display()))?;
    let mut fastest = (0.0, SEQUENTIAL);
    for settings in PARALLEL.into_iter().chain(sequential_too.then_some(SEQUENTIAL)) {
        let rate = run(&binary, workload, settings, workload.end / 8.0)?.rate;
        fastest = if rate > fastest.0 { (rate, settings) } else { fastest };
    }
    let settings = fastest.1;
    Ok(contender(&format!("ROSS {settings}"), move || {
        run(&binary, workload, settings, workload.end)
    }))
}

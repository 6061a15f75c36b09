//! An SIR epidemic on a million people, and the same in an EoN that the user has installed.

use crate::contest::median;
use crate::{Options, process};
use serde_json::Value;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use timewarp_examples::epidemic::Town;

/// The rates of transmission and of recovery, and the first cases.
const PARAMETERS: [&str; 3] = ["0.1", "0.2", "100"];

/// A run's final size, and its seconds: of the simulation alone, and of the whole with reading.
struct Figures {
    final_size: f64,
    seconds: [f64; 2],
}

fn run(command: &mut Command) -> Result<(Figures, Value), String> {
    let start = Instant::now();
    let (text, _) = process::output(command)?;
    let (elapsed, json) =
        (start.elapsed(), serde_json::from_str::<Value>(&text).unwrap_or_default());
    let figures = json["final_size"].as_f64().zip(json["wall_seconds"].as_f64());
    let (final_size, alone) = figures.ok_or_else(|| format!("{command:?} printed no figures"))?;
    let whole = json["whole_seconds"].as_f64().unwrap_or(elapsed.as_secs_f64());
    Ok((Figures { final_size, seconds: [alone, whole] }, json))
}

fn ours(contacts: &Path, flags: [&str; 2]) -> Result<(Figures, Value), String> {
    let [beta, gamma, initial] = PARAMETERS;
    let mut command = Command::new(env!("CARGO_BIN_EXE_timewarp"));
    command.arg("epidemic").arg(contacts).args(flags);
    run(command.args(["--beta", beta, "--gamma", gamma, "--initial", initial, "--json"]))
}

pub fn suite(options: &Options) -> Result<(), String> {
    if !"epidemic".contains(&options.only) {
        return Ok(());
    }
    let file = tempfile::NamedTempFile::new().map_err(|why| why.to_string())?;
    let town = Town { people: 1_000_000, seed: 0, unweighted: true };
    town.write(file.as_file()).map_err(|why| why.to_string())?;
    let (mut parallel, mut sequential) = (Vec::new(), Vec::new());
    for _ in 0..options.runs {
        let (two, report) = ours(file.path(), ["--threads", "2"])?;
        let (one, expected) = ours(file.path(), ["--mode", "sequential"])?;
        if report["digest"] != expected["digest"] {
            return Err("epidemic: two threads did not give the sequential digest".into());
        }
        parallel.push(two);
        sequential.push(one);
    }
    let mut contenders = vec![("optimistic, 2 threads", parallel), ("sequential", sequential)];
    if let Some(python) = &options.eon {
        let mut command = Command::new(python);
        let (eon, _) =
            run(command.args(["-c", include_str!("eon.py")]).arg(file.path()).args(PARAMETERS))?;
        // It draws other numbers, but so large an epidemic varies by far less than this.
        if (eon.final_size / contenders[0].1[0].final_size - 1.0).abs() > 0.01 {
            return Err(format!("epidemic: EoN's final size is {}, unlike ours", eon.final_size));
        }
        contenders.push(("EoN's fast_SIR, CPU time of one run", vec![eon]));
    }
    let seconds = |runs: &[Figures]| {
        [0, 1].map(|part| median(runs.iter().map(|run| run.seconds[part])).unwrap_or(f64::NAN))
    };
    let first = seconds(&contenders[0].1);
    println!("\n{:<40} simulation s  this/first     whole s  this/first", "epidemic");
    for (name, runs) in &contenders {
        let [alone, whole] = seconds(runs);
        let ratios = [alone / first[0], whole / first[1]];
        println!(
            "  {name:<40} {alone:>10.3} {:>10.2}x {whole:>11.3} {:>10.2}x",
            ratios[0], ratios[1]
        );
    }
    Ok(())
}

//! The benchmarks that run the `timewarp` binary.

use crate::contest::{Contender, Count, Sample, contender, hold};
use crate::workloads::{TIMED, Workload};
use crate::{Options, heap, process, ross};
use std::process::Command;

fn ours<'a>(name: &str, arguments: String) -> Contender<'a> {
    contender(name, move || process::timewarp(&arguments).map(without_peak))
}

fn without_peak(sample: Sample) -> Sample {
    Sample { peak: None, ..sample }
}

fn against_sequential<'a>(model: &str) -> Vec<Contender<'a>> {
    vec![
        ours("optimistic, 2 threads", format!("{model} --threads 2")),
        ours("sequential", format!("{model} --mode sequential")),
    ]
}

pub fn phold(options: &Options) -> Result<(), String> {
    for workload in TIMED.iter().filter(|workload| workload.name.contains(&options.only)) {
        let mut contenders = against_sequential(&workload.arguments());
        contenders.push(contender("BinaryHeap", || Ok(heap::phold(workload))));
        if let Some(bare) = &options.bare {
            let Workload { lps, start_events, end, lookahead, remote, .. } = workload;
            let arguments = format!("buckets {lps} {start_events} {end} {lookahead} {remote}");
            let run = move || {
                process::sample(Command::new(bare).args(arguments.split(' '))).map(without_peak)
            };
            contenders.push(contender("bare buckets", run));
        }
        if let Some(binary) = &options.ross {
            contenders.push(ross::best(binary, workload, true)?);
        }
        hold(workload.name, Count::Exactly(workload.events), &contenders, options)?;
    }
    Ok(())
}

pub fn no_lookahead(options: &Options) -> Result<(), String> {
    TIMED.into_iter().try_for_each(|workload| {
        let contenders = against_sequential(&Workload { lookahead: 0.0, ..workload }.arguments());
        hold(&format!("{} with no lookahead", workload.name), Count::Equal, &contenders, options)
    })
}

pub fn report(options: &Options) -> Result<(), String> {
    let page = tempfile::NamedTempFile::new().map_err(|why| why.to_string())?;
    TIMED.iter().try_for_each(|workload| {
        let plain = workload.arguments() + " --threads 2";
        let reported = format!("{plain} --report {}", page.path().display());
        let contenders = [ours("without", plain), ours("with --report", reported)];
        hold(&format!("report of {}", workload.name), Count::Equal, &contenders, options)
    })
}

pub fn work(options: &Options) -> Result<(), String> {
    [("even work", 0.5), ("skewed work", 0.75)].into_iter().try_for_each(|(name, skew)| {
        let model = format!("phold --end 1000 --work 2 --skew {skew}");
        hold(name, Count::Equal, &against_sequential(&model), options)
    })
}

pub fn memory(options: &Options) -> Result<(), String> {
    for &workload in &TIMED {
        let longer = Workload { end: 10.0 * workload.end, ..workload };
        let mut sizes = vec![("as it is", workload), ("ten times the end time", longer)];
        if workload.name == "large" {
            sizes.push(("ten times the LPs", Workload { lps: 10 * workload.lps, ..workload }));
        }
        let run = |(name, size): (_, Workload)| {
            contender(name, move || process::timewarp(&(size.arguments() + " --threads 2")))
        };
        let contenders: Vec<_> = sizes.into_iter().map(run).collect();
        hold(&format!("memory of {}", workload.name), Count::Each, &contenders, options)?;
    }
    Ok(())
}

/// The peak of a launcher is that of its largest rank.
pub fn memory_on_ranks(options: &Options) -> Result<(), String> {
    if !cfg!(feature = "mpi") {
        println!("\nmemory-on-ranks: not run, for want of `--features mpi`");
        return Ok(());
    }
    let folder = tempfile::tempdir().map_err(|why| why.to_string())?;
    let lps = 4e6 * options.scale;
    for (end, flag) in [(1, None), (1, Some("--checkpoint")), (2, Some("--restore"))] {
        let model = format!("phold --lps {lps:.0} --end {end}");
        let run = |(name, mut command): (&str, Command)| {
            command.args(model.split(' ')).args(["--threads", "1", "--json"]);
            flag.inspect(|flag| _ = command.arg(flag).arg(folder.path().join(name)));
            process::sample(&mut command).map(|sample| (sample.events, sample.peak.unwrap_or(0.0)))
        };
        let (binary, mut launcher) =
            (env!("CARGO_BIN_EXE_timewarp"), crate::mpirun::mpirun(4, "vader"));
        launcher.arg(binary);
        let (one, four) = (run(("one", Command::new(binary)))?, run(("four", launcher))?);
        if one.0 != four.0 {
            return Err(format!(
                "{model}: {} events in one process, and {} on ranks",
                one.0, four.0
            ));
        }
        let (flag, [one, four]) = (flag.unwrap_or_default(), [one.1 / 1e6, four.1 / 1e6]);
        println!(
            "{model} {flag:<12}  one process {one:.0} MB, the largest of 4 ranks {four:.0} MB ({:.2})",
            four / one
        );
    }
    Ok(())
}

pub fn models(options: &Options) -> Result<(), String> {
    let models =
        ["atm --lps 349525 --end 12", "pcs --lps 500000 --end 2", "network --lps 100000 --end 60"];
    models
        .into_iter()
        .try_for_each(|model| hold(model, Count::Equal, &against_sequential(model), options))
}

pub fn crowded(options: &Options) -> Result<(), String> {
    let policies = [
        "--mode optimistic",
        "--mode conservative",
        "--cancellation lazy",
        "--cancellation risk-free",
    ];
    for model in ["phold --end 2000", "atm --end 1000", "pcs --end 500", "network --end 2000"] {
        for policy in policies {
            let run = |threads| {
                ours(&format!("{threads} threads"), format!("{model} {policy} --threads {threads}"))
            };
            hold(&format!("{model} {policy}"), Count::Equal, &[2, 8].map(run), options)?;
        }
    }
    Ok(())
}

pub fn ranks(options: &Options) -> Result<(), String> {
    if !cfg!(feature = "mpi") {
        println!("\nranks: not run, for want of `--features mpi`");
        return Ok(());
    }
    for workload in TIMED[..2].iter().filter(|workload| workload.name.contains(&options.only)) {
        let run = || {
            let mut command = crate::mpirun::mpirun(2, "vader");
            command
                .arg(env!("CARGO_BIN_EXE_timewarp"))
                .args(workload.arguments().split(' '))
                .arg("--json");
            process::sample(&mut command).map(without_peak)
        };
        let mut contenders = vec![contender("optimistic, 2 ranks", run)];
        contenders.extend(
            options.ross.as_ref().map(|binary| ross::best(binary, workload, false)).transpose()?,
        );
        hold(
            &format!("{} on 2 ranks", workload.name),
            Count::Exactly(workload.events),
            &contenders,
            options,
        )?;
    }
    Ok(())
}

//! What generated reverse code costs: against state saving, against hand-written reverse code, and
//! in instructions against the original handler.

use crate::by_hand::ByHand;
use crate::contest::{Count, Sample, contender, hold};
use crate::{Options, process};
use clap::{Args, Command, FromArgMatches};
use std::cell::RefCell;
use std::hash::Hash;
use timewarp_examples::atm::Atm;
use timewarp_examples::layers::Layers;
use timewarp_examples::network::Network;
use timewarp_examples::pcs::{Pcs, Station};
use timewarp_examples::{Example, phold::Phold};
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{Mode, Process, Simulation, Time};

fn with_flags<E: Args + FromArgMatches>(flags: &[&str]) -> E {
    let matches = E::augment_args(Command::new("").no_binary_name(true)).get_matches_from(flags);
    E::from_arg_matches(&matches).expect("the defaults are valid")
}

/// An example with `lps` LPs, and its other parameters at their defaults.
fn example<E: Args + FromArgMatches>(lps: usize) -> E {
    with_flags(&["--lps", &lps.to_string()])
}

/// Each run's digest, and the bytes that it saved for each speculative event.
type Log = RefCell<Vec<(u64, f64)>>;

fn timed<P: Process + Hash>(
    simulation: Simulation<P>,
    end: Time,
    log: &Log,
) -> Result<Sample, String> {
    let outcome = simulation.end(end).threads(2).run().map_err(|error| error.to_string())?;
    let report = &outcome.report;
    log.borrow_mut().push((outcome.digest(), report.rollback_bytes_per_event));
    Ok(Sample { events: report.committed_events, rate: report.events_per_second, peak: None })
}

fn compare<E: Example<Lp: Clone>, H: Process + Hash>(
    (title, end): (String, Time),
    example: &E,
    by_hand: impl Fn() -> Simulation<'static, H>,
    options: &Options,
) -> Result<(), String> {
    let logs: [Log; 3] = Default::default();
    let contenders = [
        contender("generated reverse", || timed(example.simulation()?, end, &logs[0])),
        contender("hand-written reverse", || timed(by_hand(), end, &logs[1])),
        contender("state saving", || timed(example.simulation()?.state_saving(1), end, &logs[2])),
    ];
    hold(&title, Count::Equal, &contenders, options)?;
    let logs = logs.each_ref().map(RefCell::take);
    let Some(&(digest, generated)) = logs[0].first() else { return Ok(()) };
    if logs.iter().flatten().any(|(other, _)| *other != digest) {
        return Err(format!("{title}: the digests differ"));
    }
    let (by_hand, copied) = (logs[1][0].1, logs[2][0].1);
    let ratio = copied / generated;
    println!(
        "  bytes saved per event: {generated:.2}, {by_hand:.2} and {copied:.0}, or {ratio:.0}x the first"
    );
    Ok(())
}

/// The comparison of Carothers, Perumalla and Fujimoto, within the cache and beyond it.
pub fn reversal(options: &Options) -> Result<(), String> {
    for (lps, end) in [(5461, 1000.0), (349_525, 12.0)] {
        let atm: Atm = example(lps);
        let by_hand = || {
            Simulation::with_shared(atm.clone(), lps, |id, atm| ByHand(atm.node(id)))
                .lookahead(atm.lookahead)
        };
        compare((format!("atm --lps {lps} --end {end}"), end), &atm, by_hand, options)?;
    }
    for (lps, end) in [(4096, 150.0), (500_000, 2.0)] {
        let pcs: Pcs = example(lps);
        let by_hand = || {
            Simulation::with_shared(pcs.clone(), lps, |_, _| ByHand(Station::idle()))
                .lookahead(pcs.lookahead)
        };
        compare((format!("pcs --lps {lps} --end {end}"), end), &pcs, by_hand, options)?;
    }
    Ok(())
}

/// Runs one example for about two million events, so that only one of its two handlers is called, or
/// nearly so.
pub fn run_for_callgrind(which: &str) -> Result<(), String> {
    fn run<E: Example + Args + FromArgMatches>(end: Time, speculates: bool) -> Result<(), String> {
        let simulation = with_flags::<E>(&[]).simulation()?.end(end).lookahead(0.0);
        let schedule = Schedule { seed: 1, latency: 2, step: 256, pause: None };
        let simulation = match speculates {
            true => simulation.threads(2).seeded_schedule(schedule),
            false => simulation.mode(Mode::Sequential),
        };
        simulation.run().map(drop).map_err(|error| error.to_string())
    }
    let (name, speculates) =
        which.strip_suffix("_forward").map_or((which, false), |name| (name, true));
    match name {
        "phold" => run::<Phold>(2000.0, speculates),
        "atm" => run::<Atm>(1000.0, speculates),
        "pcs" => run::<Pcs>(500.0, speculates),
        "layers" => run::<Layers>(1300.0, speculates),
        _ => run::<Network>(5000.0, speculates),
    }
}

/// The instructions per call of `handle`, with this `suffix`, and of all that it calls.
fn per_call(example: &str, suffix: &str) -> Result<f64, String> {
    let profile = tempfile::NamedTempFile::new().map_err(|why| why.to_string())?;
    let mut command = std::process::Command::new("valgrind");
    command.args(["--quiet", "--tool=callgrind", "--compress-strings=no"]);
    command.arg(format!("--callgrind-out-file={}", profile.path().display()));
    command.arg(std::env::current_exe().map_err(|why| why.to_string())?);
    process::output(command.args(["--callgrind", &format!("{example}{suffix}")]))?;
    let text = std::fs::read_to_string(profile.path()).map_err(|why| why.to_string())?;
    let (lines, name) = (text.lines().collect::<Vec<_>>(), format!(">::handle{suffix}"));
    let number = |line: &str, at: usize| line.split(['=', ' ']).nth(at)?.parse::<f64>().ok();
    let is_handler = |line: &str| {
        line.starts_with("cfn=") && line.contains("::Process") && line.ends_with(&name)
    };
    let calls = lines.windows(3).filter(|call| is_handler(call[0]));
    let (count, instructions) = calls
        .filter_map(|call| number(call[1], 1).zip(number(call[2], 1)))
        .fold((0.0, 0.0), |sum, call| (sum.0 + call.0, sum.1 + call.1));
    if count < 10_000.0 {
        return Err(format!("{example} called {name} only {count} times"));
    }
    Ok(instructions / count)
}

/// Counts instructions. The handlers have to be functions of their own for that.
pub fn instructions() -> Result<(), String> {
    if !cfg!(timewarp_outline) {
        println!("\ninstructions: not run, for want of `RUSTFLAGS='--cfg timewarp_outline'`");
        return Ok(());
    }
    println!("\ninstructions per event   original   forward   more");
    for example in ["phold", "atm", "pcs", "layers", "network"] {
        let (original, forward) = (per_call(example, "")?, per_call(example, "_forward")?);
        let more = 100.0 * (forward / original - 1.0);
        println!("  {example:<20} {original:>10.1} {forward:>9.1} {more:>5.1}%");
    }
    Ok(())
}

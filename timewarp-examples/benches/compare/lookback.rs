//! Runs with a lookback: against the default engine, and with GVT switched off.

use crate::contest::{Count, contender, hold};
use crate::{Options, process};
use std::cell::RefCell;
use std::process::Command;
use timewarp_examples::Example;
use timewarp_examples::atm::Atm;
use timewarp_examples::layers::Layers;
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{Placement, Time};

pub fn suite(options: &Options) -> Result<(), String> {
    for model in ["layers", "atm"] {
        against_the_default(model, options)?;
    }
    if "no GVT".contains(&options.only) {
        println!(
            "\nno GVT, 2 simulated workers      window   history KB at 500   at 5000    growth"
        );
        let layers = |lookback| Layers { width: 16, depth: 4, feedback: 0.0, lookback };
        growth("layers --width 16", layers)?;
        growth("atm --lps 85", |lookback| Atm {
            lps: 85,
            fan_in: 4,
            load: 0.85,
            lookahead: 0.01,
            lookback,
        })?;
    }
    Ok(())
}

fn against_the_default(model: &str, options: &Options) -> Result<(), String> {
    let runs = ["0", "0.1", "0.5", "2", "10"].map(|window| (window, RefCell::new(Vec::new())));
    let plain =
        |name, flags| contender(name, move || process::timewarp(&format!("{model} {flags}")));
    let mut contenders = vec![
        plain("default, 2 threads", "--threads 2"),
        plain("default, 2 threads, block placement", "--threads 2 --placement block"),
        plain("sequential", "--mode sequential"),
    ];
    for (window, figures) in &runs {
        contenders.push(contender(&format!("lookback {window}, 2 threads"), move || {
            let arguments = format!("{model} --threads 2 --lookback {window} --json");
            let mut command = Command::new(env!("CARGO_BIN_EXE_timewarp"));
            let (sample, report) = process::report(command.args(arguments.split(' ')))?;
            let figure = |name| report["lookback"][name].as_u64().ok_or(format!("no {name}"));
            figures.borrow_mut().push([figure("large_rollbacks")?, figure("history_bytes")?]);
            Ok(sample)
        }));
    }
    hold(model, Count::Equal, &contenders, options)?;
    for (window, figures) in &runs {
        let median =
            |at: usize| crate::contest::median(figures.borrow().iter().map(|run| run[at] as f64));
        if let Some((large, bytes)) = median(0).zip(median(1)) {
            println!(
                "  lookback {window}: {large} large rollbacks, {:.2} MB of history",
                bytes / 1e6
            );
        }
    }
    Ok(())
}

/// The workers take turns on one thread in a seeded order, so the figures repeat exactly.
fn growth<E: Example>(name: &str, model: impl Fn(Option<Time>) -> E) -> Result<(), String> {
    for window in [0.5, 2.0, 10.0, Time::INFINITY] {
        let history = |end| {
            let schedule = Schedule { seed: 1, latency: 30, step: 16, pause: None };
            let run = model(Some(window)).simulation()?.end(end).without_gvt().threads(2);
            let run = run.placement(Placement::Block).seeded_schedule(schedule).run();
            let figures = run.map_err(|error| error.to_string())?.report.lookback;
            Ok::<_, String>(figures.ok_or("no figures")?.history_bytes as f64 / 1e3)
        };
        let (short, long) = (history(500.0)?, history(5000.0)?);
        println!("  {name:<30} {window:>6} {short:>19.0} {long:>9.0} {:>8.2}x", long / short);
    }
    Ok(())
}

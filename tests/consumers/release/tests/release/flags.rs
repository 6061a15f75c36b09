//! `EngineArgs`, in a program's own flags. `binary.rs` has what the flags do.

use crate::results;
use crate::support::pin;
use clap::Parser;
use std::path::PathBuf;
use timewarp_release_consumer::line;
use timewarp_runtime::cli::EngineArgs;
use timewarp_runtime::{Cancellation, Mode, Placement};

/// The engine must leave a program the names that the release's own binary and manual use.
#[derive(Parser)]
struct Args {
    #[arg(long, default_value_t = 100)]
    lps: usize,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    engine: EngineArgs,
}

fn parse(flags: &str) -> EngineArgs {
    let args = Args::try_parse_from(format!("own --lps 5 --json {flags}").split_whitespace());
    let Args { lps: 5, json: true, engine } = args.unwrap() else { panic!("{flags}") };
    engine
}

#[test]
fn each_flag_fills_its_field() {
    let args = parse(
        "--end 9.5 --mode check --threads 3 --seed 4 --cancellation risk-free \
        --placement round-robin --memory 256MiB --state-saving 5 --shuffle-ties 6 \
        --zero-delay-limit 7 --loop-limit 8 --checkpoint a --checkpoint-every 1.5 \
        --checkpoint-at 1,2 --checkpoint-at 3 --restore b --critical-path --event-cost 1e-6 \
        --message-latency 0 --report c --trace d --no-progress",
    );
    assert_eq!((args.end, args.mode, args.threads), (Some(9.5), Some(Mode::Check), Some(3)));
    assert_eq!(args.cancellation, Some(Cancellation::RiskFree));
    assert_eq!(args.placement, Some(Placement::RoundRobin));
    assert_eq!((args.memory, args.state_saving), (Some(256 << 20), Some(5)));
    let numbers = [args.seed, args.shuffle_ties, args.zero_delay_limit, args.loop_limit];
    assert_eq!(numbers, [4, 6, 7, 8].map(Some));
    assert_eq!((args.checkpoint_every, args.checkpoint_at), (Some(1.5), vec![1.0, 2.0, 3.0]));
    assert_eq!((args.event_cost, args.message_latency), (Some(1e-6), Some(0.0)));
    let paths = [args.checkpoint, args.restore, args.report, args.trace];
    assert_eq!(paths, ["a", "b", "c", "d"].map(|path| Some(PathBuf::from(path))));
    assert!(args.critical_path && args.no_progress);

    for (text, bytes) in [("2GB", 2_000_000_000), ("1.5k", 1536), ("3mb", 3_000_000), ("64", 64)] {
        assert_eq!(parse(&format!("--memory {text}")).memory, Some(bytes));
    }
    assert_eq!(parse("--end inf").end, Some(f64::INFINITY));
}

#[test]
fn a_flag_overrides_the_simulations_setting_only_if_it_is_given() {
    let model = || line::model().seed(1).mode(Mode::Sequential);
    let mut args = EngineArgs::default();
    args.no_progress = true;
    let outcome = args.run(model()).unwrap();
    assert_eq!(outcome.report.mode, Mode::Sequential);
    pin("line seed 1", results(&outcome));

    let args = parse("--seed 2 --end 100 --mode optimistic --threads 2 --no-progress");
    let outcome = args.run(model().end(5.0)).unwrap();
    assert_eq!((outcome.report.mode, outcome.report.threads), (Mode::Optimistic, 2));
    pin("line seed 2", results(&outcome));
}

#[test]
fn the_defaults_and_the_names_of_modes_stay() {
    let defaults = (Mode::Optimistic, Cancellation::Aggressive, Placement::Adaptive);
    assert_eq!(defaults, Default::default());
    let modes = [Mode::Sequential, Mode::Optimistic, Mode::Conservative, Mode::Check];
    let names = modes.map(|mode| mode.to_string());
    assert_eq!(names, ["sequential", "optimistic", "conservative", "check"]);
}

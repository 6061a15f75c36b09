//! The benchmarks: `cargo bench --bench compare -- --help`.
//!
//! Contenders take turns within each repetition, so that a noisy machine slows them alike, and every
//! run's event count is checked.

mod by_hand;
mod contest;
mod delays;
mod epidemic;
mod heap;
mod inversion;
mod lookback;
#[path = "../../tests/support/mpirun.rs"]
mod mpirun;
mod process;
mod ross;
mod scaling;
mod shapes;
mod suites;
#[path = "../../tests/support/workloads.rs"]
mod workloads;

use clap::{Parser, ValueEnum};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Suite {
    /// Peak memory, at ten times the end time and ten times the LPs
    Memory,
    /// Peak memory of four ranks against one process; it needs `--features mpi`
    MemoryOnRanks,
    /// Ten models with the shapes of real ones, and no lookahead
    Shapes,
    /// The four PHOLD workloads with no lookahead
    NoLookahead,
    /// What `--report` costs
    Report,
    /// The four PHOLD workloads
    Phold,
    /// PHOLD with 2 microseconds of work per event, even and skewed
    Work,
    /// Awkward distributions of delays, against a binary heap
    Queue,
    /// The other examples, at sizes beyond the cache
    Models,
    /// An epidemic on a million people, with and without reading their contacts
    Epidemic,
    /// Eight threads against two, under each policy
    Crowded,
    /// Two MPI ranks; it needs `--features mpi`
    Ranks,
    /// Speed-ups on many workers, by a simulated clock; with `--features mpi` they are ranks
    Scaling,
    /// Several lookbacks against the default engine, and history with no GVT
    Lookback,
    /// Generated reverse code against state saving and against hand-written reverse code
    Reversal,
    /// Instructions in forward handlers; it needs valgrind and `RUSTFLAGS='--cfg timewarp_outline'`
    Instructions,
}

/// Measures Timewarp against itself and its peers
#[derive(Parser)]
struct Options {
    /// What to measure [default: all]
    suites: Vec<Suite>,
    /// Runs per contender; the median is reported
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// Only the workloads whose name contains this
    #[arg(long, default_value = "")]
    only: String,
    /// Multiplies the number of LPs of the shapes, and of memory-on-ranks
    #[arg(long, default_value_t = 1.0, value_parser = scale)]
    scale: f64,
    /// Keeps one core busy meanwhile, as on a laptop or a shared node
    #[arg(long)]
    busy: bool,
    /// The most simulated workers
    #[arg(long, value_name = "N", default_value_t = 1024)]
    workers: usize,
    /// The microseconds for which a packet between simulated workers is on its way
    #[arg(long, value_name = "US", default_value_t = 0)]
    latency: u32,
    /// Simulated workers send straight to each other, and relay nothing
    #[arg(long)]
    direct: bool,
    /// ROSS's PHOLD binary, to run beside ours at the best of several settings
    #[arg(long, value_name = "PATH")]
    ross: Option<PathBuf>,
    /// A Python with the package EoN, to run the epidemic there too
    #[arg(long, value_name = "PATH")]
    eon: Option<PathBuf>,
    /// Another PHOLD program, run as `PATH buckets LPS START_EVENTS END LOOKAHEAD REMOTE`, that
    /// prints `committed_events` and `events_per_second` as JSON
    #[arg(long, value_name = "PATH")]
    bare: Option<PathBuf>,
    /// The benchmark passes this to itself
    #[arg(long, hide = true)]
    callgrind: Option<String>,
    /// So it does this
    #[arg(long, hide = true)]
    as_rank: Option<String>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn scale(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|scale| (0.01..=100.0).contains(scale)).ok_or("it takes 0.01 to 100")
}

fn main() {
    let options = Options::parse();
    if let Some(which) = &options.callgrind {
        return inversion::run_for_callgrind(which).expect("the example runs");
    }
    if let Some(model) = &options.as_rank {
        return scaling::run_as_rank(model).expect("the model runs");
    }
    if options.busy {
        std::thread::spawn(|| {
            loop {
                std::hint::black_box(());
            }
        });
    }
    let all = Suite::value_variants().iter();
    for suite in all.filter(|suite| options.suites.is_empty() || options.suites.contains(suite)) {
        let result = match suite {
            Suite::Shapes => shapes::suite(&options),
            Suite::NoLookahead => suites::no_lookahead(&options),
            Suite::Report => suites::report(&options),
            Suite::Phold => suites::phold(&options),
            Suite::Work => suites::work(&options),
            Suite::Memory => suites::memory(&options),
            Suite::MemoryOnRanks => suites::memory_on_ranks(&options),
            Suite::Queue => delays::suite(&options),
            Suite::Models => suites::models(&options),
            Suite::Epidemic => epidemic::suite(&options),
            Suite::Crowded => suites::crowded(&options),
            Suite::Ranks => suites::ranks(&options),
            Suite::Lookback => lookback::suite(&options),
            Suite::Scaling => scaling::suite(&options),
            Suite::Reversal => inversion::reversal(&options),
            Suite::Instructions => inversion::instructions(),
        };
        if let Err(why) = result {
            eprintln!("error: {why}");
            std::process::exit(1);
        }
    }
}

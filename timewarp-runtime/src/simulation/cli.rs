//! The engine's command-line flags, for a model's own binary. It needs the feature `cli`.
//!
//! ```no_run
//! use timewarp_runtime::cli::{self, EngineArgs};
//! # use timewarp_runtime::{Context, Process, Simulation};
//! # struct Cell;
//! # impl Process for Cell {
//! #     type Message = ();
//! #     type Shared = ();
//! #     fn handle(&mut self, _: &(), _: &mut Context<Self>) {}
//! # }
//!
//! #[derive(clap::Parser)]
//! struct Args {
//!     #[arg(long, default_value_t = 100)]
//!     cells: usize,
//!     #[command(flatten)]
//!     engine: EngineArgs,
//! }
//!
//! let args: Args = cli::parse();
//! let simulation = Simulation::new(args.cells, |_| Cell).end(1000.0);
//! let outcome = args.engine.run(simulation).unwrap_or_else(|error| cli::exit(&error));
//! println!("{}", outcome.report);
//! ```

use super::Simulation;
use super::settings::MOST_THREADS;
use crate::engine::{Cancellation, Mode, Placement};
use crate::error::Error;
use crate::model::{Process, Time};
use crate::report::Outcome;
use clap::builder::RangedU64ValueParser;

/// The engine's flags. A flag that is not given leaves the simulation's setting as it is.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Engine")]
#[non_exhaustive]
pub struct EngineArgs {
    /// Events at or after this time are not run
    #[arg(long, value_name = "T", value_parser = end_time)]
    pub end: Option<Time>,

    /// How events are scheduled [default: optimistic]
    #[arg(long)]
    pub mode: Option<Mode>,

    /// Threads to use [default: one per core]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_THREADS as u64))]
    pub threads: Option<usize>,

    /// Seed of the model's random draws [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// What becomes of messages that were sent speculatively [default: aggressive]
    #[arg(long, value_name = "POLICY")]
    pub cancellation: Option<Cancellation>,

    /// Which worker runs which LP [default: adaptive]
    #[arg(long, value_name = "POLICY")]
    pub placement: Option<Placement>,

    /// The engine's memory budget, such as 256MiB or 2GB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub memory: Option<usize>,

    /// Roll back from a copy of the state, taken once in K events
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub state_saving: Option<u32>,

    /// Break ties between senders in an order drawn from this seed
    #[arg(long, value_name = "SEED")]
    pub shuffle_ties: Option<u64>,

    /// The longest chain of zero-delay messages [default: 1000000]
    #[arg(long, value_name = "N")]
    pub zero_delay_limit: Option<u64>,

    /// The most loop iterations in one event [default: 1000000000]
    #[arg(long, value_name = "N")]
    pub loop_limit: Option<u64>,
}

impl EngineArgs {
    /// Runs `simulation` as the flags say.
    ///
    /// # Errors
    ///
    /// As for [`Simulation::run`].
    pub fn run<P: Process>(&self, simulation: Simulation<'_, P>) -> Result<Outcome<P>, Error> {
        self.configure(simulation).run()
    }

    fn configure<'a, P: Process>(&self, simulation: Simulation<'a, P>) -> Simulation<'a, P> {
        fn set<S, T>(simulation: S, flag: Option<T>, setter: impl FnOnce(S, T) -> S) -> S {
            match flag {
                Some(value) => setter(simulation, value),
                None => simulation,
            }
        }
        let mut s = set(simulation, self.end, Simulation::end);
        s = set(s, self.mode, Simulation::mode);
        s = set(s, self.threads, Simulation::threads);
        s = set(s, self.seed, Simulation::seed);
        s = set(s, self.cancellation, Simulation::cancellation);
        s = set(s, self.placement, Simulation::placement);
        s = set(s, self.memory, Simulation::memory);
        s = set(s, self.shuffle_ties, Simulation::shuffle_ties);
        s = set(s, self.zero_delay_limit, Simulation::zero_delay_limit);
        s = set(s, self.loop_limit, Simulation::loop_limit);
        s.settings.state_saving = self.state_saving.or(s.settings.state_saving);
        s
    }
}

/// Like `clap::Parser::parse`, but a bad value gives one line, and may be a negative number.
pub fn parse<Args: clap::Parser>() -> Args {
    fn allow_negatives(command: clap::Command) -> clap::Command {
        command.allow_negative_numbers(true).mut_subcommands(allow_negatives)
    }
    let matches = allow_negatives(Args::command()).try_get_matches();
    matches.and_then(|matches| Args::from_arg_matches(&matches)).unwrap_or_else(|error| {
        let text = error.to_string();
        if !text.starts_with("error:") {
            error.exit();
        }
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let cause =
            lines.take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
        eprintln!("{}", cause.collect::<Vec<_>>().join(" "));
        std::process::exit(2)
    })
}

/// Prints `error` on one line, and exits: with status 2 for a bad setting, and otherwise 1.
pub fn exit(error: &Error) -> ! {
    if let Error::Setting { name, reason } = error {
        eprintln!("error: invalid value for '--{name}': {reason}");
        std::process::exit(2);
    }
    eprintln!("error: {error}");
    std::process::exit(1)
}

fn end_time(text: &str) -> Result<Time, &'static str> {
    text.parse().ok().filter(|time| *time >= 0.0).ok_or("expected a time of 0 or more")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = ["k", "m", "g", "t"].into_iter().zip(1..).find_map(|(prefix, power)| {
        match unit.strip_prefix(prefix)? {
            "b" => Some(1000f64.powi(power)),
            "" | "i" | "ib" => Some(1024f64.powi(power)),
            _ => None,
        }
    });
    let factor = factor.or(matches!(unit, "" | "b").then_some(1.0));
    let bytes =
        number.trim().parse::<f64>().ok().zip(factor).map(|(number, factor)| number * factor);
    let bytes = bytes.filter(|bytes| (1.0..usize::MAX as f64).contains(bytes));
    bytes.map(|bytes| bytes as usize).ok_or("expected a size such as 256MiB or 2GB")
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_take_decimal_and_binary_units() {
        let good = [("256MiB", 256 << 20), ("2 GB", 2_000_000_000), ("1.5k", 1536), ("4096", 4096)];
        for (text, bytes) in good {
            assert_eq!(super::size(text), Ok(bytes));
        }
        for text in ["", "MiB", "0", "-1GB", "3 parsecs", "nan", "99999999999TB"] {
            assert!(super::size(text).is_err(), "{text}");
        }
    }
}

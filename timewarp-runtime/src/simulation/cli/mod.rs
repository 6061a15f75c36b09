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

mod bar;
mod launch;
mod signals;
mod spelling;
mod terminal;
mod values;

use super::session::Session;
use super::settings::MOST_THREADS;
use crate::analysis::Costs;
use crate::error::Error;
use crate::event::Time;
use crate::model::Process;
use crate::options::{Cancellation, Mode, Placement};
use crate::report::Outcome;
use crate::simulation::{Distributed, Simulation};
use clap::builder::{EnumValueParser, RangedU64ValueParser};
use launch::Launch;
use spelling::Lenient;
use std::path::PathBuf;
use std::time::Duration;

/// The engine's flags. A flag that is not given leaves the simulation's setting as it is.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Engine")]
#[non_exhaustive]
pub struct EngineArgs {
    /// Events at or after this time are not run
    #[arg(long, value_name = "T", value_parser = Lenient(values::end_time))]
    pub end: Option<Time>,

    /// Interrupt the run after this much wall time, such as 90, 15m, 2h or 1:30:00
    #[arg(long, value_name = "TIME", value_parser = Lenient(values::duration))]
    pub wall_time: Option<Duration>,

    /// How events are scheduled [default: optimistic]
    #[arg(long)]
    #[arg(value_parser = Lenient(EnumValueParser::<Mode>::new()))]
    pub mode: Option<Mode>,

    /// Threads to use, in each rank [default: one per core, or 1 under mpirun]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = Lenient(RangedU64ValueParser::<usize>::new().range(1..=MOST_THREADS as u64)))]
    pub threads: Option<usize>,

    /// Seed of the model's random draws [default: 0]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = Lenient(clap::value_parser!(u64)))]
    pub seed: Option<u64>,

    /// What becomes of messages that were sent speculatively [default: aggressive]
    #[arg(long, value_name = "POLICY")]
    #[arg(value_parser = Lenient(EnumValueParser::<Cancellation>::new()))]
    pub cancellation: Option<Cancellation>,

    /// Which worker runs which LP [default: adaptive]
    #[arg(long, value_name = "POLICY")]
    #[arg(value_parser = Lenient(EnumValueParser::<Placement>::new()))]
    pub placement: Option<Placement>,

    /// The engine's memory budget, such as 256MiB or 2GB
    #[arg(long, value_name = "SIZE", value_parser = Lenient(values::size))]
    pub memory: Option<usize>,

    /// Roll back from a copy of the state, taken once in K events
    #[arg(long, value_name = "K", value_parser = Lenient(clap::value_parser!(u32).range(1..)))]
    pub state_saving: Option<u32>,

    /// Break ties between senders in an order drawn from this seed
    #[arg(long, value_name = "SEED")]
    #[arg(value_parser = Lenient(clap::value_parser!(u64)))]
    pub shuffle_ties: Option<u64>,

    /// The longest chain of zero-delay messages [default: 1000000]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = Lenient(clap::value_parser!(u64)))]
    pub zero_delay_limit: Option<u64>,

    /// The most loop iterations in one event [default: 1000000000]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = Lenient(clap::value_parser!(u64)))]
    pub loop_limit: Option<u64>,

    /// Write checkpoints here: at the times set or else at the end, and on SIGINT, SIGTERM and SIGUSR1
    #[arg(long, value_name = "DIR", help_heading = "Checkpoints")]
    pub checkpoint: Option<PathBuf>,

    /// Take a checkpoint at each multiple of this time, and keep the latest two
    #[arg(long, value_name = "T", value_parser = Lenient(values::positive), help_heading = "Checkpoints")]
    pub checkpoint_every: Option<Time>,

    /// Take a checkpoint at each of these times
    #[arg(long, value_name = "T,..", value_delimiter = ',', value_parser = Lenient(values::positive))]
    #[arg(help_heading = "Checkpoints")]
    pub checkpoint_at: Vec<Time>,

    /// Go on from the newest checkpoint in this folder, or from this file
    #[arg(long, value_name = "DIR", help_heading = "Checkpoints")]
    pub restore: Option<PathBuf>,

    /// Like --seed, but the checkpoint may have another: branch from one warm-up
    #[arg(long, value_name = "N", conflicts_with = "seed", help_heading = "Checkpoints")]
    #[arg(value_parser = Lenient(clap::value_parser!(u64)))]
    pub reseed: Option<u64>,

    /// Measure the critical path: how much the model can gain from parallelism
    #[arg(long, help_heading = "Analysis")]
    pub critical_path: bool,

    /// For the critical path, this cost for each event instead of its measured one
    #[arg(long, value_name = "SECONDS", value_parser = Lenient(values::positive), help_heading = "Analysis")]
    pub event_cost: Option<f64>,

    /// For the critical path, this cost for each message between LPs [default: 0]
    #[arg(long, value_name = "SECONDS", value_parser = Lenient(values::non_negative), help_heading = "Analysis")]
    pub message_latency: Option<f64>,

    /// Write a report of the run, as one HTML page
    #[arg(long, value_name = "FILE", help_heading = "Analysis")]
    pub report: Option<PathBuf>,

    /// Write the committed events, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Analysis")]
    pub trace: Option<PathBuf>,

    /// Leave the events before this time out of the trace
    #[arg(long, value_name = "T", value_parser = Lenient(values::end_time), help_heading = "Analysis")]
    pub trace_from: Option<Time>,

    /// Show no progress bar, even on a terminal
    #[arg(long, help_heading = "Analysis")]
    pub no_progress: bool,

    /// Show progress even with no terminal, as a line every 5 seconds
    #[arg(long, conflicts_with = "no_progress", help_heading = "Analysis")]
    pub progress: bool,
}

impl EngineArgs {
    /// Runs `simulation` as the flags say.
    ///
    /// Under `mpirun` it runs on all ranks, and returns only on rank 0: the others exit when the run is
    /// over.
    ///
    /// While it runs, SIGINT and SIGTERM interrupt it, and SIGUSR1 asks for a checkpoint if there is a
    /// folder. An interrupted run still writes its report and its trace. Unless it is to give a
    /// [partial outcome](Simulation::partial_outcome), it prints its summary on standard error.
    ///
    /// # Errors
    ///
    /// As for [`Simulation::run`].
    pub fn run<P: Process>(&self, simulation: Simulation<'_, P>) -> Result<Outcome<P>, Error> {
        let mut simulation = self.configure(simulation);
        self.launch(&mut simulation.session)?.run(simulation)
    }

    /// Like [`run`](Self::run), but the states stay on their ranks, so the model need not fit any one of
    /// them. Under `mpirun` it returns on every rank. With no launcher, this process has all LPs.
    ///
    /// ```
    /// # use timewarp_runtime::{Context, Process, Simulation, cli::EngineArgs, reversible};
    /// # struct Cell { calls: u64 }
    /// # #[reversible]
    /// # impl Process for Cell {
    /// #     type Message = ();
    /// #     fn handle(&mut self, _: &(), _: &mut Context<Self>) {}
    /// # }
    /// # let (engine, simulation) = (EngineArgs::default(), Simulation::new(4, |_| Cell { calls: 2 }));
    /// let ended = engine.run_distributed(simulation)?;
    /// let calls = ended.sum(|_id, cell| Some(cell.calls))?;
    /// if ended.rank() == 0 {
    ///     println!("{calls} calls\n{}", ended.report);
    /// }
    /// # assert_eq!(calls, 8);
    /// # Ok::<(), timewarp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Simulation::run`]. Only rank 0 returns an error, and the others exit.
    pub fn run_distributed<P: Process>(
        &self,
        simulation: Simulation<'_, P>,
    ) -> Result<Distributed<P>, Error> {
        let mut simulation = self.configure(simulation);
        self.launch(&mut simulation.session)?.run_distributed(simulation)
    }

    fn launch(&self, session: &mut Session<'_>) -> Result<Launch, Error> {
        let progress = (self.progress || self.no_progress).then_some(!self.no_progress);
        Launch::begin(session, self.threads, self.report.clone(), progress)
    }

    fn configure<'a, P: Process>(&self, simulation: Simulation<'a, P>) -> Simulation<'a, P> {
        fn set<S, T>(simulation: S, flag: Option<T>, setter: impl FnOnce(S, T) -> S) -> S {
            match flag {
                Some(value) => setter(simulation, value),
                None => simulation,
            }
        }
        let mut s = set(simulation, self.end, Simulation::end);
        s = set(s, self.wall_time, Simulation::wall_time);
        s = set(s, self.mode, Simulation::mode);
        s = set(s, self.threads, Simulation::threads);
        s = set(s, self.seed, Simulation::seed);
        s = set(s, self.reseed, Simulation::reseed);
        s = set(s, self.cancellation, Simulation::cancellation);
        s = set(s, self.placement, Simulation::placement);
        s = set(s, self.memory, Simulation::memory);
        s = set(s, self.shuffle_ties, Simulation::shuffle_ties);
        s = set(s, self.zero_delay_limit, Simulation::zero_delay_limit);
        s = set(s, self.loop_limit, Simulation::loop_limit);
        s = set(s, self.checkpoint.clone(), Simulation::checkpoint);
        s = set(s, self.checkpoint_every, Simulation::checkpoint_every);
        s = s.checkpoint_at(self.checkpoint_at.iter().copied());
        s = set(s, self.restore.clone(), Simulation::restore);
        s = set(s, self.costs(), Simulation::critical_path);
        s = set(s, self.report.as_ref(), |s, _| s.profile());
        s = set(s, self.trace.clone(), Simulation::trace);
        s = set(s, self.trace_from, Simulation::trace_from);
        s.session.settings.state_saving = self.state_saving.or(s.session.settings.state_saving);
        s
    }

    fn costs(&self) -> Option<Costs> {
        let wanted =
            self.critical_path || self.event_cost.is_some() || self.message_latency.is_some();
        let costs =
            self.event_cost.map_or_else(Costs::measured, |cost| Costs::given(move |_, _| cost));
        let latency = self.message_latency.unwrap_or(0.0);
        wanted.then(|| costs.latency(move |_, _| latency))
    }
}

/// Like `clap::Parser::parse`, but a bad value gives one line, and may be a negative number. Every
/// flag also takes `1e6` or `1_000` for a number, and `Round_Robin` for `round-robin`.
pub fn parse<Args: clap::Parser>() -> Args {
    fn allow_negatives(command: clap::Command) -> clap::Command {
        command.allow_negative_numbers(true).mut_subcommands(allow_negatives)
    }
    let matches =
        spelling::matches(&allow_negatives(Args::command()), std::env::args_os().collect());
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

/// Prints `error` on one line, and exits: with status 2 for a bad setting, 130 for an interruption, and
/// otherwise 1.
pub fn exit(error: &Error) -> ! {
    if let Error::Setting { name, reason } = error {
        eprintln!("error: cannot run with this --{name}: {reason}");
        std::process::exit(2);
    }
    eprintln!("error: {error}");
    std::process::exit(if matches!(error, Error::Interrupted { .. }) { 130 } else { 1 })
}

//! Models that grow with the number of workers, and the ways to run them.

use crate::shapes::models::{clocked, mesh};
use clap::ValueEnum;
use std::hash::Hash;
use timewarp_examples::Example;
use timewarp_examples::phold::Phold;
use timewarp_runtime::__private::SimulatedClock;
use timewarp_runtime::{Mode, Placement, Process, Simulation, Time};

const LPS_PER_WORKER: usize = 4096;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Model {
    Phold,
    Mesh,
    Scattered,
    Clocked,
    /// PHOLD in which every event is speculative.
    NoLookahead,
    /// One event for each worker and round.
    Rounds,
    /// Long runs of certain events, which send to their own LP or to a random one.
    NoMessages,
    Messages,
}

#[derive(Clone, Copy)]
pub enum Way<'a> {
    Sequential,
    Threads,
    Ranks,
    Clocked(&'a SimulatedClock),
    /// This process is one of the ranks.
    #[cfg(feature = "mpi")]
    AsRank,
}

/// What a run did. By a simulated clock that leaves out its first half, in which the workers find their pace.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Figures {
    pub events: u64,
    pub rounds: u64,
    pub seconds: f64,
    pub digest: u64,
}

impl Figures {
    pub fn per_event(&self) -> f64 {
        self.seconds / self.events as f64
    }
}

impl Model {
    pub fn name(self) -> String {
        self.to_possible_value().expect("each has a name").get_name().to_owned()
    }

    pub fn run(self, workers: usize, way: Way<'_>) -> Result<Figures, String> {
        if let Way::Ranks = way {
            let mut command = crate::mpirun::mpirun(workers, "vader");
            command.arg(std::env::current_exe().map_err(|why| why.to_string())?);
            let (text, _) = crate::process::output(command.args(["--as-rank", &self.name()]))?;
            return serde_json::from_str(&text).map_err(|why| why.to_string());
        }
        let lps = LPS_PER_WORKER * workers;
        let phold = |lps, lookahead, remote| {
            Phold { lps, start_events: 1, lookahead, mean: 1.0, remote, work: 0.0, skew: 0.5 }
                .simulation()
        };
        // A real run has to be long enough to time, and a simulated one short enough to wait for.
        let end = (1200.0 / workers as f64).max(24.0);
        let run = Run { workers, way, end };
        match self {
            Self::Phold => run.of(phold(lps, 0.1, 0.25)?),
            Self::Mesh => run.of(mesh(lps.isqrt(), false)),
            Self::Scattered => run.of(mesh(lps.isqrt(), true)),
            Self::Clocked => Run { end: (end / 2.0).round(), ..run }.of(clocked(lps.isqrt())),
            Self::NoLookahead => run.of(phold(lps, 0.0, 0.25)?),
            Self::Rounds => {
                Run { end: 1e5, ..run }.of(phold(workers, 1.0, 0.0)?.mode(Mode::Conservative))
            }
            Self::NoMessages => run.of(phold(lps, 0.9, 0.0)?),
            Self::Messages => run.of(phold(lps, 0.9, 1.0)?),
        }
        .map_err(|error| format!("{}: {error}", self.name()))
    }
}

struct Run<'a> {
    workers: usize,
    way: Way<'a>,
    end: Time,
}

impl<'a> Run<'a> {
    fn of<P: Process + Hash>(
        self,
        simulation: Simulation<'a, P>,
    ) -> Result<Figures, timewarp_runtime::Error> {
        let mut simulation =
            simulation.end(self.end).threads(self.workers).placement(Placement::Block);
        let mut before = (0, 0, 0.0);
        let outcome = match self.way {
            Way::Sequential => simulation.mode(Mode::Sequential).run()?,
            Way::Threads | Way::Ranks => simulation.run()?,
            Way::Clocked(clock) => {
                simulation = simulation.simulated_clock(clock);
                let half = simulation.run_until((self.end / 2.0).round())?;
                before = (half.committed_events, half.gvt_rounds, half.wall_seconds);
                clock.take();
                simulation.run()?
            }
            #[cfg(feature = "mpi")]
            Way::AsRank => {
                let outcome = simulation.threads(1).run_on(&timewarp_runtime::Ranks::join()?)?;
                outcome.unwrap_or_else(|| std::process::exit(0))
            }
        };
        let report = &outcome.report;
        Ok(Figures {
            events: report.committed_events - before.0,
            rounds: report.gvt_rounds - before.1,
            seconds: report.wall_seconds - before.2,
            digest: outcome.digest(),
        })
    }
}

/// What the benchmark does when it has started itself on two ranks.
pub fn run_as_rank(model: &str) -> Result<(), String> {
    let model = Model::from_str(model, false)?;
    #[cfg(feature = "mpi")]
    return model.run(2, Way::AsRank).map(|figures| println!("{}", serde_json::json!(figures)));
    #[cfg(not(feature = "mpi"))]
    Err(format!("{} needs `--features mpi` to run on ranks", model.name()))
}

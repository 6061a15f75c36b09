//! The `timewarp` binary: runs an example model, and prints a summary or JSON.

use serde_json::Value;
use std::io::Write;
use timewarp_examples::{Example, atm, epidemic, layers, network, pcs, phold};
use timewarp_runtime::StopReason;
use timewarp_runtime::cli::{self, EngineArgs};

/// Runs Timewarp's example models
#[derive(clap::Parser)]
#[command(name = "timewarp", version)]
enum Command {
    /// A fixed population of events that hop among the LPs
    Phold(Run<phold::Phold>),
    /// Bursty sources into a tree of ATM multiplexers
    Atm(Run<atm::Atm>),
    /// A cellular network with calls, hand-offs and blocking
    Pcs(Run<pcs::Pcs>),
    /// Packets from sources, through layers of routers, to sinks
    Layers(Run<layers::Layers>),
    /// A packet network with credit flow control and retransmission
    Network(Run<network::Network>),
    /// An SIR or SEIR epidemic on a contact network from a file
    Epidemic(Run<epidemic::Epidemic>),
    /// Writes the contacts of a made-up town, for `epidemic`
    Town(epidemic::Town),
}

#[derive(clap::Args)]
struct Run<E: clap::Args> {
    #[command(flatten)]
    example: E,
    /// Print one JSON object instead of the summary
    #[arg(long, help_heading = None)]
    json: bool,
    #[command(flatten)]
    engine: EngineArgs,
}

fn main() {
    match cli::parse() {
        Command::Phold(run) => run.execute(),
        Command::Atm(run) => run.execute(),
        Command::Pcs(run) => run.execute(),
        Command::Layers(run) => run.execute(),
        Command::Network(run) => run.execute(),
        Command::Epidemic(run) => run.execute_on(&run.read_contacts()),
        Command::Town(town) => check_written(town.write(std::io::stdout().lock()), "the contacts"),
    }
}

fn fail(status: i32, why: &str) -> ! {
    eprintln!("error: {why}");
    std::process::exit(status)
}

fn check_written(result: std::io::Result<()>, what: &str) {
    match result {
        Err(why) if why.kind() == std::io::ErrorKind::BrokenPipe => std::process::exit(141),
        Err(why) => fail(1, &format!("could not write {what}: {why}")),
        Ok(()) => {}
    }
}

impl Run<epidemic::Epidemic> {
    fn read_contacts(&self) -> epidemic::Study {
        let (epidemic, mut warnings) = (self.example.clone(), Vec::new());
        let graph = epidemic.format.read(&epidemic.contacts, &mut warnings);
        let file = epidemic.contacts.display();
        let graph = graph.unwrap_or_else(|why| fail(1, &format!("{file}: {why}"))).into();
        warnings.iter().for_each(|warning| eprintln!("warning: {file}: {warning}"));
        let seed = self.engine.seed.or(self.engine.reseed).unwrap_or(0);
        epidemic::Study { epidemic, graph, seed }
    }
}

impl<E: clap::Args> Run<E> {
    fn execute(&self)
    where
        E: Example,
    {
        self.execute_on(&self.example);
    }

    fn execute_on(&self, example: &impl Example) {
        let simulation = example.simulation().unwrap_or_else(|why| fail(2, &why));
        let ended = self.engine.run_distributed(simulation.partial_outcome());
        let ended = ended.unwrap_or_else(|error| cli::exit(&error));
        let (rank, report) = (ended.rank(), ended.report.clone());
        let digest = ended.digest().map_err(|error| error.to_string());
        let concluded = digest.and_then(|digest| Ok((example.conclude(ended)?, digest)));
        // Rank 0 speaks for the job, also of an error.
        if rank > 0 {
            return;
        }
        let (mut results, digest) = concluded.unwrap_or_else(|why| fail(1, &why));
        results.push(("digest", format!("{digest:016x}").into()));
        let text = if self.json {
            let mut object = serde_json::to_value(&report).expect("a report is plain data");
            results.into_iter().for_each(|(name, value)| object[name] = value);
            object.to_string()
        } else {
            let rows = results.iter().map(|(name, value)| row(name, value));
            rows.fold(report.to_string(), |text, row| text + "\n" + &row)
        };
        check_written(writeln!(std::io::stdout(), "{text}"), "the report");
        if report.stop_reason == StopReason::Interrupted {
            fail(130, &format!("the run was interrupted at time {}", report.time_reached));
        }
    }
}

fn row(name: &str, value: &Value) -> String {
    format!("{:<21} {}", name.replace('_', " "), shown(value))
}

fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            format!("{:.5}", number.as_f64().unwrap_or(0.0))
        }
        Value::Object(estimate) => {
            format!("{} ± {}", shown(&estimate["mean"]), shown(&estimate["half_width"]))
        }
        other => other.to_string(),
    }
}

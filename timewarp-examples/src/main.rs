//! The `timewarp` binary: runs an example model, and prints a summary or JSON.

use serde_json::Value;
use std::io::Write;
use timewarp_examples::{Example, atm, layers, network, pcs, phold};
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
}

#[derive(clap::Args)]
struct Run<E: clap::Args> {
    #[command(flatten)]
    example: E,
    /// Print one JSON object instead of the summary
    #[arg(long)]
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
    }
}

impl<E: Example + clap::Args> Run<E> {
    fn execute(self) {
        let simulation = self.example.simulation().unwrap_or_else(|why| {
            eprintln!("error: {why}");
            std::process::exit(2)
        });
        let outcome =
            self.engine.run(simulation.partial_outcome()).unwrap_or_else(|error| cli::exit(&error));
        let mut results = E::results(&outcome);
        results.push(("digest", format!("{:016x}", outcome.digest()).into()));
        let text = if self.json {
            let mut object = serde_json::to_value(&outcome.report).expect("a report is plain data");
            results.into_iter().for_each(|(name, value)| object[name] = value);
            object.to_string()
        } else {
            let rows = results.iter().map(|(name, value)| row(name, value));
            rows.fold(outcome.report.to_string(), |text, row| text + "\n" + &row)
        };
        if let Err(why) = writeln!(std::io::stdout(), "{text}") {
            if why.kind() == std::io::ErrorKind::BrokenPipe {
                std::process::exit(141);
            }
            eprintln!("error: could not write the report: {why}");
            std::process::exit(1);
        }
        if outcome.report.stop_reason == StopReason::Interrupted {
            eprintln!("error: the run was interrupted at time {}", outcome.report.time_reached);
            std::process::exit(130);
        }
    }
}

fn row(name: &str, value: &Value) -> String {
    let value = match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            format!("{:.5}", number.as_f64().unwrap_or(0.0))
        }
        other => other.to_string(),
    };
    format!("{:<21} {value}", name.replace('_', " "))
}

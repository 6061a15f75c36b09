//! What a second thread gains on models with the shapes of real ones.

pub mod models;

use crate::Options;
use crate::contest::median;
use std::hash::Hash;
use timewarp_runtime::{Mode, Process, Simulation};

struct Bench<'a> {
    options: &'a Options,
    gains: Vec<f64>,
}

impl Bench<'_> {
    /// Runs a model sequentially and on two threads in turn, and prints the medians.
    fn run<'m, P: Process + Hash>(
        &mut self,
        name: &str,
        model: impl Fn() -> Simulation<'m, P>,
    ) -> Result<(), String> {
        if !name.contains(&self.options.only) {
            return Ok(());
        }
        let once = |simulation: Simulation<'m, P>| {
            let outcome = simulation.run().map_err(|error| format!("{name}: {error}"))?;
            Ok::<_, String>((outcome.report.events_per_second, outcome.digest()))
        };
        let mut rates = Vec::new();
        for _ in 0..self.options.runs {
            let (one, two) = (once(model().mode(Mode::Sequential))?, once(model().threads(2))?);
            if one.1 != two.1 {
                return Err(format!("{name}: two threads gave another digest"));
            }
            rates.push([one.0 / 1e6, two.0 / 1e6, two.0 / one.0]);
        }
        let [one, two, gain] =
            [0, 1, 2].map(|at| median(rates.iter().map(|run| run[at])).unwrap_or(f64::NAN));
        println!("  {name:<12} {one:>10.2} {two:>10.2} {gain:>6.2}");
        self.gains.push(gain);
        Ok(())
    }
}

pub fn suite(options: &Options) -> Result<(), String> {
    println!("\nM events/s     sequential  2 threads   gain");
    let mut bench = Bench { options, gains: Vec::new() };
    models::each(options.scale, &mut bench)?;
    let mean = bench.gains.iter().map(|gain| gain.ln()).sum::<f64>() / bench.gains.len() as f64;
    println!("  {:<34} {:>6.2}", "geometric mean", mean.exp());
    Ok(())
}

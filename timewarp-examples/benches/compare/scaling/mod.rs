//! Predicts the speed-up on more workers than the machine has cores.
//!
//! The real workers take turns on one thread, by a simulated clock whose prices are measured first. Real
//! runs on two threads and two ranks show how far off that is.

mod models;
mod prices;

use crate::Options;
use crate::contest::median;
use models::{Figures, Model, Way};
use prices::Transport;
use timewarp_runtime::__private::{Prices, SimulatedClock};

pub use models::run_as_rank;

const MODELS: [Model; 4] = [Model::Phold, Model::Mesh, Model::Scattered, Model::Clocked];

/// The predicted run, and what the workers spent their time on.
fn predict(
    model: Model,
    workers: usize,
    prices: Prices,
    options: &Options,
) -> Result<(Figures, String), String> {
    let clock = SimulatedClock::new(prices).direct(options.direct);
    let figures = model.run(workers, Way::Clocked(&clock))?;
    let reading = clock.take();
    let share = |seconds: f64| 100.0 * seconds / reading.seconds / workers as f64;
    let useful = share(figures.events as f64 * prices.event);
    let (events, exchanges) = (share(reading.in_events), share(reading.in_exchanges));
    let per_packet = reading.messages as f64 / reading.packets as f64;
    let (speculation, waiting) = (events - useful, 100.0 - events - exchanges);
    let shares =
        format!("{speculation:>12.0}% {exchanges:>9.0}% {waiting:>7.0}% {per_packet:>16.1}");
    Ok((Figures { seconds: reading.seconds, ..figures }, shares))
}

fn check(model: Model, prices: Prices, way: Way<'_>, options: &Options) -> Result<f64, String> {
    let predicted = predict(model, 2, prices, options)?.0;
    let runs = (0..options.runs).map(|_| model.run(2, way)).collect::<Result<Vec<_>, _>>()?;
    if runs.iter().any(|run| run.digest != predicted.digest) {
        return Err(format!("{model:?}: the simulated run has another digest than the real one"));
    }
    let real = median(runs.iter().map(Figures::per_event)).unwrap_or(f64::NAN);
    Ok(100.0 * (real / predicted.per_event() - 1.0))
}

pub fn suite(options: &Options) -> Result<(), String> {
    let mut ways = vec![("threads", Way::Threads)];
    ways.extend(cfg!(feature = "mpi").then_some(("ranks", Way::Ranks)));
    let measure = |&(name, way)| {
        let transport = Transport::measure(way, options)?;
        println!("\nprices on 2 {name}: {transport}");
        Ok(transport)
    };
    let transports = ways.iter().map(measure).collect::<Result<Vec<_>, String>>()?;
    for model in MODELS.into_iter().filter(|model| model.name().contains(&options.only)) {
        let events = prices::of_events(model, options)?;
        let [event, speculation] = [events.event, events.speculation].map(|seconds| seconds * 1e9);
        println!(
            "\n{}: an event takes {event:.0} ns, and {speculation:.0} more if speculative",
            model.name()
        );
        let mut prices = events;
        for ((name, way), transport) in ways.iter().zip(&transports) {
            prices = transport.with(events);
            let error = check(model, prices, *way, options)?;
            println!("  on 2 {name}, the predicted rate is off by {error:+.0}%");
        }
        println!(
            "  simulated workers   speed-up   speculation  exchanges  waiting  messages/packet"
        );
        for workers in
            [4, 16, 64, 256, 1024].into_iter().filter(|&workers| workers <= options.workers)
        {
            let latency = f64::from(options.latency) * 1e-6;
            let (figures, shares) = predict(model, workers, Prices { latency, ..prices }, options)?;
            println!("  {workers:>17} {:>10.1} {shares}", prices.event / figures.per_event());
        }
    }
    Ok(())
}

//! Measures what a simulated clock is to charge.

use super::models::{Figures, Model, Way};
use crate::Options;
use crate::contest::median;
use std::fmt;
use timewarp_runtime::__private::{Prices, SimulatedClock};

/// The median of a figure that compares two runs, which take turns.
fn compare(
    options: &Options,
    runs: [(Model, usize, Way<'_>); 2],
    figure: impl Fn(&Figures, &Figures) -> f64,
) -> Result<f64, String> {
    let [first, second] = runs.map(|(model, workers, way)| move || model.run(workers, way));
    let figures = (0..options.runs).map(|_| Ok(figure(&first()?, &second()?)));
    Ok(median(figures.collect::<Result<Vec<_>, String>>()?.into_iter())
        .unwrap_or(f64::NAN)
        .max(0.0))
}

/// A clock for one worker, whose real time is then that of its work alone. The price sets its window.
fn lone_clock(event: f64) -> SimulatedClock {
    SimulatedClock::new(Prices { event, ..Prices::default() })
}

/// The prices of a model's events, from one worker's share of it. Undoing one is taken to cost as much as
/// running it.
pub fn of_events(model: Model, options: &Options) -> Result<Prices, String> {
    let runs = (0..options.runs).map(|_| Ok(model.run(1, Way::Sequential)?.per_event()));
    let event = median(runs.collect::<Result<Vec<_>, String>>()?.into_iter()).unwrap_or(f64::NAN);
    let (speculative, clock) =
        (if let Model::Phold = model { Model::NoLookahead } else { model }, lone_clock(event));
    let runs = [(speculative, 1, Way::Clocked(&clock)), (speculative, 1, Way::Sequential)];
    let speculation = compare(options, runs, |a, b| a.per_event() - b.per_event())?;
    Ok(Prices { event, speculation, rollback: event, ..Prices::default() })
}

pub struct Transport {
    round: f64,
    packet: f64,
    message: f64,
}

impl Transport {
    /// In a round of two workers each sends a packet and receives one. All that the round takes beyond that
    /// of a lone worker is put down to those two, and nothing to latency.
    pub fn measure(way: Way<'_>, options: &Options) -> Result<Self, String> {
        let (per_round, clock) =
            (|run: &Figures| run.seconds / run.rounds as f64, lone_clock(1e-7));
        let runs = [(Model::Rounds, 2, way), (Model::Rounds, 1, Way::Clocked(&clock))];
        let round = compare(options, runs, |_, alone| per_round(alone))?;
        let packet =
            compare(options, runs, |two, alone| (per_round(two) - per_round(alone)) / 2.0)?;
        // Half of the messages go to the other worker, and each of those costs both.
        let runs = [(Model::Messages, 2, way), (Model::NoMessages, 2, way)];
        let message = compare(options, runs, |a, b| 2.0 * (a.per_event() - b.per_event()))?;
        Ok(Self { round, packet, message })
    }

    pub fn with(&self, events: Prices) -> Prices {
        Prices { round: self.round, packet: self.packet, message: self.message, ..events }
    }
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [round, packet, message] =
            [self.round, self.packet, self.message].map(|seconds| seconds * 1e9);
        write!(
            f,
            "{round:.0} ns a round; at each end, {packet:.0} ns a packet and {message:.0} ns a message"
        )
    }
}

//! Runs the real workers on one thread, in the order that a simulated clock gives them.

use crate::analysis::Counters;
use crate::engine::lp::Setup;
use crate::engine::parallel::{Stage, StepResult, Worker};
use crate::error::Error;
use crate::model::Process;
use crate::options::Prices;
use crate::transport::{Halt, Network};
use crate::util::lock;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// When each worker takes its next step.
struct Agenda {
    /// Times, as bits, with their workers. An entry that no longer matches `next` is stale.
    steps: BinaryHeap<Reverse<(u64, usize)>>,
    next: Vec<f64>,
    /// Since when each worker has had nothing to do, if it is waiting for a packet.
    idle_since: Vec<Option<f64>>,
}

impl Agenda {
    fn new(workers: usize) -> Self {
        let steps = (0..workers).map(|worker| Reverse((0, worker))).collect();
        Self { steps, next: vec![0.0; workers], idle_since: vec![None; workers] }
    }

    fn plan(&mut self, worker: usize, time: f64) {
        if time < self.next[worker] {
            self.next[worker] = time;
            self.steps.push(Reverse((time.to_bits(), worker)));
        }
    }

    /// Wakes a worker that is waiting, for a packet that arrives at `time`.
    fn wake(&mut self, worker: usize, time: f64) {
        if let Some(since) = self.idle_since[worker] {
            self.plan(worker, time.max(since));
        }
    }

    fn pop(&mut self) -> Option<(usize, f64)> {
        loop {
            let Reverse((time, worker)) = self.steps.pop()?;
            if time == self.next[worker].to_bits() {
                (self.next[worker], self.idle_since[worker]) = (f64::INFINITY, None);
                return Some((worker, f64::from_bits(time)));
            }
        }
    }
}

/// What the events have cost that a worker has counted.
fn price(prices: &Prices, counters: &Counters) -> f64 {
    prices.event * counters.processed as f64
        + prices.speculation * counters.speculative as f64
        + prices.rollback * counters.rolled_back as f64
}

/// The [`Driver`](crate::engine::parallel::Driver) that predicts how long a run takes.
pub(crate) fn by_the_clock<'a, P: Process>(
    workers: &mut [&mut dyn Worker<'a, P>],
    setup: &Setup<'a, P>,
) -> Result<Halt, Error> {
    let clock = setup.clock.expect("the run has a clock");
    let (prices, mut reading) = (clock.prices, lock(&clock.reading));
    let (mut network, mut agenda) =
        (Network::priced(workers.len(), prices, clock.is_direct), Agenda::new(workers.len()));
    let (mut halt, mut end) = (None, 0.0);
    while let Some((index, began)) = agenda.pop() {
        let worker = &mut *workers[index];
        worker.core().throttle.assume_rate(1.0 / (prices.event + prices.speculation));
        let before = price(&prices, &worker.core().shard.meta.counters);
        let reported = worker.core().has_reported;
        // A step's exchange comes after its events. So each turn has one step's exchange and the next one's events.
        let result = worker.step(&mut network.step(index, began), 0);
        let ran = worker.core().stage == Stage::Running && worker.run_events(usize::MAX);
        let events = price(&prices, &worker.core().shard.meta.counters) - before;
        let round = if reported { 0.0 } else { prices.round };
        let now = network.now + events + round;
        reading.in_events += events;
        reading.in_exchanges += now - began - events;
        for &(receiver, due, messages) in &network.sent {
            agenda.wake(receiver, due);
            (reading.packets, reading.messages) =
                (reading.packets + 1, reading.messages + messages as u64);
        }
        match result {
            StepResult::Done(last) => (halt, end) = (Some(last), now.max(end)),
            StepResult::Waiting if !ran => {
                agenda.idle_since[index] = Some(now);
                agenda.wake(index, network.next_arrival(index));
            }
            _ => agenda.plan(index, now),
        }
    }
    reading.seconds += end;
    Ok(halt.expect("no worker waits for ever"))
}

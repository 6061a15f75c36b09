//! The simulated clock with which the benchmarks predict runs on many workers.

use crate::support::{Log, Seen};
use timewarp_runtime::__private::{Prices, Reading, SimulatedClock};
use timewarp_runtime::{Context, Mode, Placement, Process, Simulation, reversible};

const LPS: usize = 1024;
const EVENT: f64 = 1e-6;

/// Passes a token on, to a random LP with the shared chance, and otherwise to itself.
#[derive(Debug)]
struct Passer(u64);

#[reversible]
impl Process for Passer {
    type Message = usize;
    type Shared = f64;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(ctx.draw().exponential(1.0), 0);
    }

    fn handle(&mut self, sender: &usize, ctx: &mut Context<Self>) {
        self.0 = self.0.wrapping_mul(31).wrapping_add(*sender as u64);
        let to = if ctx.draw().chance(*ctx.shared()) { ctx.draw().below(LPS) } else { ctx.id() };
        ctx.send(to, ctx.draw().exponential(1.0), ctx.id());
    }
}

/// The clock's reading and the committed events, of a run that has the sequential result.
fn run(remote: f64, workers: usize, clock: &SimulatedClock) -> (Reading, f64) {
    let model = || Simulation::with_shared(remote, LPS, |_, _| Passer(0)).end(20.0);
    let expected = Seen::of(model().mode(Mode::Sequential).run(), &Log::default());
    let result = model().threads(workers).placement(Placement::Block).simulated_clock(clock).run();
    let events = result.as_ref().unwrap().report.committed_events;
    assert!(Seen::of(result, &Log::default()) == expected);
    (clock.take(), events as f64)
}

#[test]
fn workers_that_share_nothing_divide_the_time() {
    let clock = SimulatedClock::new(Prices { event: EVENT, latency: 1e-7, ..Prices::default() });
    for workers in [1, 4] {
        let (reading, events) = run(0.0, workers, &clock);
        let share = reading.seconds / (events * EVENT / workers as f64);
        assert!((0.999..1.1).contains(&share), "{workers} workers: {share}");
        assert!((reading.in_events / (events * EVENT) - 1.0).abs() < 1e-9);
        assert_eq!(reading.messages, 0);
    }
}

#[test]
fn messages_and_packets_are_charged_at_both_ends() {
    let prices = Prices { event: EVENT, packet: 3e-7, message: 5e-8, ..Prices::default() };
    let (reading, _) = run(0.5, 4, &SimulatedClock::new(prices));
    let one_end = reading.packets as f64 * prices.packet + reading.messages as f64 * prices.message;
    assert!(reading.messages > 5000 && (reading.in_exchanges / one_end - 2.0).abs() < 1e-6);
}

#[test]
fn relaying_puts_more_messages_in_fewer_packets() {
    let prices = Prices { event: EVENT, packet: 3e-7, ..Prices::default() };
    let [relayed, direct] = [false, true]
        .map(|is_direct| run(0.5, 32, &SimulatedClock::new(prices).direct(is_direct)).0);
    assert!(relayed.packets < direct.packets && relayed.messages > direct.messages);
}

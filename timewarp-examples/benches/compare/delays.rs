//! Distributions of delays that break calendar queues, on the sequential engine and on a binary heap.

use crate::Options;
use crate::contest::{Count, Sample, contender, hold};
use crate::heap::Events;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Context, Mode, Process, Simulation};

#[derive(Clone, Copy)]
struct Shape {
    name: &'static str,
    lps: usize,
    end: f64,
    /// The chance that an event makes a second one.
    growth: f64,
    delay: fn(&mut Generator, f64) -> f64,
}

const SHAPES: [Shape; 5] = [
    Shape { name: "all-equal times", lps: 65_536, end: 60.0, growth: 0.0, delay: |_, _| 1.0 },
    Shape {
        name: "tiny delays and far-future timers",
        lps: 65_536,
        end: 6e6,
        growth: 0.0,
        delay: |rng, _| if rng.chance(0.1) { rng.exponential(1e6) } else { rng.exponential(1e-3) },
    },
    Shape {
        name: "heavy tails",
        lps: 65_536,
        end: 400.0,
        growth: 0.0,
        delay: |rng, _| (1.0 - rng.uniform()).powf(-1.0 / 1.1) - 0.99,
    },
    Shape {
        name: "bursts",
        lps: 65_536,
        end: 12e3,
        growth: 0.0,
        delay: |rng, now| {
            rng.exponential(1e-3) + if rng.chance(0.2) { 1e3 - now % 1e3 } else { 0.0 }
        },
    },
    Shape {
        name: "a population that grows a thousandfold",
        lps: 1000,
        end: 28.0,
        growth: 0.25,
        delay: |rng, _| rng.exponential(1.0),
    },
];

impl Shape {
    /// Calls `send` with the destination and the delay of each event that follows one at `now`.
    #[inline(always)]
    fn handle(&self, rng: &mut Generator, now: f64, mut send: impl FnMut(usize, f64)) {
        for _ in 0..1 + usize::from(self.growth > 0.0 && rng.chance(self.growth)) {
            send(rng.below(self.lps), (self.delay)(rng, now));
        }
    }

    fn on_heap(&self) -> Sample {
        let mut rngs: Vec<_> = (0..self.lps).map(|lp| Generator::new(lp as u64)).collect();
        let mut events = Events::default();
        (0..self.lps).for_each(|lp| events.push((self.delay)(&mut rngs[lp], 0.0), lp));
        events.run(self.end, |now, lp, events| {
            self.handle(&mut rngs[lp], now, |to, delay| events.push(now + delay, to));
        })
    }

    fn on_engine(&self) -> Result<Sample, String> {
        let simulation =
            Simulation::with_shared(*self, self.lps, |lp, _| Lp(Generator::new(lp as u64)));
        let outcome = simulation.end(self.end).mode(Mode::Sequential).run();
        let report = outcome.map_err(|error| error.to_string())?.report;
        Ok(Sample { events: report.committed_events, rate: report.events_per_second, peak: None })
    }
}

struct Lp(Generator);

impl Process for Lp {
    type Message = ();
    type Shared = Shape;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule((ctx.shared().delay)(&mut self.0, 0.0), ());
    }

    fn handle(&mut self, (): &(), ctx: &mut Context<Self>) {
        ctx.shared().handle(&mut self.0, ctx.now(), |to, delay| ctx.send(to, delay, ()));
    }
}

pub fn suite(options: &Options) -> Result<(), String> {
    SHAPES.iter().try_for_each(|shape| {
        let contenders = [
            contender("sequential", || shape.on_engine()),
            contender("BinaryHeap", || Ok(shape.on_heap())),
        ];
        hold(shape.name, Count::Equal, &contenders, options)
    })
}

//! PHOLD, the field's standard benchmark: a fixed population of events hops among the LPs.
//!
//! The generator, its streams and the order of the draws are those of ROSS's PHOLD, so both commit
//! the same number of events.

use crate::{Example, flag};
use serde::{Deserialize, Serialize};
use std::hint::black_box;
use std::time::Instant;
use timewarp_runtime::random::Clcg4;
use timewarp_runtime::{Context, Process, Simulation, Time, reversible};

/// A fixed population of events that hop among the LPs
#[derive(Clone, Debug, clap::Args)]
pub struct Phold {
    /// LPs in all
    #[arg(long, value_name = "N", default_value = "1024", value_parser = flag::lps)]
    pub lps: usize,
    /// Events that each LP starts with
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub start_events: u32,
    /// The least delay of an event
    #[arg(long, value_name = "T", default_value = "0.1", value_parser = flag::non_negative)]
    pub lookahead: Time,
    /// The mean delay of an event, with the lookahead
    #[arg(long, value_name = "T", default_value = "1", value_parser = flag::positive)]
    pub mean: Time,
    /// The chance that an event goes to a random LP, and not to the same one
    #[arg(long, value_name = "P", default_value = "0.25", value_parser = flag::probability)]
    pub remote: f64,
    /// Microseconds of computation per event, on average
    #[arg(long, value_name = "US", default_value = "0", value_parser = flag::non_negative)]
    pub work: f64,
    /// The share of that work that falls on the first half of the LPs
    #[arg(long, value_name = "P", default_value = "0.5", value_parser = flag::probability)]
    pub skew: f64,
}

/// What all LPs read.
pub struct Parameters {
    phold: Phold,
    /// Iterations of `compute` per event, for each half of the LPs.
    work: [u64; 2],
}

/// A PHOLD LP.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Hopper {
    rng: Clcg4,
    /// A hash of the times and senders of all its events, in order.
    seen: u64,
}

#[reversible]
impl Hopper {
    #[inline]
    fn delay(&mut self, phold: &Phold) -> Time {
        -(phold.mean - phold.lookahead) * self.rng.uniform().ln() + phold.lookahead
    }
}

#[reversible]
impl Process for Hopper {
    /// The sender.
    type Message = u32;
    type Shared = Parameters;

    fn start(&mut self, ctx: &mut Context<Self>) {
        let phold = &ctx.shared().phold;
        for _ in 0..phold.start_events {
            ctx.schedule(self.delay(phold), ctx.id() as u32);
        }
    }

    fn handle(&mut self, sender: &u32, ctx: &mut Context<Self>) {
        let Parameters { phold, work } = ctx.shared();
        self.seen = (self.seen.rotate_left(23) ^ ctx.now().to_bits() ^ u64::from(*sender))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        if phold.work > 0.0 {
            compute(work[2 * ctx.id() / ctx.lps()]);
        }
        let to = if self.rng.uniform() <= phold.remote {
            (self.rng.uniform() * ctx.lps() as f64) as usize
        } else {
            ctx.id()
        };
        let delay = self.delay(phold);
        ctx.send(to, delay, ctx.id() as u32);
    }
}

/// Stands for a real model's computation.
#[inline(never)]
fn compute(iterations: u64) {
    black_box(
        (0..iterations).fold(1u64, |x, i| (x ^ x >> 29 ^ i).wrapping_mul(0x2545_f491_4f6c_dd1d)),
    );
}

fn iterations_per_microsecond() -> f64 {
    const ITERATIONS: u64 = 200_000;
    let trials = (0..9).map(|_| {
        let started = Instant::now();
        compute(black_box(ITERATIONS));
        started.elapsed()
    });
    ITERATIONS as f64 / trials.min().map_or(1.0, |fastest| fastest.as_secs_f64() * 1e6)
}

impl Example for Phold {
    type Lp = Hopper;

    fn simulation(&self) -> Result<Simulation<'static, Hopper>, String> {
        const MOST_EVENTS: usize = 1 << 32;
        if self.mean < self.lookahead {
            return Err(format!(
                "'--mean' {} is below '--lookahead' {}",
                self.mean, self.lookahead
            ));
        }
        if self.lps * self.start_events as usize > MOST_EVENTS {
            return Err(format!(
                "'--lps' times '--start-events' is over the limit of {MOST_EVENTS}"
            ));
        }
        let mean = if self.work > 0.0 { self.work * iterations_per_microsecond() } else { 0.0 };
        let work = [self.skew, 1.0 - self.skew].map(|share| (2.0 * share * mean) as u64);
        let parameters = Parameters { phold: self.clone(), work };
        let hopper = |id, _: &Parameters| Hopper { rng: Clcg4::stream(id), seen: 0 };
        let Self { start_events, mean, remote, .. } = self;
        let name = format!("phold --start-events {start_events} --mean {mean} --remote {remote}");
        Ok(Simulation::new_parallel(parameters, self.lps, hopper)
            .name(name)
            .lookahead(self.lookahead)
            .end(8000.0))
    }
}

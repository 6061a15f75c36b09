//! Situations that broke other simulators. Those about memory are in `tests/memory.rs`.

mod ending;
mod faults;
mod logs;
mod order;
mod output;
mod outside;
mod priorities;
mod rollback;
mod timers;
mod times;

use crate::support::Log;
use timewarp_runtime::{Context, Process, Simulation, reversible};

/// Passes tokens on at random, and keeps a hash that depends on their order.
#[derive(Clone, Debug, Default)]
pub struct Relay {
    hash: u64,
}

#[reversible]
impl Process for Relay {
    type Message = usize;
    type Shared = Log;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, ctx.id());
    }

    fn handle(&mut self, token: &usize, ctx: &mut Context<Self>) {
        self.hash = self.hash.wrapping_mul(31) ^ *token as u64;
        ctx.shared().write(format!("{} {} {}", ctx.now(), ctx.id(), self.hash));
        let lps = ctx.lps();
        let (to, delay) = (ctx.rng().below(lps), 0.1 + ctx.rng().exponential(0.9));
        ctx.send(to, delay, *token);
    }
}

pub fn relays(lps: usize, log: Log) -> Simulation<'static, Relay> {
    Simulation::with_shared(log, lps, |_, _| Relay::default()).lookahead(0.1).end(50.0)
}

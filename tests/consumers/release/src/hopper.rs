//! ROSS's PHOLD, with no macro, no reverse and as few traits as the engine allows.

use std::cell::Cell;
use std::marker::PhantomData;
use timewarp_runtime::random::Clcg4;
use timewarp_runtime::{Context, Process, Simulation};

/// Neither `'static` nor `Sync`.
#[derive(Clone, Hash)]
pub struct Hopper<'a>(Clcg4, PhantomData<Cell<&'a ()>>);

/// Only `Send`.
pub struct Hop<'a>(PhantomData<Cell<&'a ()>>);

impl<'a> Process for Hopper<'a> {
    type Message = Hop<'a>;
    type Shared = &'a f64;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.5 - 0.5 * self.0.uniform().ln(), Hop(PhantomData));
    }

    fn handle(&mut self, _: &Hop<'a>, ctx: &mut Context<Self>) {
        let remote = self.0.uniform() <= **ctx.shared();
        let to = if remote { self.0.below(ctx.lps()) } else { ctx.id() };
        ctx.send(to, 0.5 - 0.5 * self.0.uniform().ln(), Hop(PhantomData));
    }
}

pub fn model(remote: &f64) -> Simulation<'_, Hopper<'_>> {
    let hopper = |id, _: &&f64| Hopper(Clcg4::stream(id), PhantomData);
    Simulation::with_shared(remote, 16, hopper).lookahead(0.5).end(1000.0)
}

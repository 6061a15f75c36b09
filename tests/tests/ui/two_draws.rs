use std::time::Duration;
use timewarp_runtime::{Context, Process, reversible};

struct Lp([Duration; 4]);

#[reversible]
impl Process for Lp {
    type Message = ();

    fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
        let (mut first, mut second) = (ctx.draw(), ctx.draw());
        self.0[first.below(4)] += Duration::from_secs_f64(second.uniform());
    }
}

fn main() {}

//! A feed-forward line of stages, with a hand-written reverse.

use crate::fold;
use serde::{Deserialize, Serialize};
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Context, Links, LpId, Process, Simulation, Tape};

pub const STAGES: usize = 6;

#[derive(Clone, Debug, Default, Hash, Serialize, Deserialize)]
pub struct Stage {
    pub parts: u64,
    pub seen: u64,
    pub rng: Generator,
    /// Makes the reverse wrong, for check mode to find.
    pub is_careless: bool,
}

impl Process for Stage {
    type Message = u32;
    type Shared = ();
    const REVERSIBLE: bool = true;

    timewarp_runtime::detect_traits!();

    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        self.rng = ctx.rng().clone();
        if ctx.id() == 0 {
            ctx.schedule(1.0, 0);
        }
    }

    fn handle(&mut self, part: &u32, ctx: &mut Context<'_, Self>) {
        self.parts += 1;
        self.seen = fold(self.seen, ctx.now().to_bits() ^ u64::from(*part));
        let delay = 1.0 + self.rng.uniform();
        if ctx.id() == 0 {
            ctx.schedule(0.25, part + 1);
        }
        if ctx.id() + 1 < ctx.lps() {
            ctx.send(ctx.id() + 1, delay, *part);
        }
    }

    fn handle_forward(&mut self, tape: &mut Tape, part: &u32, ctx: &mut Context<'_, Self>) {
        tape.push(self.seen);
        self.handle(part, ctx);
    }

    fn handle_reverse(&mut self, tape: &mut Tape, _: &u32, _: &mut Context<'_, Self>) {
        self.rng.rewind(1);
        self.seen = tape.pop();
        self.parts -= u64::from(!self.is_careless);
    }

    fn handle_commit(tape: &mut Tape) {
        tape.commit();
    }
}

pub fn model() -> Simulation<'static, Stage> {
    Simulation::new(STAGES, |_| Stage::default()).end(100.0)
}

pub fn links(id: LpId) -> Links {
    match id {
        0 => Links::source([1], 2.0),
        2 => Links::full_storage(vec![3], 2.0),
        _ if id + 1 == STAGES => Links::sink(),
        _ => Links::router(id + 1..id + 2, 2.0),
    }
}

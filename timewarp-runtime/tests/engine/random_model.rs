//! A family of random models that use everything a handler can do. The reverse is written by hand,
//! so these tests stand apart from the macro.

use crate::support::Log;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{
    Cancellation, Context, LpId, Mode, Placement, Process, Simulation, Tape, Time, Timer,
    detect_traits,
};

/// How often each thing happens, as one in so many events. Zero is never.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub lps: usize,
    pub lookahead: Time,
    /// Every third LP is conservative, with this lookahead.
    pub conservative: Option<Time>,
    pub end: Time,
    shuffle: Option<u64>,
    /// Delays are multiples of this, so that events tie.
    grid: Option<Time>,
    energy: u32,
    zero_delay: usize,
    timers: usize,
    spawns: usize,
    stops: usize,
    faults: usize,
    /// Messages that ignore the state let lazy cancellation find matches.
    stateless: usize,
    logs: usize,
    priorities: usize,
    absolute_times: usize,
    pub log: Log,
}

impl Recipe {
    pub fn draw(rng: &mut Generator) -> Self {
        let mut pick = |choices: &[usize]| choices[rng.below(choices.len())];
        let lookahead = pick(&[0, 0, 1, 2, 8]) as Time / 4.0;
        Self {
            lps: pick(&[1, 2, 3, 5, 8, 13]),
            lookahead,
            conservative: (pick(&[0, 0, 0, 1]) == 1).then_some(lookahead + pick(&[0, 1]) as Time),
            end: [Time::INFINITY, 10.0, 25.5][pick(&[0, 0, 1, 2])],
            shuffle: Some(pick(&[0, 0, 0, 1, 2]) as u64).filter(|&seed| seed > 0),
            grid: [None, Some(1.0), Some(0.25)][pick(&[0, 1, 1, 2])],
            energy: pick(&[10, 30, 60]) as u32,
            zero_delay: pick(&[0, 2, 5]),
            timers: pick(&[0, 3]),
            spawns: pick(&[0, 0, 6]),
            stops: pick(&[0, 0, 0, 150]),
            faults: pick(&[0, 0, 0, 200]),
            stateless: pick(&[0, 1, 2]),
            logs: pick(&[1, 1, 4]),
            priorities: pick(&[0, 0, 1, 3]),
            absolute_times: pick(&[0, 2]),
            log: Log::default(),
        }
    }

    /// The model, with a log of its own.
    pub fn simulation(&self) -> (Simulation<'static, Actor>, Log) {
        let recipe = Self { log: Log::default(), ..self.clone() };
        let log = recipe.log.clone();
        let mut simulation =
            Simulation::with_shared(recipe, self.lps, |id, _| Actor::new(id as u64));
        if let Some(lookahead) = self.conservative {
            simulation = simulation.conservative_lps(lookahead, |id| id % 3 == 0);
        }
        if let Some(seed) = self.shuffle {
            simulation = simulation.shuffle_ties(seed);
        }
        (simulation.lookahead(self.lookahead).end(self.end), log)
    }

    /// Sends a few messages from outside and changes a state, in a run that has reached `now`.
    pub fn intervene(&self, simulation: &mut Simulation<'_, Actor>, now: Time, mut rng: Generator) {
        let rng = &mut rng;
        for _ in 0..rng.below(4) {
            let (to, time) = (rng.below(self.lps), now + self.delay(rng));
            simulation.send_at(to, time, self.token(5, None, rng)).unwrap();
        }
        // That would begin the run, which a run on ranks cannot have done.
        if now > 0.0 {
            let next = simulation.next_event_time().map_or(0, Time::to_bits);
            simulation.state_mut(rng.below(self.lps)).unwrap().hash ^= next;
        }
    }

    fn token(&self, energy: u32, friend: Option<LpId>, rng: &mut Generator) -> Token {
        let priorities = [i8::MIN, -1, 1, 1, i8::MAX];
        let priority = if happens(self.priorities, rng) { priorities[rng.below(5)] } else { 0 };
        Token { energy, value: Box::new(rng.below(1 << 30) as u64), friend, priority }
    }

    pub fn stops(&self) -> bool {
        self.stops > 0
    }

    fn least_delay(&self, from: LpId) -> Time {
        self.conservative.filter(|_| (from as u32).is_multiple_of(3)).unwrap_or(self.lookahead)
    }

    fn delay(&self, rng: &mut Generator) -> Time {
        let delay = if happens(self.zero_delay, rng) { 0.0 } else { rng.exponential(1.0) };
        self.grid.map_or(delay, |grid| (delay / grid).ceil() * grid)
    }
}

fn happens(one_in: usize, rng: &mut Generator) -> bool {
    one_in > 0 && rng.below(one_in) == 0
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Token {
    /// How many events this one may still lead to.
    energy: u32,
    /// On the heap, so that a lost or doubled message is a leak or a double free.
    value: Box<u64>,
    /// A spawned LP that the receiver may write to.
    friend: Option<LpId>,
    priority: i8,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Actor {
    hash: u64,
    timer: Option<Timer>,
    child: Option<LpId>,
}

impl Actor {
    fn new(hash: u64) -> Self {
        Self { hash, timer: None, child: None }
    }
}

impl Process for Actor {
    type Message = Token;
    type Shared = Recipe;
    const REVERSIBLE: bool = true;
    detect_traits!();

    fn priority(message: &Token) -> i8 {
        message.priority
    }

    fn start(&mut self, ctx: &mut Context<Self>) {
        let (recipe, rng) = (ctx.shared(), &mut ctx.rng().clone());
        recipe.log.write(format!("start {}", ctx.id()));
        let delay = recipe.least_delay(ctx.id()) + recipe.delay(rng);
        ctx.send(rng.below(recipe.lps), delay, recipe.token(recipe.energy, None, rng));
    }

    fn handle(&mut self, message: &Token, ctx: &mut Context<Self>) {
        let recipe = ctx.shared();
        let seen = ctx.now().to_bits() ^ *message.value ^ ctx.rng().below(1 << 20) as u64;
        self.hash = (self.hash.rotate_left(17) ^ seen).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let own = &mut Generator::new(self.hash);
        if happens(recipe.logs, own) {
            recipe.log.write(format!("{} {} {}", ctx.now(), ctx.id(), self.hash));
        }
        if happens(recipe.timers, own) {
            let (delay, token) = (recipe.delay(own) * 3.0, recipe.token(0, None, own));
            let timer = match happens(recipe.absolute_times, own) {
                true => ctx.set_timer_at((ctx.now() + delay).ceil(), token),
                false => ctx.set_timer(delay, token),
            };
            self.timer.replace(timer).into_iter().for_each(|earlier| ctx.cancel(earlier));
        }
        if happens(recipe.spawns, own) {
            let child = ctx.spawn(Self::new(self.hash));
            ctx.send(child, recipe.delay(own), recipe.token(message.energy.min(2) / 2, None, own));
            self.child = Some(child);
        } else if happens(recipe.spawns * if ctx.id() < recipe.lps { 30 } else { 1 }, own) {
            ctx.exit();
        }
        if happens(recipe.stops, own) {
            ctx.stop();
        }

        let blind = &mut Generator::new(*message.value);
        let (rng, friend) =
            if happens(recipe.stateless, blind) { (blind, None) } else { (&mut *own, self.child) };
        let first = if happens(4, rng) { rng.below(message.energy as usize + 1) as u32 } else { 0 };
        for energy in [first, message.energy - first].into_iter().filter(|&energy| energy > 0) {
            let to = message.friend.filter(|_| happens(4, rng)).unwrap_or(rng.below(recipe.lps));
            let least = if to == ctx.id() { 0.0 } else { recipe.least_delay(ctx.id()) };
            let (delay, token) = (least + recipe.delay(rng), recipe.token(energy - 1, friend, rng));
            match happens(recipe.absolute_times, rng) {
                true => ctx.send_at(to, (ctx.now() + delay).ceil(), token),
                false => ctx.send(to, delay, token),
            }
        }

        if happens(recipe.faults, own) {
            match own.below(4) {
                0 => panic!("unlucky {}", self.hash),
                1 => ctx.send(0, -1.0, recipe.token(0, None, own)),
                2 => ctx.schedule_at(ctx.now() - 0.5, recipe.token(0, None, own)),
                _ => ctx.send(1 << 60, 9.0, recipe.token(0, None, own)),
            }
        }
    }

    fn finish(&mut self, ctx: &Context<Self>) {
        ctx.shared().log.write(format!("finish {} at {}", ctx.id(), ctx.now()));
    }

    fn handle_forward(&mut self, tape: &mut Tape, message: &Token, ctx: &mut Context<Self>) {
        tape.push(self.clone());
        self.handle(message, ctx);
    }

    fn handle_reverse(&mut self, tape: &mut Tape, _: &Token, _: &mut Context<Self>) {
        *self = tape.pop();
    }
}

pub fn with_random_policies<'a>(
    mut simulation: Simulation<'a, Actor>,
    recipe: &Recipe,
    rng: &mut Generator,
) -> Simulation<'a, Actor> {
    use Cancellation::{Aggressive, Lazy, RiskFree};
    let policies = [[Aggressive; 3], [Lazy; 3], [RiskFree; 3], [Lazy, RiskFree, Aggressive]];
    let policies = policies[rng.below(6) % 4];
    simulation = simulation.threads(2 + rng.below(4)).cancellation_by(move |id| policies[id % 3]);
    simulation = match rng.below(4) {
        0 => simulation.placement(Placement::Block),
        1 => simulation.placement(Placement::RoundRobin),
        2 => simulation.placement_by(|id| id * id / 3),
        _ => simulation.placement(Placement::Adaptive),
    };
    if recipe.lookahead > 0.0 && rng.chance(0.15) {
        simulation = simulation.mode(Mode::Conservative);
    }
    if rng.chance(0.2) {
        simulation = simulation.state_saving(1 + rng.below(4) as u32);
    }
    if rng.chance(0.1) {
        simulation = simulation.memory(64 << 20);
    }
    simulation
}

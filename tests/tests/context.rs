//! The engine's context, in every way that a handler may pass it around.

use rand_distr::{Distribution, Exp};
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{Context, Mode, Process, Simulation, Tape, irreversible, reversible};

type Alias<'a> = Context<'a, Lp>;

/// It is not `Clone`, so it compiles only if nothing takes a snapshot of it.
#[derive(Debug, Default, PartialEq)]
struct Lp {
    events: u64,
    hash: u64,
    certain: Vec<u64>,
}

fn draw(rng: &mut impl rand::Rng) -> f64 {
    Exp::new(1.0).unwrap().sample(rng)
}

#[reversible]
impl Lp {
    fn by_alias(&mut self, ctx: &mut Alias<'_>) {
        self.events += 1;
        ctx.rng().uniform();
    }

    fn generic<P: Process>(&mut self, ctx: &mut Context<P>) {
        self.hash = self.hash.rotate_left(7) ^ ctx.now().to_bits();
    }

    fn with_generator(&mut self, rng: &mut impl rand::Rng) -> f64 {
        self.events += 1;
        draw(rng)
    }

    fn reads(&self) -> u64 {
        irreversible! { self.events }
    }
}

#[reversible]
impl Process for Lp {
    type Message = ();

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, ());
    }

    fn handle(&mut self, (): &(), ctx: &mut Context<Self>) {
        self.by_alias(ctx);
        self.generic(ctx);
        let rng = ctx.rng();
        let delay = self.with_generator(rng) + draw(ctx.rng());
        let mut send = |to| ctx.send(to, delay, ());
        send(self.hash as usize % 8);
        if self.hash.is_multiple_of(5) {
            let events = self.reads();
            irreversible! { self.certain.push(events); }
        }
    }
}

#[test]
fn all_modes_agree() {
    let run = |mode| {
        Simulation::new(8, |_| Lp::default()).end(500.0).mode(mode).threads(3).run().unwrap().states
    };
    let expected = run(Mode::Sequential);
    assert!(expected.iter().any(|lp| !lp.certain.is_empty()));
    assert_eq!(run(Mode::Check), expected);
    assert_eq!(run(Mode::Optimistic), expected);
}

#[reversible]
impl Lp {
    fn reaches_irreversible_code(&mut self) {
        self.events += 1;
        self.hash = self.reads();
    }
}

#[test]
fn a_forward_call_gives_up_at_irreversible_code_even_in_a_reading_method() {
    let (mut lp, mut tape) = (Lp::default(), Tape::new());
    assert!(!timewarp_tests::returns(|| lp.reaches_irreversible_code_forward(&mut tape)));
    lp.reaches_irreversible_code_reverse(&mut tape);
    assert_eq!(lp, Lp::default());
    lp.reaches_irreversible_code();
    assert_eq!(lp.hash, 1);
}

/// Its calls save nothing. The innermost panics if a debit overtakes the credit that pays for it.
#[derive(Debug, Default, PartialEq)]
struct Account {
    balance: u64,
    before: u64,
    after: u64,
}

#[reversible]
impl Account {
    fn outer(&mut self, debit: u64, ctx: &mut Context<Self>) {
        self.before += 1;
        self.inner(debit, ctx);
        self.after += ctx.id() as u64;
    }

    fn inner(&mut self, debit: u64, _: &mut Context<Self>) {
        self.before += 2;
        self.balance -= debit;
        self.after += 2;
    }
}

#[reversible]
impl Process for Account {
    type Message = bool;

    fn start(&mut self, ctx: &mut Context<Self>) {
        self.balance = 1;
        ctx.schedule(1.0, true);
    }

    fn handle(&mut self, is_debit: &bool, ctx: &mut Context<Self>) {
        if *is_debit {
            self.outer(u64::from(*is_debit), ctx);
            ctx.send((ctx.id() + 1) % ctx.lps(), 0.5, false);
            ctx.schedule(1.0, true);
        } else {
            self.balance += 1;
        }
    }
}

#[test]
fn a_speculative_panic_is_undone_through_calls_that_save_nothing() {
    let simulation = || Simulation::new(4, |_| Account::default()).end(200.0);
    let expected = simulation().mode(Mode::Sequential).run().unwrap().states;
    let mut undone = 0;
    for seed in 0..20 {
        let schedule = Schedule { seed, latency: 8, step: 8, pause: None };
        let outcome = simulation().threads(2).seeded_schedule(schedule).run().unwrap();
        assert_eq!(outcome.states, expected);
        undone += outcome.report.processed_events - outcome.report.committed_events;
    }
    assert!(undone > 100);
}

macro_rules! ensure {
    ($condition:expr) => {
        if !$condition {
            return;
        }
    };
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Gate {
    admitted: u64,
    tallied: u64,
}

#[reversible]
impl Gate {
    fn admit(&mut self, size: u64, _: &mut Context<Self>) {
        ensure!(size < 2);
        self.admitted += 1;
    }

    fn tally(&mut self, _: &mut Context<Self>) {
        self.tallied += 1;
    }
}

#[reversible]
impl Process for Gate {
    type Message = u64;

    fn start(&mut self, ctx: &mut Context<Self>) {
        (0..5).for_each(|size| ctx.schedule(1.0, size));
    }

    fn handle(&mut self, size: &u64, ctx: &mut Context<Self>) {
        self.admit(*size, ctx);
        self.tally(ctx);
    }
}

#[test]
fn a_return_hidden_in_a_macro_is_undone_before_a_call_that_saves_nothing() {
    let outcome = Simulation::new(1, |_| Gate::default()).mode(Mode::Check).run().unwrap();
    assert_eq!(outcome.states, [Gate { admitted: 2, tallied: 5 }]);
}

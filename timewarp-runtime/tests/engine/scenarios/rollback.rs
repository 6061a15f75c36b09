//! What a rollback must put back.

use crate::support::{Log, same_in_every_mode};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use timewarp_runtime::random::{Clcg4, Generator};
use timewarp_runtime::{
    Context, Error, Mode, Process, Simulation, Tape, Timer, detect_traits, reversible,
};

#[derive(Clone, Debug, PartialEq)]
enum Step {
    Dawdle(u32),
    Warn,
    Act,
    Note,
}

/// LP 0 dawdles and then warns LP 1, which has usually acted already. LP 2 takes notes.
#[derive(Debug, Default)]
struct Racer {
    warned: bool,
    timeout: Option<Timer>,
    notes: u32,
}

#[reversible]
impl Process for Racer {
    type Message = Step;

    fn start(&mut self, ctx: &mut Context<Self>) {
        match ctx.id() {
            0 => ctx.schedule(0.0, Step::Dawdle(100)),
            1 => ctx.schedule(5.0, Step::Act),
            _ => {}
        }
    }

    fn handle(&mut self, step: &Step, ctx: &mut Context<Self>) {
        match step {
            Step::Dawdle(0) => ctx.send(1, 1.0, Step::Warn),
            Step::Dawdle(left) => ctx.schedule(0.01, Step::Dawdle(left - 1)),
            Step::Warn => self.warned = true,
            Step::Act => {
                ctx.send(2, 1.0, Step::Note);
                if !self.warned {
                    ctx.send(2, 1.0, Step::Note);
                }
            }
            Step::Note => self.notes += 1,
        }
    }
}

#[test]
fn s04_of_two_identical_messages_only_the_one_sent_again_arrives() {
    let agreed = same_in_every_mode(|_| Simulation::new(3, |_| Racer::default()));
    assert!(agreed.seen.results().states.ends_with("notes: 1 }] []"));
    assert!(agreed.rolled_back > 0);
}

/// LP 1 replies unless LP 0 warns it. LP 2's timeout, set after the reply was sent, ties with it.
#[derive(Debug, Default)]
struct Caller(Racer);

#[reversible]
impl Process for Caller {
    type Message = Step;
    type Shared = (Log, bool);

    fn start(&mut self, ctx: &mut Context<Self>) {
        match ctx.id() {
            0 if ctx.shared().1 => ctx.schedule(0.0, Step::Dawdle(100)),
            0 => {}
            id => ctx.schedule(4.0 + id as f64, Step::Act),
        }
    }

    fn handle(&mut self, step: &Step, ctx: &mut Context<Self>) {
        match step {
            Step::Dawdle(0) => ctx.send(1, 1.0, Step::Warn),
            Step::Dawdle(left) => ctx.schedule(0.01, Step::Dawdle(left - 1)),
            Step::Warn if ctx.id() == 1 => self.0.warned = true,
            Step::Warn => ctx.shared().0.write(format!("timeout at {}", ctx.now())),
            Step::Act if ctx.id() == 2 => self.0.timeout = Some(ctx.set_timer(1.0, Step::Warn)),
            Step::Act if self.0.warned => {}
            Step::Act => ctx.send(2, 2.0, Step::Note),
            Step::Note => {
                ctx.shared().0.write(format!("reply at {}", ctx.now()));
                ctx.cancel(self.0.timeout.unwrap());
            }
        }
    }
}

#[test]
fn s22_a_timeout_fires_if_the_reply_that_cancelled_it_is_rolled_back() {
    let call = |warn| {
        same_in_every_mode(|log| Simulation::with_shared((log, warn), 3, |_, _| Caller::default()))
    };
    assert_eq!(call(false).seen.log, ["reply at 7"]);
    let warned = call(true);
    assert_eq!(warned.seen.log, ["timeout at 7"]);
    assert!(warned.rolled_back > 0);
}

static CREATED: AtomicU64 = AtomicU64::new(0);
static DROPPED: AtomicU64 = AtomicU64::new(0);

#[derive(Debug, PartialEq)]
struct Parcel(Box<u32>);

fn parcel(hops: u32) -> Parcel {
    CREATED.fetch_add(1, Relaxed);
    Parcel(Box::new(hops))
}

impl Clone for Parcel {
    fn clone(&self) -> Self {
        parcel(*self.0)
    }
}

impl Drop for Parcel {
    fn drop(&mut self) {
        DROPPED.fetch_add(1, Relaxed);
    }
}

#[derive(Debug)]
struct Depot {
    kept: Parcel,
    most_hops: u32,
}

#[reversible]
impl Process for Depot {
    type Message = Parcel;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, parcel(0));
    }

    fn handle(&mut self, arrived: &Parcel, ctx: &mut Context<Self>) {
        self.kept = arrived.clone();
        let (to, delay) = (ctx.rng().below(8), ctx.rng().exponential(1.0));
        ctx.send(to, delay, parcel(*arrived.0 + 1));
        assert!(*arrived.0 < self.most_hops);
    }
}

#[test]
fn s09_every_payload_is_dropped_once_in_a_storm_and_in_a_failed_run() {
    for most_hops in [u32::MAX, 60] {
        let depots = |_| Simulation::new(8, |_| Depot { kept: parcel(0), most_hops }).end(100.0);
        let agreed = same_in_every_mode(depots);
        assert!(if most_hops == 60 {
            agreed.seen.result.is_err()
        } else {
            agreed.rolled_back > 1000
        });
        assert_eq!(CREATED.load(Relaxed), DROPPED.load(Relaxed));
    }
}

#[derive(Debug)]
struct Gambler {
    fast: Generator,
    ross: Clcg4,
}

#[reversible]
impl Gambler {
    fn point_in_disc(&mut self) -> f64 {
        loop {
            let (x, y) = (self.fast.uniform(), self.ross.uniform());
            if x * x + y * y < 0.5 {
                return x;
            }
        }
    }

    fn delay(&mut self) -> f64 {
        if self.ross.chance(0.5) && self.point_in_disc() < 0.3 {
            self.fast.exponential(2.0)
        } else {
            self.point_in_disc()
        }
    }
}

#[reversible]
impl Process for Gambler {
    type Message = ();

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, ());
    }

    fn handle(&mut self, (): &(), ctx: &mut Context<Self>) {
        ctx.send(self.fast.below(6), self.delay(), ());
    }
}

#[test]
fn s10_conditional_draws_and_rejection_sampling_are_rewound() {
    let gambler = |id| Gambler { fast: Generator::new(id as u64), ross: Clcg4::stream(id) };
    assert!(same_in_every_mode(|_| Simulation::new(6, gambler).end(60.0)).rolled_back > 1000);
}

/// Its second event is undone wrongly, or sends something new each time.
#[derive(Debug, Default)]
struct Slip {
    served: u32,
    lengths: [u32; 3],
}

impl Process for Slip {
    type Message = u64;
    /// Counts handler runs, if the second event is to send that count.
    type Shared = Option<AtomicU64>;
    const REVERSIBLE: bool = true;
    detect_traits!();

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.id() == 1 {
            ctx.schedule(1.5, 0);
        }
    }

    fn handle(&mut self, _: &u64, ctx: &mut Context<Self>) {
        self.lengths[self.served as usize] += 7;
        self.served += 1;
        let runs = ctx.shared().as_ref().filter(|_| self.served == 2);
        if self.served < 3 {
            ctx.schedule(1.0, runs.map_or(0, |runs| runs.fetch_add(1, Relaxed)));
        }
    }

    fn handle_forward(&mut self, _: &mut Tape, message: &u64, ctx: &mut Context<Self>) {
        self.handle(message, ctx);
    }

    fn handle_reverse(&mut self, _: &mut Tape, _: &u64, ctx: &mut Context<Self>) {
        self.served -= 1;
        self.lengths[self.served as usize] -=
            if self.served == 1 && ctx.shared().is_none() { 6 } else { 7 };
    }
}

#[test]
fn s21_check_mode_names_the_lp_the_time_and_the_difference() {
    let check = |runs| {
        let error =
            Simulation::with_shared(runs, 2, |_, _| Slip::default()).mode(Mode::Check).run();
        let Err(Error::Check { lp: 1, time: 2.5, difference, .. }) = error else {
            panic!("{error:?}")
        };
        difference
    };
    assert_eq!(check(None), "after the reverse handler, `self.lengths[1]` is 1 instead of 0");
    assert_eq!(
        check(Some(AtomicU64::new(0))),
        "when run forward again, it asks for Send { to: 1, time: 3.5, message: 1 } instead of \
         Send { to: 1, time: 3.5, message: 0 }"
    );
}

//! What each policy promises beyond the sequential result.

use crate::scenarios::relays;
use crate::support::{Log, Seen, same_in_every_mode, schedule};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use timewarp_runtime::{
    Cancellation, Context, Error, LpId, Mode, Placement, Process, Simulation, Tape, detect_traits,
    irreversible, reversible,
};

/// Jefferson's example of lazy cancellation. LP 1 (his A) runs e1 too early and tells LP 2 (B) to run
/// e2. Only then does m0 reach A, whose e0 does not change what e1 sends.
#[derive(Debug)]
struct Jefferson;

impl Process for Jefferson {
    type Message = &'static str;
    /// How often e2 has run.
    type Shared = &'static AtomicU64;
    const REVERSIBLE: bool = true;
    detect_traits!();

    fn start(&mut self, ctx: &mut Context<Self>) {
        match ctx.id() {
            0 => ctx.schedule(1.0, "send m0"),
            1 => ctx.schedule(3.0, "e1"),
            _ => {}
        }
    }

    fn handle(&mut self, event: &&'static str, ctx: &mut Context<Self>) {
        match *event {
            "send m0" => {
                while ctx.shared().load(SeqCst) == 0 {
                    std::thread::yield_now();
                }
                ctx.send(1, 1.0, "e0");
            }
            "e1" => ctx.send(2, 1.0, "e2"),
            "e2" => drop(ctx.shared().fetch_add(1, SeqCst)),
            _ => {}
        }
    }

    fn handle_forward(&mut self, _: &mut Tape, event: &&'static str, ctx: &mut Context<Self>) {
        self.handle(event, ctx);
    }
}

#[test]
fn the_receivers_event_runs_once_under_lazy_cancellation_and_twice_under_aggressive() {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    for (policy, runs, antimessages) in
        [(Cancellation::Lazy, 1, 0), (Cancellation::Aggressive, 2, 1)]
    {
        let simulation = Simulation::with_shared(&RUNS, 3, |_, _| Jefferson).cancellation(policy);
        let report = simulation.threads(3).placement(Placement::Block).run().unwrap().report;
        assert_eq!((RUNS.swap(0, SeqCst), report.antimessages), (runs, antimessages));
        assert_eq!((report.committed_events, report.rolled_back_events), (4, runs));
    }
}

fn seeded_relays() -> Simulation<'static, crate::scenarios::Relay> {
    relays(12, Log::default()).threads(3).seeded_schedule(schedule(1))
}

#[test]
fn risk_free_execution_rolls_back_but_cancels_nothing() {
    let report = seeded_relays().cancellation(Cancellation::RiskFree).run().unwrap().report;
    assert!(report.rolled_back_events > 0);
    assert_eq!(report.antimessages, 0);
    assert!(seeded_relays().run().unwrap().report.antimessages > 0);
}

#[test]
fn safe_events_run_without_a_tape() {
    let conservative = seeded_relays().mode(Mode::Conservative).run().unwrap().report;
    assert_eq!((conservative.speculative_events, conservative.rolled_back_events), (0, 0));
    // So many events lie within one lookahead that the horizon gets ahead of the workers.
    let crowd = relays(3000, Log::default()).end(1.0).threads(3).seeded_schedule(schedule(0));
    let optimistic = crowd.run().unwrap().report;
    assert!((1..optimistic.processed_events).contains(&optimistic.speculative_events));
}

/// LP 0 drives a device that nothing can roll back.
#[derive(Debug)]
struct Rig {
    visits: u64,
}

#[reversible]
impl Process for Rig {
    type Message = ();
    type Shared = AtomicU64;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, ());
    }

    fn handle(&mut self, (): &(), ctx: &mut Context<Self>) {
        self.visits += 1;
        if ctx.id() == 0 {
            irreversible! {
                assert_eq!(ctx.shared().fetch_add(1, SeqCst) + 1, self.visits);
            }
        }
        let least = if ctx.id() == 0 { 1.0 } else { 0.0 };
        let (to, delay) = (ctx.rng().below(6), least + ctx.rng().exponential(1.0));
        ctx.send(to, delay, ());
    }
}

#[test]
fn irreversible_code_runs_once_among_optimistic_lps() {
    let rigs = || Simulation::with_shared(AtomicU64::new(0), 6, |_, _| Rig { visits: 0 }).end(80.0);
    let unmarked = same_in_every_mode(|_| rigs());
    let mixed = same_in_every_mode(|_| rigs().conservative_lps(1.0, |id| id == 0));
    assert!(mixed.seen.result.is_ok() && mixed.rolled_back > 0);
    assert_eq!(mixed.seen, unmarked.seen);
}

#[test]
fn a_conservative_lps_lookahead_saves_gvt_rounds() {
    let rounds = |lookahead| {
        let simulation =
            relays(30, Log::default()).lookahead(0.0).conservative_lps(lookahead, |_| true);
        let report = simulation.threads(3).seeded_schedule(schedule(0)).run().unwrap().report;
        assert_eq!(report.speculative_events, 0);
        report.gvt_rounds
    };
    assert!(rounds(0.1) * 3 < rounds(0.0) * 2);
}

/// A model with no macro and no reverse.
#[derive(Clone, Debug, Default)]
struct Plain(Vec<LpId>);

impl Process for Plain {
    type Message = LpId;
    type Shared = ();
    detect_traits!();

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, 0);
    }

    fn handle(&mut self, sender: &LpId, ctx: &mut Context<Self>) {
        self.0.push(*sender);
        let delay = 0.1 + ctx.rng().exponential(1.0);
        ctx.send(self.0.iter().sum::<LpId>() * 5 % 7, delay, ctx.id());
    }
}

fn plain() -> Simulation<'static, Plain> {
    Simulation::new(7, |_| Plain::default()).end(60.0).threads(3)
}

#[test]
fn a_model_with_no_reverse_runs_by_state_saving_or_conservatively() {
    let log = Log::default();
    let expected = Seen::of(plain().mode(Mode::Sequential).run(), &log);
    assert_eq!(Seen::of(plain().lookahead(0.1).mode(Mode::Conservative).run(), &log), expected);
    assert_eq!(Seen::of(plain().conservative_lps(0.1, |id| id < 3).run(), &log), expected);
    let saved = [1, 8].map(|every| {
        let outcome = plain().state_saving(every).seeded_schedule(schedule(0)).run().unwrap();
        assert!(outcome.report.rolled_back_events > 0);
        let bytes = outcome.report.rollback_bytes_per_event;
        assert_eq!(Seen::of(Ok(outcome), &log), expected);
        bytes
    });
    assert_eq!(saved[0], size_of::<Plain>() as f64);
    assert!(saved[1] < saved[0]);
}

/// Each cell has one child, and exits when it is told a second time.
#[derive(Debug)]
struct Cell {
    generation: u32,
}

#[reversible]
impl Process for Cell {
    type Message = bool;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(1.0, true);
    }

    fn handle(&mut self, divide: &bool, ctx: &mut Context<Self>) {
        if *divide {
            let child = ctx.spawn(Self { generation: self.generation + 1 });
            ctx.send(child, 1.0, true);
            ctx.schedule(1.25, false);
            ctx.schedule(1.5, false);
        } else {
            ctx.exit();
        }
    }
}

#[test]
fn spawned_lps_get_ids_that_no_placement_changes() {
    let cells = |_| Simulation::new(2, |_| Cell { generation: 0 }).end(5.1);
    same_in_every_mode(cells);
    let outcome = cells(Log::default()).run().unwrap();
    let living: Vec<_> =
        outcome.spawned.iter().map(|(id, cell)| (id >> 32, *id as u32, cell.generation)).collect();
    assert_eq!(living, [(3, 0, 3), (3, 1, 3), (4, 0, 4), (4, 1, 4), (5, 0, 5), (5, 1, 5)]);
    assert_eq!((outcome.states.len(), outcome.report.undelivered_events), (2, 6));
}

#[test]
fn a_setting_that_cannot_work_is_refused_by_name() {
    struct Opaque;
    #[derive(Debug)]
    struct Bare;
    #[reversible]
    impl Process for Bare {
        type Message = Opaque;
        fn handle(&mut self, _: &Opaque, _: &mut Context<Self>) {}
    }
    let bare = || Simulation::new(2, |_| Bare);
    let mut begun = bare();
    begun.run_until(5.0).unwrap();
    let errors = [
        (bare().threads(0).run().err(), "threads"),
        (bare().threads(1025).run().err(), "threads"),
        (bare().end(f64::NAN).run().err(), "end"),
        (bare().lookahead(-1.0).run().err(), "lookahead"),
        (bare().mode(Mode::Conservative).run().err(), "mode"),
        (bare().mode(Mode::Check).run().err(), "mode"),
        (bare().cancellation(Cancellation::Lazy).run().err(), "cancellation"),
        (Simulation::new(1 << 32, |_| Bare).run().err(), "lps"),
        (plain().run().err(), "mode"),
        (plain().state_saving(0).run().err(), "state-saving"),
        (begun.run_until(4.0).err(), "end"),
        (begun.shuffle_ties(1).run().err(), "shuffle-ties"),
    ];
    for (error, expected) in errors {
        assert!(
            matches!(error, Some(Error::Setting { name, .. }) if name == expected),
            "{error:?}"
        );
    }
    bare().run().unwrap();
}

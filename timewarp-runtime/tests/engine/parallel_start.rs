//! Models that build their LPs and run their start hooks on their threads.

use crate::support::{Log, Seen, panic_text, same_in_every_mode};
use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::thread::{self, ThreadId};
use timewarp_runtime::kinds::{self, Kind, Layout};
use timewarp_runtime::{Context, Error, LpId, Mode, Placement, Process, Simulation, reversible};

/// So many that a thread's output, and its messages for other threads, take several rounds.
const MANY: usize = 18_001;

#[derive(Debug)]
struct Greeter {
    heard: u64,
}

struct Script {
    log: Log,
    /// One LP in this many writes to the log.
    every: usize,
    failing: &'static [LpId],
}

#[reversible]
impl Process for Greeter {
    type Message = u64;
    type Shared = Script;

    fn start(&mut self, ctx: &mut Context<Self>) {
        let (script, id, lps) = (ctx.shared(), ctx.id(), ctx.lps());
        if id % script.every == 0 || script.failing.contains(&id) {
            script.log.write(format!("start {id}"));
        }
        for _ in 0..9 {
            let to = ctx.rng().below(lps);
            ctx.send(to, 1.0, id as u64);
        }
        if id % 50 == 7 {
            let child = ctx.spawn(Self { heard: 1 });
            ctx.send(child, 0.0, 3);
        }
        assert!(!script.failing.contains(&id), "hoarse");
    }

    fn handle(&mut self, sender: &u64, _: &mut Context<Self>) {
        self.heard = self.heard.wrapping_mul(31).wrapping_add(*sender);
    }
}

fn build(id: LpId, script: &Script) -> Greeter {
    if id.is_multiple_of(script.every) {
        script.log.write(format!("build {id}"));
    }
    Greeter { heard: id as u64 }
}

fn placed<P: Process>(simulation: Simulation<'_, P>, way: usize) -> Simulation<'_, P> {
    match way {
        0 => simulation.threads(2).placement(Placement::Block),
        1 => simulation.threads(3).placement(Placement::RoundRobin),
        _ => simulation.threads(4).placement_by(|id| id * id / 5),
    }
}

#[test]
fn the_result_the_output_and_the_first_fault_are_those_of_a_start_in_order() {
    let log = Log::default();
    for (every, failing) in [(1, &[][..]), (5000, &[]), (1, &[8_999, 9_001, 17_000])] {
        let script = || Script { log: log.clone(), every, failing };
        let in_order = Simulation::with_shared(script(), MANY, build).mode(Mode::Sequential);
        let expected = Seen::of(in_order.run(), &log);
        assert_eq!(expected.result.is_ok(), failing.is_empty());
        for way in 0..3 {
            let result = placed(Simulation::new_parallel(script(), MANY, build), way).run();
            assert!(Seen::of(result, &log) == expected, "{every} {failing:?} {way}");
        }
    }
}

#[test]
fn a_model_with_fewer_lps_than_threads_starts_in_every_mode() {
    for (lps, failing) in [(0, &[][..]), (1, &[0]), (8, &[]), (8, &[3, 4])] {
        let seen = same_in_every_mode(|log| {
            let script = Script { log, every: 1, failing };
            Simulation::new_parallel(script, lps, |_, _| Greeter { heard: 0 })
        })
        .seen;
        assert_eq!(seen.log.len(), failing.first().map_or(lps, |first| first + 1));
    }
}

#[test]
fn the_caller_gets_the_panic_of_the_lowest_lp_that_cannot_be_built() {
    for way in 0..3 {
        let log = Log::default();
        let script = Script { log: log.clone(), every: 1, failing: &[] };
        let simulation = Simulation::new_parallel(script, 100, |id, script| {
            let greeter = build(id, script);
            assert!(![49, 50, 51].contains(&id), "no data for {id}");
            greeter
        });
        let panic = catch_unwind(AssertUnwindSafe(|| placed(simulation, way).run())).unwrap_err();
        assert_eq!(panic_text(&*panic), "no data for 49");
        assert_eq!(log.take(), Vec::from_iter((0..50).map(|id| format!("build {id}"))));
    }
}

#[test]
fn a_memory_budget_ends_the_start_at_the_same_lp() {
    let log = Log::default();
    let script = || Script { log: log.clone(), every: 1, failing: &[] };
    let models = [Simulation::with_shared, Simulation::new_parallel]
        .map(|new: fn(_, _, _) -> _| new(script(), MANY, |_, _: &_| Greeter { heard: 0 }));
    let [in_order, parallel] = models.map(|it| Seen::of(placed(it, 0).memory(2 << 20).run(), &log));
    assert!(matches!(parallel.result, Err(Error::Memory { .. })) && parallel.log.len() < MANY);
    assert!(parallel == in_order);
}

type Threads = Mutex<[HashSet<ThreadId>; 2]>;

/// Notes the threads that build it and start it.
struct Witness;

timewarp_runtime::kinds! {
    enum Lp { Witness }
    enum Message { .. }
    type Shared = &'static Threads;
}

impl Witness {
    fn new(_: usize, threads: &&Threads) -> Self {
        Self::note(threads, 0);
        Self
    }

    fn note(threads: &Threads, stage: usize) {
        threads.lock().unwrap()[stage].insert(thread::current().id());
    }
}

#[reversible]
impl Kind for Witness {
    type Message = ();

    fn start(&mut self, ctx: &mut kinds::Context<Self>) {
        Self::note(ctx.shared(), 1);
    }

    fn handle(&mut self, _: &(), _: &mut kinds::Context<Self>) {}
}

#[test]
fn all_threads_build_and_start_only_if_every_group_allows_it() {
    static THREADS: std::sync::LazyLock<Threads> = std::sync::LazyLock::new(Threads::default);
    for (is_allowed, expected) in [(true, 3), (false, 1)] {
        let mut layout = Layout::new();
        layout.add_parallel(4, Witness::new);
        match is_allowed {
            true => layout.add_parallel(5, Witness::new),
            false => layout.add(5, Witness::new),
        };
        assert_eq!(layout.simulation(&THREADS).threads(3).run().unwrap().states.len(), 9);
        let threads = std::mem::take(&mut *THREADS.lock().unwrap());
        assert_eq!(threads.map(|threads| threads.len()), [expected; 2]);
    }
}

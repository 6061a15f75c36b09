//! Runs whose states stay on their ranks.

use crate::mpirun::mpirun;
use crate::random_model::{Recipe, with_random_policies};
use crate::support::{Log, Seen};
use std::fmt::Write;
use std::sync::Mutex;
use timewarp_runtime::random::Generator;
use timewarp_runtime::stats::{Histogram, Tally};
use timewarp_runtime::{
    Context, Distributed, Error, LpId, Mode, Placement, Process, Ranks, Report, Simulation,
    StopReason, on_commit, per_rank, reversible,
};

/// So many that a rank's output, and its values under round-robin, take several rounds to merge.
const MANY: usize = 20_001;

static FINISHED_HERE: Mutex<Vec<LpId>> = Mutex::new(Vec::new());

/// Takes one reading. Some meters spawn two more.
#[derive(Clone, Debug, Default, Hash, serde::Serialize, serde::Deserialize)]
struct Meter {
    readings: Tally,
    is_finished: bool,
}

#[derive(Clone, Default)]
struct Script {
    prints: bool,
    /// The LPs whose finish hooks fail.
    failing: Vec<LpId>,
}

#[reversible]
impl Process for Meter {
    type Message = ();
    type Shared = Script;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.shared().prints {
            println!("start {}", ctx.id());
        }
        ctx.send((ctx.id() + ctx.lps() / 2) % ctx.lps(), 1.0, ());
    }

    fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
        let reading = ctx.rng().exponential(1e3);
        self.readings.record(reading);
        if ctx.id() < ctx.lps() && ctx.id() % 97 == 5 {
            for _ in 0..2 {
                let child = ctx.spawn(Self::default());
                ctx.send(child, 1.0, ());
            }
        }
    }

    fn finish(&mut self, ctx: &Context<Self>) {
        self.is_finished = true;
        let id = ctx.id();
        if ctx.shared().prints {
            println!("finish {id}");
            per_rank::on_commit(move || FINISHED_HERE.lock().unwrap().push(id));
            if id % 1000 == 999 {
                on_commit(move || println!("action {id}"));
            }
        }
        assert!(!ctx.shared().failing.contains(&id), "stuck");
    }
}

fn meters(lps: usize, script: Script) -> Simulation<'static, Meter> {
    Simulation::new_parallel(script, lps, |_, _| Meter::default()).threads(1)
}

type Change = fn(Simulation<'static, Meter>) -> Simulation<'static, Meter>;

const WAYS: [Change; 4] = [
    |s| s.threads(2),
    |s| s.placement(Placement::RoundRobin),
    |s| s.threads(2).placement_by(|id| id * id / 7),
    |s| s.mode(Mode::Sequential),
];

/// What a fold must give: `leaves` are split at the highest bit in which their places differ.
fn pairwise<T: Clone>(leaves: &[(usize, T)], combine: &dyn Fn(T, T) -> T) -> T {
    let [(first, _), .., (last, _)] = leaves else { return leaves[0].1.clone() };
    let bit = 1 << (first ^ last).ilog2();
    let (left, right) = leaves.split_at(leaves.partition_point(|(place, _)| place & bit == 0));
    combine(pairwise(left, combine), pairwise(right, combine))
}

fn results(report: &Report) -> String {
    let Report { model, lps, committed_events, pending_events, stop_reason, .. } = report;
    let times = (report.last_event_time, report.time_reached);
    format!("{model} {lps} {committed_events} {pending_events} {stop_reason:?} {times:?}")
}

fn folds_follow_the_tree_of_ids(ranks: &Ranks) {
    for lps in [2, 200, MANY] {
        let expected = meters(lps, Script::default()).mode(Mode::Sequential).run().unwrap();
        let mut leaves: Vec<_> =
            expected.iter().map(|(id, lp)| (id.rotate_left(32), lp.readings.clone())).collect();
        leaves.sort_by_key(|(place, _)| *place);
        let tally = pairwise(&leaves, &|left, right| [left, right].iter().sum());
        let named = |id: LpId| (id % 3 != 1).then(|| id.to_string());
        let names = leaves.iter().filter_map(|(at, _)| Some((*at, named(at.rotate_left(32))?)));
        let bracket = |left, right| format!("({left} {right})");
        let brackets = pairwise(&names.collect::<Vec<_>>(), &bracket);
        for way in WAYS {
            let ended = way(meters(lps, Script::default())).run_distributed(ranks).unwrap();
            assert_eq!(results(&ended.report), results(&expected.report));
            assert_eq!(ended.rank(), ranks.rank());
            assert!(ended.iter().all(|(_, meter)| meter.is_finished));
            assert!(ended.iter().is_sorted_by_key(|(id, _)| id));
            let is_spread = ended.report.ranks > 1 && lps > 2;
            assert!(!is_spread || ended.iter().count() < leaves.len());
            assert_eq!(ended.digest(), Ok(expected.digest()));
            assert_eq!(ended.sum(|_, meter| Some(meter.readings.clone())), Ok(tally.clone()));
            assert_eq!(ended.fold(|id, _| named(id), bracket).unwrap().unwrap(), brackets);
            assert_eq!(ended.sum(|_, _| None::<Histogram>), Ok(Histogram::default()));
            let digest = ended.gather().unwrap().map(|outcome| outcome.digest());
            assert_eq!(digest, (ranks.rank() == 0).then(|| expected.digest()));
        }
    }
}

fn random_models_end_as_they_do_sequentially(ranks: &Ranks) {
    for seed in 1000..1030 {
        let rng = &mut Generator::new(seed);
        let recipe = Recipe::draw(rng);
        let expected =
            Seen::of(recipe.simulation().0.mode(Mode::Sequential).run(), &Log::default());
        let simulation = with_random_policies(recipe.simulation().0, &recipe, rng).threads(1);
        match simulation.run_distributed(ranks).and_then(Distributed::gather).transpose() {
            Some(result) => assert_eq!(Seen::of(result, &Log::default()), expected, "seed {seed}"),
            None => assert!(ranks.rank() > 0 && expected.result.is_ok(), "seed {seed}"),
        }
    }
}

fn a_partial_outcome_has_run_no_finish_hooks(ranks: &Ranks) {
    let interrupted = |simulation: Simulation<'static, Meter>| {
        simulation.control().interrupt();
        simulation.run_distributed(ranks)
    };
    for way in WAYS {
        let ended = interrupted(way(meters(MANY, Script::default())).partial_outcome()).unwrap();
        assert_eq!(ended.report.stop_reason, StopReason::Interrupted);
        let unfinished = ended.sum(|id, meter| (id < MANY && !meter.is_finished).then_some(1));
        assert_eq!(unfinished, Ok(MANY));
        let error = interrupted(way(meters(MANY, Script::default()))).unwrap_err();
        assert!(error.to_string().contains("interrupted at time"), "{error}");
    }
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
enum Reading {
    Public,
    #[serde(skip)]
    Secret,
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Forgetful {
    #[serde(skip)]
    forgotten: u32,
}

fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, cause: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

fn a_fold_that_fails_does_so_on_every_rank(ranks: &Ranks) {
    let ended = WAYS[1](meters(50, Script::default())).run_distributed(ranks).unwrap();
    let map = |id, _: &Meter| if [31, 32].contains(&id) { panic!("no {id}") } else { Some(1) };
    assert_fails(ended.sum(map), "no 31");
    let combine = |left: u32, right| if left < 16 { left + right } else { panic!("too many") };
    assert_fails(ended.fold(|_, _| Some(1), combine), "too many");
    let map = |id, _: &Meter| Some(if id == 7 { Reading::Secret } else { Reading::Public });
    let combine = |left, right| if matches!(left, Reading::Secret) { left } else { right };
    assert_fails(ended.fold(map, combine), "Secret");
    let lossy = ended.fold(|id, _| (id == 7).then_some(Forgetful { forgotten: 1 }), |left, _| left);
    assert_eq!(lossy.unwrap().unwrap().forgotten, 0);
    if ranks.size() > 1 {
        let other = if ranks.rank() == 1 { ended.digest() } else { ended.sum(|_, _| Some(1)) };
        assert_fails(other, "rank 1 has another call than rank 0: `digest`");
    }
    assert_eq!(ended.sum(|id, _| (id < 50).then_some(id)), Ok(49 * 25));
}

/// What the hooks print in one run, up to the finish hook of `last`.
fn printed(last: LpId) -> String {
    let spawned = (1..3).flat_map(|nth| (5..MANY).step_by(97).map(move |root| nth << 32 | root));
    let mut text = String::new();
    (0..MANY).for_each(|id| writeln!(text, "start {id}").unwrap());
    for id in (0..MANY).chain(spawned).filter(|&id| id <= last) {
        writeln!(text, "finish {id}").unwrap();
        if id % 1000 == 999 {
            writeln!(text, "action {id}").unwrap();
        }
    }
    text
}

/// For each of the first `WAYS`, the LPs whose finish hooks fail.
const FAILING: [&[LpId]; 3] = [&[9_999, 15_000, 1 << 32 | 5], &[], &[1 << 32 | 199, 2 << 32 | 5]];

fn hooks_print_up_to_the_lowest_that_fails(ranks: &Ranks) {
    for (way, failing) in WAYS.into_iter().zip(FAILING) {
        let script = Script { prints: true, failing: failing.into() };
        let failed = match way(meters(MANY, script)).run_distributed(ranks) {
            Err(Error::Fault(fault)) => Some(fault.lp),
            other => other.map(|_| None).unwrap(),
        };
        assert_eq!(failed.as_ref(), failing.first());

        // The same model, with the same placement, shows which LPs are on this rank.
        let quiet = way(meters(MANY, Script::default())).run_distributed(ranks).unwrap();
        let own = quiet.iter().map(|(id, _)| id).filter(|&id| failed.is_none_or(|last| id <= last));
        assert!(own.eq(FINISHED_HERE.lock().unwrap().drain(..)));
    }
}

pub fn as_a_rank() {
    let ranks = Ranks::join().unwrap();
    folds_follow_the_tree_of_ids(&ranks);
    random_models_end_as_they_do_sequentially(&ranks);
    a_partial_outcome_has_run_no_finish_hooks(&ranks);
    a_fold_that_fails_does_so_on_every_rank(&ranks);
    hooks_print_up_to_the_lowest_that_fails(&ranks);
    // The result keeps MPI alive. Rank 1 then leaves without the last fold.
    let ended = meters(9, Script::default()).run_distributed(&ranks).unwrap();
    let size = ranks.size();
    drop(ranks);
    assert_eq!(ended.sum(|id, _| (id < 9).then_some(1)), Ok(9));
    if size > 1 && ended.rank() != 1 {
        assert_fails(ended.digest(), "all ranks must call `digest`, but rank 1 ended");
    }
}

pub fn launch() {
    let last = |failing: &[LpId]| failing.first().copied().unwrap_or(LpId::MAX);
    let expected = FAILING.map(|failing| printed(last(failing))).concat();
    for ranks in [1, 3] {
        let mut command = mpirun(ranks, "vader");
        command.arg(std::env::current_exe().unwrap()).arg("distributed");
        let output = command.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{stderr}");
        assert!(stderr.lines().count() == 1 && stderr.contains("forgotten"), "{stderr}");
        assert!(output.stdout == expected.as_bytes(), "the output differs on {ranks} ranks");
    }
}

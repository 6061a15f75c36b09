//! Checkpoints of a model whose values do not all survive serde.

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize};
use std::process::Command;
use tempfile::tempdir;
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{Context, Error, Mode, Placement, Process, Scratch, Simulation, reversible};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
enum Mood {
    #[default]
    Calm,
    #[serde(skip)]
    Cross,
}

/// Ticks at each whole time. LP 0 is cross from time 4 on, unless LP 1 has soothed it by then.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Node {
    ticks: u32,
    soothed: bool,
    mood: Mood,
    #[serde(skip)]
    seen: u32,
    cache: Scratch<u32>,
    #[serde(serialize_with = "flattened_if_set")]
    flat: bool,
}

/// Acts as `#[serde(flatten)]` does, which saves compiling a second model.
fn flattened_if_set<S: serde::Serializer>(flat: &bool, serializer: S) -> Result<S::Ok, S::Error> {
    if *flat { serializer.serialize_map(None)?.end() } else { serializer.serialize_bool(false) }
}

#[reversible]
impl Process for Node {
    /// A tick, or else LP 1's soothing.
    type Message = Option<Mood>;
    /// Whether LP 1 soothes.
    type Shared = bool;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(1.0, Some(Mood::Calm));
    }

    fn handle(&mut self, tick: &Option<Mood>, ctx: &mut Context<Self>) {
        if tick.is_none() {
            self.soothed = true;
            return;
        }
        self.ticks += 1;
        self.seen += 1;
        *self.cache.get_mut() += 1;
        if ctx.id() == 1 && self.ticks == 3 && *ctx.shared() {
            ctx.send(0, 0.5, None);
        }
        if ctx.id() == 0 && self.ticks == 4 && !self.soothed {
            self.mood = Mood::Cross;
        }
        ctx.schedule(1.0, Some(self.mood));
    }
}

/// A sequential run for seed 0, and otherwise one on two workers.
fn nodes(soothes: bool, seed: u64) -> Simulation<'static, Node> {
    let simulation = Simulation::with_shared(soothes, 2, |_, _| Node::default()).end(10.0);
    if seed == 0 {
        return simulation.mode(Mode::Sequential);
    }
    let schedule = Schedule { seed, latency: 20, step: 8, pause: None };
    simulation.threads(2).placement(Placement::Block).seeded_schedule(schedule)
}

#[test]
fn an_unfit_value_fails_its_checkpoint_and_leaves_the_earlier_one() {
    for seed in 0..20 {
        let folder = tempdir().unwrap();
        let run = nodes(false, seed).checkpoint(folder.path()).checkpoint_at([2.5, 4.5, 6.5]).run();
        let Err(Error::Checkpoint { reason, .. }) = run else { panic!("seed {seed}: {run:?}") };
        assert!(reason.contains("Mood::Cross"), "{reason}");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        let restored = nodes(false, seed).restore(folder.path()).run().unwrap();
        assert_eq!((restored.states[0].ticks, restored.states[0].mood), (9, Mood::Cross));
    }
    let folder = tempdir().unwrap();
    let at_the_end = nodes(false, 0).checkpoint(folder.path()).run();
    assert!(matches!(at_the_end, Err(Error::Checkpoint { .. })));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_wholly_unusable_type_is_refused_long_before_its_first_checkpoint() {
    let folder = tempdir().unwrap();
    let flat = Simulation::with_shared(true, 2, |_, _| Node { flat: true, ..Node::default() });
    let run = flat.checkpoint(folder.path()).checkpoint_at([1e9]).run_until(1.0);
    let Err(Error::Checkpoint { reason, .. }) = run else { panic!("{run:?}") };
    assert!(reason.contains("`self.flat`") && reason.contains("flatten"), "{reason}");
}

#[test]
fn an_unfit_value_that_is_rolled_back_does_no_harm() {
    let mut rolled_back = 0;
    for seed in 1..20 {
        let folder = tempdir().unwrap();
        let outcome =
            nodes(true, seed).checkpoint(folder.path()).checkpoint_at([4.5]).run().unwrap();
        rolled_back += outcome.report.rolled_back_events;
        let restored = nodes(true, 0).restore(folder.path()).run().unwrap();
        assert_eq!((restored.states[0].ticks, restored.states[0].mood), (9, Mood::Calm));
    }
    assert!(rolled_back > 0);
}

#[test]
fn a_skipped_field_draws_one_warning_in_a_run() {
    const CHILD: &str = "TIMEWARP_TEST_CHILD";
    if std::env::var_os(CHILD).is_some() {
        let folder = tempdir().unwrap();
        return drop(nodes(true, 1).checkpoint(folder.path()).checkpoint_every(2.0).run().unwrap());
    }
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child.args(["--nocapture", "draws_one_warning"]).env(CHILD, "").output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && said.lines().count() == 1, "{said}");
    assert!(["Node`", "`self.seen`", "Scratch"].iter().all(|part| said.contains(part)), "{said}");
}

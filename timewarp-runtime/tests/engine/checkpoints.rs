//! Checkpoints of random models, and files that must be refused.

use crate::random_model::{Actor, Recipe, with_random_policies};
use crate::schedules::random_schedule;
use crate::support::seeds;
use crate::support::{Log, Seen};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::tempdir;
use timewarp_runtime::random::Generator;
use timewarp_runtime::stats::replicate;
use timewarp_runtime::{
    Context, Error, Mode, Outcome, Process, Simulation, StopReason, Timer, detect_traits,
};

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// Asserts that a run from `file` ends as `whole` did, and repeats no output from before it.
fn goes_on(file: &Path, recipe: &Recipe, rng: &mut Generator, whole: &Seen, time: Option<f64>) {
    let (simulation, log) = recipe.simulation();
    let simulation =
        with_random_policies(simulation, recipe, rng).seeded_schedule(random_schedule(rng));
    let rest = Seen::of(simulation.restore(file).run(), &log);
    assert_eq!(rest.result, whole.result);
    assert!(whole.log.ends_with(&rest.log));
    let is_later = |line: &&String| {
        line.starts_with('f') || line.split(' ').next().unwrap().parse().ok() >= time
    };
    assert!(time.is_none() || rest.log.len() == whole.log.iter().filter(is_later).count());
}

fn checkpointed(
    simulation: Simulation<'_, Actor>,
    log: &Log,
    folder: &Path,
) -> (Seen, Vec<Vec<u8>>) {
    let seen = Seen::of(simulation.checkpoint(folder).run(), log);
    (seen, files(folder).iter().map(|file| fs::read(file).unwrap()).collect())
}

#[test]
fn a_checkpoint_is_the_same_file_under_any_schedule_and_restores_to_the_same_result() {
    let mut restored = 0;
    for seed in seeds(0..200) {
        println!("seed {seed}");
        let (rng, folders) = (&mut Generator::new(seed), [(); 2].map(|()| tempdir().unwrap()));
        let recipe = Recipe::draw(rng);
        let first = (1 + rng.below(12)) as f64 / 2.0;
        let times = [first, first + 0.25, first + 0.25 + 9.0 * rng.uniform()];

        let (simulation, log) = recipe.simulation();
        let expected = checkpointed(
            simulation.mode(Mode::Sequential).checkpoint_at(times),
            &log,
            folders[0].path(),
        );
        let (simulation, log) = recipe.simulation();
        let simulation = with_random_policies(simulation, &recipe, rng).checkpoint_at(times);
        let simulation = if seed % 8 == 0 {
            simulation
        } else {
            simulation.seeded_schedule(random_schedule(rng))
        };
        assert_eq!(checkpointed(simulation, &log, folders[1].path()), expected);

        for (file, time) in files(folders[1].path()).iter().zip(times) {
            goes_on(file, &recipe, rng, &expected.0, Some(time));
            restored += 1;
        }
    }
    assert!(restored > seeds(0..200).count() || restored < 4);
}

#[test]
fn s23_periods_below_at_and_above_the_lookahead_restore_on_other_threads() {
    let recipes = (0..).map(|seed| (Recipe::draw(&mut Generator::new(seed)), seed));
    for (recipe, seed) in
        recipes.filter(|(recipe, _)| recipe.lookahead == 0.5 && recipe.end == 10.0).take(8)
    {
        let (simulation, log) = recipe.simulation();
        let whole = Seen::of(simulation.mode(Mode::Sequential).run(), &log);
        for period in [0.2, 0.5, 3.0] {
            let (rng, folder) = (&mut Generator::new(seed), tempdir().unwrap());
            let (simulation, log) = recipe.simulation();
            let simulation =
                with_random_policies(simulation, &recipe, rng).checkpoint_every(period);
            let (seen, kept) = checkpointed(simulation, &log, folder.path());
            assert_eq!(seen, whole);
            let ran_through =
                whole.result.as_ref().is_ok_and(|r| r.stop_reason == StopReason::EndTime);
            assert!(kept.len() == 2 || (kept.len() < 2 && !ran_through));
            files(folder.path()).iter().for_each(|file| goes_on(file, &recipe, rng, &whole, None));
        }
    }
}

/// Uses every part of the format. The fixtures were written from it, so it must not change.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Sample {
    notes: Vec<(f64, String)>,
    timer: Option<Timer>,
}

impl Process for Sample {
    type Message = String;
    type Shared = ();
    detect_traits!();

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.send((ctx.id() + 1) % ctx.lps(), 1.0, "token".into());
    }

    fn handle(&mut self, message: &String, ctx: &mut Context<Self>) {
        self.notes.push((ctx.now(), message.clone()));
        if message == "token" {
            let timer = ctx.set_timer(1.5, "timeout".into());
            self.timer.replace(timer).into_iter().for_each(|earlier| ctx.cancel(earlier));
            let child = ctx.spawn(Self { notes: Vec::new(), timer: None });
            ctx.send(child, 2.25, "work".into());
            ctx.send(child, 2.5, "too late".into());
            let (to, delay) = (ctx.rng().below(3), 0.5 + ctx.rng().uniform());
            ctx.send(to, delay, "token".into());
        } else if message == "work" {
            ctx.exit();
        }
    }
}

fn sample(lps: usize) -> Simulation<'static, Sample> {
    let simulation = Simulation::new(lps, |_| Sample { notes: Vec::new(), timer: None });
    simulation.seed(7).shuffle_ties(3).lookahead(0.5).end(12.0).mode(Mode::Conservative).threads(2)
}

const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1.twc");
/// Two checkpoints from one run on two ranks, at times 4 and 6. The first rank had LPs 0 and 2.
const FORMAT_2: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-2");

#[test]
fn a_checkpoint_of_each_format_still_restores() {
    for (path, threads) in [FORMAT_1, FORMAT_2].into_iter().flat_map(|p| [(p, 1), (p, 2), (p, 3)]) {
        let restored = sample(3).threads(threads).restore(path).run().unwrap();
        assert!(restored.report.restored_events > 10 && restored.report.undelivered_events > 0);
        let log = Log::default();
        assert_eq!(Seen::of(Ok(restored), &log), Seen::of(sample(3).run(), &log));
    }
}

fn refusal(simulation: Simulation<'_, impl Process>) -> String {
    match simulation.run().err() {
        Some(Error::Checkpoint { reason, .. }) => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_damaged_file_is_refused_and_the_one_before_it_is_named() {
    let (folder, good) = (tempdir().unwrap(), fs::read(FORMAT_1).unwrap());
    let earlier = folder.path().join("checkpoint-000009.twc");
    fs::write(&earlier, &good).unwrap();
    let restore = |bytes: &[u8]| {
        fs::write(folder.path().join("checkpoint-000010.twc"), bytes).unwrap();
        let reason = refusal(sample(3).restore(folder.path()));
        assert!(reason.ends_with(earlier.to_str().unwrap()), "{reason}");
        reason
    };
    for len in 0..good.len() {
        assert!(restore(&good[..len]).contains("truncated"));
        let mut flipped = good.clone();
        flipped[len] ^= 1 << (len % 8);
        assert!(restore(&flipped).contains("corrupt") || len < 24);
    }
    assert!(restore(&[&good[..], b"\n"].concat()).contains("corrupt"));
    assert!(
        restore(&[&good[..8], &[3], &good[9..]].concat()).contains("version 3, which is newer")
    );
    assert!(restore(b"time,lp\n").contains("not a Timewarp checkpoint"));
    sample(3).restore(earlier).run().unwrap();
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        files(from).iter().for_each(|file| copy(file, &to.join(file.file_name().unwrap())));
    } else {
        fs::copy(from, to).unwrap();
    }
}

#[test]
fn a_damaged_missing_or_foreign_part_is_named_with_the_checkpoint_before_it() {
    let folder = tempdir().unwrap();
    copy(FORMAT_2.as_ref(), folder.path());
    let path = |name: &str| folder.path().join(format!("checkpoint-00000{name}"));
    let (earlier, part) = (path("1.twc"), path("2.parts/worker-000001.twp"));
    let restore = |file: &Path, bytes: Option<&[u8]>| {
        bytes.map_or_else(|| fs::remove_file(file), |bytes| fs::write(file, bytes)).unwrap();
        let reason = refusal(sample(3).restore(folder.path()));
        assert!(reason.ends_with(earlier.to_str().unwrap()), "{reason}");
        assert_eq!(reason.contains(part.to_str().unwrap()), file == part, "{reason}");
        reason
    };
    for file in [&path("2.twc"), &part] {
        let good = fs::read(file).unwrap();
        for len in 0..good.len() {
            assert!(restore(file, Some(&good[..len])).contains("truncated"));
            let mut flipped = good.clone();
            flipped[len] ^= 1 << (len % 8);
            assert!(restore(file, Some(&flipped)).contains("corrupt") || len < 24);
        }
        assert!(restore(file, Some(&[&good[..], b"\n"].concat())).contains("corrupt"));
        fs::write(file, good).unwrap();
    }
    for other in ["1.parts/worker-000001.twp", "2.parts/worker-000000.twp"] {
        let reason = restore(&part, Some(&fs::read(path(other)).unwrap()));
        assert!(reason.contains("belongs to another checkpoint or worker"), "{reason}");
    }
    assert!(restore(&part, None).contains("it is missing"));
    sample(3).restore(earlier).run().unwrap();
}

/// A faulty writer gives a wrong length the right checksum.
#[test]
fn a_length_beyond_the_end_of_the_file_is_called_corrupt() {
    let (file, good) = (tempfile::NamedTempFile::new().unwrap(), fs::read(FORMAT_1).unwrap());
    // These are the lengths of the model's name and of the first family.
    for at in [24, 24 + 1 + "Sample".len() + 15 * 8] {
        let mut bytes = good[..good.len() - 4].to_vec();
        bytes[at..at + 9].copy_from_slice(&[0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f]);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        fs::write(&file, bytes).unwrap();
        assert_eq!(refusal(sample(3).restore(file.path())), "it is corrupt: it ends too soon");
    }
}

#[test]
fn a_run_removes_what_a_killed_one_left_and_keeps_the_parts_of_a_renamed_checkpoint() {
    let folder = tempdir().unwrap();
    copy(FORMAT_2.as_ref(), folder.path());
    let path = |name: &str| folder.path().join(name);
    copy(&path("checkpoint-000001.parts"), &path("checkpoint-0123456789abcdef.partial/0"));
    fs::rename(path("checkpoint-000001.twc"), path("checkpoint.partial")).unwrap();
    fs::rename(path("checkpoint-000002.twc"), path("warm.twc")).unwrap();
    sample(3).checkpoint(folder.path()).run().unwrap();
    let left = ["checkpoint-000002.parts", "checkpoint-000003.twc", "warm.twc"];
    assert_eq!(files(folder.path()), left.map(path));
    sample(3).restore(path("warm.twc")).run().unwrap();
}

#[test]
fn another_models_file_is_refused() {
    let restore = |simulation: Simulation<'static, Sample>| refusal(simulation.restore(FORMAT_1));
    assert!(restore(sample(4)).ends_with("it has 3 LPs, and this run has 4 LPs"));
    assert!(restore(sample(3).seed(8)).contains("the seed 7"));
    assert!(restore(sample(3).name("Other")).contains(r#"the model "Sample""#));
    let impostor = Recipe::draw(&mut Generator::new(0));
    let impostor =
        Simulation::<Actor>::with_shared(impostor, 3, |_, _| unreachable!("nothing is built"));
    let impostor = impostor.name("Sample").seed(7).shuffle_ties(3).lookahead(0.5);
    assert!(refusal(impostor.restore(FORMAT_1)).contains("does not fit this model's types"));
    assert!(refusal(sample(3).restore(tempdir().unwrap().path())).contains("holds no checkpoint"));
    assert!(refusal(sample(3).checkpoint(FORMAT_1)).contains("cannot be written to"));
}

#[test]
fn a_run_takes_a_checkpoint_on_request_and_when_it_is_interrupted() {
    let (folder, log) = (tempdir().unwrap(), Log::default());
    let model = || sample(3).end(4000.0);
    let simulation = model().checkpoint(folder.path());
    let (control, mut looks) = (simulation.control(), 0);
    control.checkpoint();
    let simulation = simulation.observe(Duration::ZERO, move |_| {
        looks += 1;
        if looks == 1 {
            control.interrupt();
        }
    });
    assert!(matches!(simulation.run(), Err(Error::Interrupted { time, .. }) if time < 4000.0));
    let whole = Seen::of(model().run(), &log);
    assert!(files(folder.path()).len() >= 2);
    for file in files(folder.path()) {
        assert_eq!(Seen::of(model().restore(file).threads(3).run(), &log), whole);
    }
}

#[test]
fn replications_branch_from_one_warm_up() {
    let notes = |outcome: Outcome<Sample>| outcome.states[0].notes.clone();
    let warm = || sample(3).restore(FORMAT_1);
    let branches = replicate([7, 8, 9], |_| warm(), notes).unwrap();
    assert_eq!(branches[0], notes(warm().run().unwrap()));
    assert_eq!(branches[1], notes(warm().reseed(8).run().unwrap()));
    assert!(branches[0] != branches[1] && branches[1] != branches[2]);
    assert_eq!(branches[1][..3], branches[2][..3]);
    assert!(refusal(warm().seed(8)).contains("--reseed"));
    assert!(refusal(warm().reseed(8).name("Other")).contains("another model"));
}

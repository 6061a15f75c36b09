//! Checkpoints that the release wrote, and new ones.

use crate::support::{pin, summary};
use crate::{LPS, both_ways, results};
use std::path::Path;
use tempfile::tempdir;
use timewarp_release_consumer::line;
use timewarp_release_consumer::node::Feature::*;
use timewarp_release_consumer::node::{Node, Setup};
use timewarp_runtime::{Error, Simulation, StopReason};

/// The names of the release's files, which `model(..).checkpoint_at([10.0])` wrote.
const FILES: [&str; 2] = ["plain", "shuffled"];

fn setup() -> Setup {
    Setup::new(&[ZeroDelays, Timers, Families, Generators, Statistics])
}

fn model(setup: &Setup, file: &str) -> Simulation<'static, Node> {
    let simulation = setup.model(LPS).seed(11);
    if file == "shuffled" { simulation.shuffle_ties(12) } else { simulation }
}

/// Goes on from a checkpoint of time 10.
fn pin_restored(file: &str, path: &Path) {
    let setup = setup();
    for simulation in both_ways(|| model(&setup, file).restore(path)) {
        let outcome = simulation.run().unwrap();
        pin(&format!("checkpoint {file}"), results(&outcome));
        let (restored, log) = (outcome.report.restored_events, summary(&setup.take_log()));
        pin(&format!("checkpoint {file}, the rest"), format!("restored={restored} log={log}"));
        // Each LP set a timer at time 0, and the even ones cancel it at time 20. LP 3 has exited.
        let missed: Vec<_> = outcome.states.iter().map(|node| node.missed_deadline).collect();
        assert_eq!(missed, [false, true, false, false, false, true]);
    }
}

#[test]
fn the_releases_checkpoints_restore() {
    for file in FILES {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("checkpoints");
        pin_restored(file, &folder.join(file).with_extension("twc"));
    }
}

#[test]
fn the_newest_in_a_folder_of_the_releases_restores() {
    let folder = tempdir().unwrap();
    let write = |name, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("checkpoint-000001.twc", include_bytes!("../../checkpoints/plain.twc"));
    write("checkpoint-000002.twc", include_bytes!("../../checkpoints/shuffled.twc"));
    pin_restored("shuffled", folder.path());
}

#[test]
fn new_checkpoints_restore_alike() {
    for file in FILES {
        for simulation in both_ways(|| model(&setup(), file)) {
            let folder = tempdir().unwrap();
            let simulation = simulation.checkpoint(folder.path()).checkpoint_at([4.0, 10.0]);
            pin(&format!("checkpoint {file}"), results(&simulation.run().unwrap()));
            pin_restored(file, folder.path());
        }
        let [periodic, last] = [tempdir().unwrap(), tempdir().unwrap()];
        let writer = |folder: &Path| model(&setup(), file).threads(2).checkpoint(folder);
        writer(periodic.path()).checkpoint_every(5.0).end(12.0).run().unwrap();
        pin_restored(file, periodic.path());
        writer(last.path()).end(10.0).run().unwrap();
        pin_restored(file, last.path());
    }
}

#[test]
fn a_control_asks_for_a_checkpoint() {
    for simulation in both_ways(|| line::model().name("a line")) {
        let folder = tempdir().unwrap();
        // With a time that is never reached, only the request writes a checkpoint.
        let mut simulation = simulation.checkpoint(folder.path()).checkpoint_at([1e9]);
        assert_eq!(simulation.run_until(20.0).unwrap().model, "a line");
        simulation.control().checkpoint();
        pin("line seed 0", results(&simulation.run().unwrap()));

        let restored = |name| line::model().name(name).restore(folder.path()).run();
        let outcome = restored("a line").unwrap();
        assert!(outcome.report.restored_events > 0);
        pin("line seed 0", results(&outcome));
        assert!(matches!(restored("another line"), Err(Error::Checkpoint { .. })));
    }
}

#[test]
fn a_control_interrupts_an_endless_run() {
    for simulation in both_ways(|| line::model().end(f64::INFINITY)) {
        let folder = tempdir().unwrap();
        let mut simulation = simulation.checkpoint(folder.path());
        let control = simulation.control();
        control.interrupt();
        let reason = simulation.run_until(f64::INFINITY).unwrap().stop_reason;
        assert_eq!(reason, StopReason::Interrupted);
        assert_eq!(serde_json::to_value(reason).unwrap(), "interrupted");

        control.interrupt();
        let Err(Error::Interrupted { time, .. }) = simulation.run() else { panic!("it went on") };
        let model = || line::model().end(time + 10.0);
        let (restored, whole) = (model().restore(folder.path()).run(), model().run());
        assert_eq!(results(&restored.unwrap()), results(&whole.unwrap()));
    }
}

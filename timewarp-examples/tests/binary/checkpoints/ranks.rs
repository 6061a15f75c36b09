//! Checkpoints that ranks write in parts.

use crate::models::EXAMPLES;
use crate::support::mpirun::mpirun;
use crate::support::{BINARY, json, report_of, results};
use serde_json::Value;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};
use tempfile::tempdir;

fn start(ranks: usize, arguments: &str) -> Command {
    let mut command = mpirun(ranks, "vader");
    command.arg(BINARY).args(arguments.split(' ')).arg("--json");
    command
}

fn on_ranks(ranks: usize, arguments: &str) -> Value {
    report_of(&start(ranks, arguments).output().unwrap())
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names = Vec::from_iter(entries.map(|e| e.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// The one error of a job that has failed.
fn error_of(output: Output) -> String {
    let stderr = String::from_utf8(output.stderr).unwrap();
    let errors = Vec::from_iter(stderr.lines().filter(|line| line.starts_with("error: ")));
    assert!(!output.status.success() && errors.len() == 1, "{stderr}");
    errors[0].to_owned()
}

#[test]
fn parts_of_many_chunks_restore_on_other_ranks_threads_and_placements() {
    let folder = tempdir().unwrap();
    let (path, mut restored) = (folder.path().display(), None);
    let runs = [
        (3, "--checkpoint-every 0.5"),
        (2, "--threads 2 --placement round-robin"),
        (4, "--placement round-robin --checkpoint-every 0.5"),
        (2, "--placement block"),
    ];
    for (end, (ranks, flags)) in (1..).zip(runs) {
        let model = format!("phold --lps 30000 --end {end}");
        let restore = if end > 1 { format!(" --restore {path}") } else { String::new() };
        let report = on_ranks(ranks, &format!("{model} {flags} --checkpoint {path}{restore}"));
        assert_eq!(results(&report), results(&json(&model)), "{flags}");
        assert!(report["restored_events"].as_u64() > restored);
        restored = report["restored_events"].as_u64();
    }
    let model = "phold --lps 30000 --end 5";
    let back = json(&format!("{model} --threads 3 --restore {path}"));
    assert_eq!(results(&back), results(&json(model)));
}

#[test]
fn every_example_goes_on_from_its_parts() {
    for example in EXAMPLES {
        let folder = tempdir().unwrap();
        let path = folder.path().display();
        let whole = on_ranks(3, &format!("{example} --checkpoint {path} --checkpoint-at 7"));
        assert_eq!(results(&json(&format!("{example} --restore {path}"))), results(&whole));
    }
}

#[test]
fn pruning_takes_the_parts_along_and_a_missing_one_is_named() {
    let folder = tempdir().unwrap();
    // One of the four workers has no LP.
    let (path, model) = (folder.path().display(), "phold --lps 3 --start-events 50 --end 5.5");
    let whole =
        on_ranks(2, &format!("{model} --threads 2 --checkpoint {path} --checkpoint-every 1"));
    let kept = ["4.parts", "4.twc", "5.parts", "5.twc"].map(|end| format!("checkpoint-00000{end}"));
    assert_eq!(names(folder.path()), kept);
    assert_eq!(names(&folder.path().join(&kept[2])).len(), 4);

    let (part, earlier) =
        (format!("{path}/{}/worker-000003.twp", kept[2]), format!("{path}/{}", kept[1]));
    fs::remove_file(&part).unwrap();
    let error = error_of(start(3, &format!("{model} --restore {path}")).output().unwrap());
    assert!(
        error.contains(&part) && error.contains("missing") && error.ends_with(&earlier),
        "{error}"
    );
    assert_eq!(results(&on_ranks(3, &format!("{model} --restore {earlier}"))), results(&whole));
}

/// A limit on the size of files makes rank 1's write fail half way, as a full disk does.
#[test]
fn a_part_that_cannot_be_written_leaves_no_checkpoint() {
    let folder = tempdir().unwrap();
    let model = format!("phold --lps 4000 --end 4 --checkpoint {}", folder.path().display());
    json(&format!("{model} --checkpoint-at 1"));
    for arguments in [model.clone(), format!("{model} --checkpoint-every 2")] {
        let mut command = mpirun(1, "tcp");
        command.arg(BINARY).args(arguments.split(' ')).args([":", "-np", "1", "sh", "-c"]);
        command.args([r#"trap "" XFSZ; ulimit -f 16; exec "$0" "$@""#, BINARY]);
        let error = error_of(command.args(arguments.split(' ')).output().unwrap());
        assert!(error.contains("could not be written"), "{error}");
        assert_eq!(names(folder.path()), ["checkpoint-000001.twc"]);
    }
}

/// `/proc/self/cwd` leads to another folder for each rank, as a machine's own disk would.
#[cfg(target_os = "linux")]
#[test]
fn ranks_use_rank_0s_folder_or_else_send_it_their_families() {
    let (model, alone) = ("phold --lps 100 --end 6 --checkpoint-at 3", tempdir().unwrap());
    json(&format!("{model} --checkpoint {}", alone.path().display()));
    for (path, is_shared) in [("saved", true), ("/proc/self/cwd/saved", false)] {
        let homes = [(); 2].map(|()| tempdir().unwrap());
        let (mut command, arguments) = (mpirun(1, "vader"), format!("{model} --checkpoint {path}"));
        for (home, before) in homes.iter().zip([&[][..], &[":", "-np", "1"]]) {
            command
                .args(before)
                .arg("-wdir")
                .arg(home.path())
                .arg(BINARY)
                .args(arguments.split(' '));
        }
        let output = command.output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() && names(homes[1].path()).is_empty(), "{stderr}");
        let (saved, file) = (homes[0].path().join("saved"), "checkpoint-000001.twc");
        if is_shared {
            assert_eq!(
                (names(&saved).join(" "), &*stderr),
                (format!("checkpoint-000001.parts {file}"), "")
            );
        } else {
            assert!(
                stderr.starts_with("warning: rank 1 cannot write to rank 0's folder"),
                "{stderr}"
            );
            assert_eq!((names(&saved), stderr.lines().count()), (vec![file.to_owned()], 1));
            assert!(
                fs::read(saved.join(file)).unwrap() == fs::read(alone.path().join(file)).unwrap()
            );
        }
    }
}

/// A part's first root follows its label, and takes one byte if it is below 128.
fn first_lp_of_rank_1(folder: &Path, checkpoint: u32) -> u8 {
    fs::read(folder.join(format!("checkpoint-{checkpoint:06}.parts/worker-000001.twp"))).unwrap()
        [24]
}

#[test]
fn a_skewed_model_is_placed_anew_when_it_is_restored() {
    let folder = tempdir().unwrap();
    let (path, model) = (folder.path().display(), "phold --lps 200 --start-events 10");
    on_ranks(2, &format!("{model} --work 50 --skew 1 --end 4 --checkpoint {path}"));
    assert_eq!(first_lp_of_rank_1(folder.path(), 1), 100);

    let model = format!("{model} --end 5");
    let restoring = format!("{model} --checkpoint {path} --restore {path}/checkpoint-000001.twc");
    let expected = results(&json(&format!("{model} --mode sequential")));
    assert_eq!(results(&on_ranks(2, &restoring)), expected);
    assert!(first_lp_of_rank_1(folder.path(), 2) < 100);
    assert_eq!(results(&on_ranks(2, &format!("{restoring} --placement block"))), expected);
    assert_eq!(first_lp_of_rank_1(folder.path(), 3), 100);
    assert_eq!(results(&on_ranks(3, &format!("{restoring} --threads 2"))), expected);
}

/// The checkpoint is from time 4 of a run with `--work 50 --skew 1` on two ranks, and has samples of its load.
#[test]
fn the_load_in_an_earlier_checkpoint_of_format_2_still_places_the_lps() {
    let (folder, model) = (tempdir().unwrap(), "phold --lps 100 --start-events 5 --end 6");
    let (path, earlier) = (folder.path().display(), "tests/fixtures/skewed-format-2");
    let report = on_ranks(2, &format!("{model} --restore {earlier} --checkpoint {path}"));
    assert_eq!(results(&report), results(&json(model)));
    assert!(first_lp_of_rank_1(folder.path(), 1) < 50);
}

//! Checkpoints of runs that are signalled, killed, or short of disk.

#[cfg(feature = "mpi")]
mod ranks;

use crate::models::EXAMPLES;
use crate::support::{command, fails, json, results, signal, wait_for};
use std::fs;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::time::Duration;
use tempfile::tempdir;
use timewarp_runtime::random::Generator;

pub fn checkpoints(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name.ends_with(".twc")).collect();
    names.sort();
    names
}

#[test]
fn every_example_goes_on_from_a_checkpoint_on_other_threads() {
    for example in EXAMPLES {
        let (folder, whole) = (tempdir().unwrap(), json(&format!("{example} --mode sequential")));
        let folder = folder.path().display();
        assert_eq!(
            results(&json(&format!(
                "{example} --threads 3 --checkpoint {folder} --checkpoint-every 7"
            ))),
            results(&whole)
        );
        let rest = json(&format!("{example} --threads 2 --restore {folder}"));
        assert_eq!(results(&rest), results(&whole));
        assert!(rest["restored_events"].as_u64() < whole["committed_events"].as_u64());
        let other = if example == EXAMPLES[0] { EXAMPLES[1] } else { EXAMPLES[0] };
        fails(&format!("{other} --restore {folder}"), 1, "another model");
    }
}

/// So many events lie within a lookahead of the cut that the workers stop running ahead of it.
#[test]
fn a_large_models_checkpoint_is_the_same_file_on_any_threads() {
    let written =
        ["--mode sequential", "--threads 2", "--threads 3 --mode conservative"].map(|mode| {
            let folder = tempdir().unwrap();
            let model = "phold --lps 5000 --start-events 30 --lookahead 0.9 --end 3";
            json(&format!(
                "{model} {mode} --checkpoint {} --checkpoint-at 2",
                folder.path().display()
            ));
            fs::read(folder.path().join("checkpoint-000001.twc")).unwrap()
        });
    assert!(written.iter().all(|file| *file == written[0]));
}

#[test]
fn a_run_killed_at_50_random_moments_ends_as_if_it_was_not() {
    let (folder, rng) = (tempdir().unwrap(), &mut Generator::new(1));
    let (folder, partial) = (folder.path(), folder.path().join("checkpoint.partial"));
    let model = "pcs --lps 4000 --end 10";
    let writing = format!("--checkpoint {} --checkpoint-every 0.01", folder.display());
    let restoring = format!("--restore {}", folder.display());
    json(&format!("pcs --lps 4000 --end 0.01 {writing}"));
    let mut during_a_write = 0;
    for kill in 0..50 {
        let _ = fs::remove_file(&partial);
        let before = checkpoints(folder).pop();
        let mut child =
            command(&format!("{model} {writing} {restoring} --threads {}", 1 + kill % 3))
                .spawn()
                .unwrap();
        // Two in three get a checkpoint further first, and half of those are then caught writing the next.
        if kill % 3 > 0 {
            wait_for(&mut child, || checkpoints(folder).pop() > before);
        }
        if kill % 3 == 2 {
            wait_for(&mut child, || partial.exists());
        } else {
            std::thread::sleep(Duration::from_micros(rng.below(15_000) as u64));
        }
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.code().is_none() && output.stderr.is_empty(), "{output:?}");
        during_a_write += usize::from(partial.exists());
    }
    println!("{during_a_write} of 50 kills came during a write");
    assert!(during_a_write > 0);
    assert_eq!(results(&json(&format!("{model} {restoring}"))), results(&json(model)));
}

#[test]
fn signals_ask_for_a_checkpoint() {
    for ending in [libc::SIGINT, libc::SIGTERM] {
        let folder = tempdir().unwrap();
        let (folder, model) = (folder.path(), "phold --lps 16 --placement block --threads 2");
        let mut child = command(&format!(
            "{model} --end inf --checkpoint {} --checkpoint-at 1",
            folder.display()
        ))
        .spawn()
        .unwrap();
        wait_for(&mut child, || checkpoints(folder).len() == 1);
        signal(&child, libc::SIGUSR1);
        wait_for(&mut child, || checkpoints(folder).len() == 2);
        signal(&child, ending);
        let output = child.wait_with_output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), checkpoints(folder).len()), (Some(130), 3), "{stderr}");

        let time: f64 = stderr
            .strip_prefix("error: the run was interrupted at time ")
            .unwrap()
            .trim()
            .parse()
            .unwrap();
        let model = format!("{model} --end {}", time + 50.0);
        let whole = results(&json(&model));
        for file in checkpoints(folder) {
            assert_eq!(
                results(&json(&format!("{model} --restore {}", folder.join(file).display()))),
                whole
            );
        }
    }
}

/// A limit on the size of files makes a write fail half way, as a full disk does.
#[test]
fn a_write_that_fails_is_an_error_and_the_last_checkpoint_stays() {
    for threads in [1, 3] {
        let folder = tempdir().unwrap();
        let (path, model) = (folder.path().display(), "phold --end 20");
        json(&format!("{model} --checkpoint {path} --checkpoint-at 5"));
        let mut short = command(&format!(
            "{model} --checkpoint {path} --checkpoint-every 2 --threads {threads}"
        ));
        // SAFETY: both calls are safe between `fork` and `exec`.
        unsafe {
            short.pre_exec(|| {
                libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
                libc::setrlimit(
                    libc::RLIMIT_FSIZE,
                    &libc::rlimit { rlim_cur: 4096, rlim_max: 4096 },
                );
                Ok(())
            });
        }
        let output = short.output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && stderr.contains("could not be written"),
            "{stderr}"
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(results(&json(&format!("{model} --restore {path}"))), results(&json(model)));
    }
}

#[test]
fn a_restored_run_goes_on_with_its_trace() {
    let folder = tempdir().unwrap();
    let [saved, trace, whole] = ["saved", "trace.csv", "whole.csv"]
        .map(|name| folder.path().join(name).display().to_string());
    for from in [0, 3] {
        let model = format!("atm --lps 21 --trace-from {from}");
        json(&format!("{model} --end 30 --trace {whole}"));
        json(&format!("{model} --end 20 --trace {trace} --checkpoint {saved} --checkpoint-at 10"));
        json(&format!("{model} --end 30 --trace {trace} --restore {saved}"));
        assert!(fs::read(&trace).unwrap() == fs::read(&whole).unwrap());
    }
    json(&format!("phold --end 20 --trace {trace}"));
    let rest = json(&format!("atm --lps 21 --end 30 --trace {trace} --restore {saved}"));
    let events =
        rest["committed_events"].as_u64().unwrap() - rest["restored_events"].as_u64().unwrap();
    assert_eq!(fs::read_to_string(&trace).unwrap().lines().count() as u64, 1 + events);
}

/// The file is from time 150, and from when all the model's events were one flat enum.
#[test]
fn the_network_goes_on_from_an_earlier_checkpoint_of_format_1() {
    let model = "network --lps 30 --credits 2 --load 0.3 --loss 0.05 --end 400";
    let rest = json(&format!("{model} --restore tests/fixtures/network-format-1.twc"));
    assert!(rest["restored_events"].as_u64() > Some(0));
    assert_eq!(rest["digest"], "e0adb0589a8b3e5b");
}

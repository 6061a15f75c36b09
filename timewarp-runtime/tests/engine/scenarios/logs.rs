//! Models that write many lines, which are gathered into large writes.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use timewarp_runtime::{Context, Mode, OutputFile, Process, Simulation, on_commit, reversible};

const LINES: u32 = 20_000;

struct Files {
    /// Line `n` goes to the file `n % files.len()`.
    files: Vec<OutputFile>,
    /// Called by an event after the last line.
    last: Box<dyn Fn() + Sync>,
}

struct Writer;

#[reversible]
impl Process for Writer {
    /// The line's number.
    type Message = u32;
    type Shared = Files;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(ctx.id() as f64, ctx.id() as u32);
    }

    fn handle(&mut self, &line: &u32, ctx: &mut Context<Self>) {
        let Files { files, last } = ctx.shared();
        if line < LINES {
            writeln!(files[line as usize % files.len()], "{}", text(line));
            ctx.schedule(ctx.lps() as f64, line + ctx.lps() as u32);
        } else if line == LINES {
            last();
        }
    }
}

/// Some lines are too long to be held without an allocation.
fn text(line: u32) -> String {
    format!("{line} {}", "é".repeat(line as usize % 50))
}

fn expected(first: u32, step: usize) -> String {
    (first..LINES).step_by(step).map(|line| text(line) + "\n").collect()
}

fn run(paths: &[PathBuf], mode: Mode, last: impl Fn() + Sync + 'static) {
    let files = paths.iter().map(|path| OutputFile::create(path).unwrap()).collect();
    let shared = Files { files, last: Box::new(last) };
    Simulation::with_shared(shared, 10, |_, _| Writer).mode(mode).threads(3).run().unwrap();
}

#[test]
fn lines_keep_their_order_in_many_files_and_in_one_that_is_opened_twice() {
    for mode in [Mode::Sequential, Mode::Optimistic] {
        let folder = tempfile::tempdir().unwrap();
        let paths = Vec::from_iter((0..40).map(|nth| folder.path().join(nth.to_string())));
        run(&paths, mode, || ());
        for (nth, path) in (0..).zip(&paths) {
            assert!(std::fs::read_to_string(path).unwrap() == expected(nth, 40), "{mode}: {nth}");
        }
        run(&[paths[0].clone(), paths[0].clone()], mode, || ());
        assert!(std::fs::read_to_string(&paths[0]).unwrap() == expected(0, 1), "{mode}");
    }
}

#[test]
fn lines_show_while_a_later_handler_is_still_running() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (path, whole) = (file.path().to_owned(), expected(0, 1).len() as u64);
    run(std::slice::from_ref(&path.clone()), Mode::Sequential, move || {
        let began = Instant::now();
        while path.metadata().unwrap().len() < whole {
            assert!(began.elapsed() < Duration::from_secs(60), "the last lines never came");
            std::thread::sleep(Duration::from_millis(1));
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_commit_action_finds_all_earlier_lines_and_they_took_few_system_calls() {
    for mode in [Mode::Sequential, Mode::Optimistic] {
        let (file, calls) = (tempfile::NamedTempFile::new().unwrap(), Arc::new(AtomicU64::new(0)));
        let (path, counted) = (file.path().to_owned(), Arc::clone(&calls));
        run(std::slice::from_ref(&path.clone()), mode, move || {
            let (path, counted) = (path.clone(), Arc::clone(&counted));
            on_commit(move || {
                assert!(std::fs::read_to_string(path).unwrap() == expected(0, 1));
                let io = std::fs::read_to_string("/proc/thread-self/io").unwrap();
                let writes = io.lines().find_map(|line| line.strip_prefix("syscw: "));
                counted.store(writes.unwrap().parse().unwrap(), Relaxed);
            });
        });
        assert!((1..u64::from(LINES) / 10).contains(&calls.load(Relaxed)), "{mode}: {calls:?}");
    }
}

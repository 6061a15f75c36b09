//! Printing and commit actions.

use crate::support::{in_child_process, schedule};
use std::io::Write;
use std::path::{Path, PathBuf};
use timewarp_runtime::{
    Context, Error, Mode, OutputFile, Placement, Process, Simulation, on_commit, reversible,
};

#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Scribe(u32);

#[reversible]
impl Process for Scribe {
    type Message = ();
    /// A file to append to through a commit action, a log, and a helper that the macro does not see.
    type Shared = (PathBuf, OutputFile, fn());

    fn start(&mut self, ctx: &mut Context<Self>) {
        println!("> start {}", ctx.id());
        ctx.schedule(0.0, ());
    }

    fn handle(&mut self, (): &(), ctx: &mut Context<Self>) {
        self.0 += 1;
        print!("> {} ", ctx.now());
        println!("{} {}", ctx.id(), self.0);
        eprintln!("{}", self.0);
        let (path, line) = (ctx.shared().0.clone(), format!("{} {}\n", ctx.id(), self.0));
        on_commit(move || {
            let mut file = std::fs::File::options().append(true).open(path).unwrap();
            file.write_all(line.as_bytes()).unwrap();
        });
        writeln!(ctx.shared().1, "{} {}", ctx.id(), self.0);
        if self.0 == 3 {
            (ctx.shared().2)();
        }
        let (to, delay) = (ctx.rng().below(6), 0.2 + ctx.rng().exponential(1.0));
        ctx.send(to, delay, ());
    }
}

fn scribes(path: PathBuf, log: &Path, helper: fn()) -> Simulation<'static, Scribe> {
    let simulation =
        Simulation::with_shared((path, OutputFile::create(log).unwrap(), helper), 6, |_, _| {
            Scribe(0)
        });
    simulation.lookahead(0.2).end(100.0).threads(3).placement(Placement::RoundRobin)
}

#[test]
fn s14_printed_text_and_a_shared_file_get_the_same_bytes_once() {
    let path = std::env::temp_dir().join(format!("timewarp-scribes-{}", std::process::id()));
    let mut outputs = Vec::new();
    for mode in ["sequential", "check", "conservative", "optimistic", "seeded"] {
        let name = "scenarios::output::s14_printed_text_and_a_shared_file_get_the_same_bytes_once";
        let output = in_child_process(name, &format!("{mode} {}", path.display()), |argument| {
            let (mode, path) = argument.split_once(' ').unwrap();
            std::fs::write(path, "").unwrap();
            let log = tempfile::NamedTempFile::new().unwrap();
            let simulation = scribes(path.into(), log.path(), || ());
            let simulation = match mode {
                "sequential" => simulation.mode(Mode::Sequential),
                "check" => simulation.mode(Mode::Check),
                "conservative" => simulation.mode(Mode::Conservative),
                "seeded" => simulation.seeded_schedule(schedule(1)),
                _ => simulation,
            };
            let report = simulation.run().unwrap().report;
            assert_eq!(std::fs::read(log.path()).unwrap(), std::fs::read(path).unwrap());
            assert!(mode != "seeded" || report.rolled_back_events > 0);
            assert_eq!(
                std::fs::read_to_string(path).unwrap().lines().count() as u64,
                report.committed_events
            );
        });
        let Some((stdout, stderr)) = output else { return };
        let printed: Vec<_> =
            stdout.lines().filter(|line| line.starts_with('>')).map(String::from).collect();
        assert_eq!(printed.len(), 6 + stderr.lines().count());
        outputs.push((printed, stderr, std::fs::read(&path).unwrap()));
    }
    std::fs::remove_file(path).unwrap();
    assert!(outputs.iter().all(|output| *output == outputs[0]));
}

#[test]
fn a_commit_action_that_panics_aborts_the_run_on_all_workers() {
    for mode in [Mode::Sequential, Mode::Optimistic] {
        let log = tempfile::NamedTempFile::new().unwrap();
        let error =
            scribes("/no/such/folder/file".into(), log.path(), || ()).mode(mode).run().unwrap_err();
        assert!(matches!(&error, Error::Aborted(why) if why.contains("NotFound")), "{error}");
    }
}

/// It also runs under `cargo test`'s capture of output, as users' checks do.
#[test]
#[cfg(target_os = "linux")]
fn check_mode_finds_a_write_that_the_macro_cannot_see() {
    let helpers: [fn(); 4] = [
        || std::io::stderr().write_all(b".").unwrap(),
        || println!("."),
        || eprint!("."),
        || print!("."),
    ];
    for helper in helpers {
        let [file, log] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
        let error =
            scribes(file.path().into(), log.path(), helper).mode(Mode::Check).run().unwrap_err();
        assert!(
            matches!(&error, Error::Check { difference, .. } if difference.contains("wrote to a file")),
            "{error}"
        );
    }
}

/// A power cut loses what was not synced, so the order of the system calls is what matters.
#[test]
#[cfg(feature = "serde")]
#[ignore = "needs strace"]
fn output_is_on_disk_before_a_checkpoint_appears() {
    if let Ok(folder) = std::env::var("TIMEWARP_CHILD").map(PathBuf::from) {
        let simulation = scribes("/dev/null".into(), &folder.join("log.txt"), || ()).end(10.0);
        simulation
            .trace(folder.join("trace.csv"))
            .checkpoint(folder)
            .checkpoint_at([5.0])
            .run()
            .unwrap();
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let mut strace = std::process::Command::new("strace");
    strace
        .args(["-f", "-y", "-e", "trace=write,fdatasync,/rename", "-o"])
        .arg(folder.path().join("calls"));
    strace.arg(std::env::current_exe().unwrap()).env("TIMEWARP_CHILD", folder.path());
    strace.args(["--ignored", "--nocapture", "output_is_on_disk_before_a_checkpoint_appears"]);
    let printed = std::fs::File::create(folder.path().join("printed.txt")).unwrap();
    assert!(strace.stdout(printed).output().unwrap().status.success());

    let calls = std::fs::read_to_string(folder.path().join("calls")).unwrap();
    let before = calls.split_once("rename").unwrap().0;
    for file in ["log.txt>", "trace.csv>", "printed.txt>"] {
        let calls: Vec<_> = before.lines().filter(|call| call.contains(file)).collect();
        assert!(calls.len() > 2 && calls[calls.len() - 1].contains("fdatasync("), "{calls:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_nobody_reads_ends_the_process_quietly_and_a_full_disk_is_an_error() {
    use std::process::{Command, Stdio};
    if let Ok(threads) = std::env::var("TIMEWARP_CHILD") {
        let endless = scribes("/dev/null".into(), Path::new("/dev/null"), || ()).end(f64::INFINITY);
        panic!("{:?}", endless.threads(threads.parse().unwrap()).run().err());
    }
    for threads in ["1", "3"] {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--nocapture", "output_that_nobody_reads"]).env("TIMEWARP_CHILD", threads);
        let errors = tempfile::NamedTempFile::new().unwrap();
        let mut child =
            command.stdout(Stdio::piped()).stderr(errors.reopen().unwrap()).spawn().unwrap();
        std::io::Read::read_exact(&mut child.stdout.take().unwrap(), &mut [0; 1000]).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(141));
        let errors = std::fs::read_to_string(errors).unwrap();
        assert!(errors.lines().all(|line| line.parse::<u32>().is_ok()), "{errors}");
    }
    let error = scribes("/dev/null".into(), Path::new("/dev/full"), || ()).run().unwrap_err();
    assert!(
        matches!(&error, Error::Aborted(why) if why.starts_with("could not write /dev/full: ")),
        "{error}"
    );
}

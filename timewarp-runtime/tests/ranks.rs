//! Random models across real MPI ranks, against the sequential run. The test starts itself under `mpirun`.

#[path = "ranks/distributed.rs"]
mod distributed;
#[path = "ranks/files.rs"]
mod files;
#[path = "ranks/modelling.rs"]
mod modelling;
#[path = "../../timewarp-examples/tests/support/mpirun.rs"]
mod mpirun;
#[allow(dead_code)]
#[path = "engine/random_model.rs"]
mod random_model;
#[allow(dead_code)]
#[path = "engine/support.rs"]
mod support;

use random_model::{Recipe, with_random_policies};
use std::io::Write;
use std::path::PathBuf;
use support::{Log, Seen};
use timewarp_runtime::analysis::Costs;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Context, Error, Mode, Process, Ranks, Simulation, on_commit, reversible};

/// Prints, appends to a file, and sends messages that are longer than one MPI message may be here.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Scribe(usize);

#[reversible]
impl Process for Scribe {
    type Message = String;
    type Shared = PathBuf;

    fn start(&mut self, ctx: &mut Context<Self>) {
        println!("start {}", ctx.id());
        ctx.schedule(0.0, String::new());
    }

    fn handle(&mut self, text: &String, ctx: &mut Context<Self>) {
        self.0 += text.len();
        println!("{} {} {}", ctx.now(), ctx.id(), self.0);
        let (path, line) = (ctx.shared().clone(), format!("{} {}\n", ctx.id(), self.0));
        on_commit(move || {
            std::fs::File::options()
                .append(true)
                .create(true)
                .open(path)
                .unwrap()
                .write_all(line.as_bytes())
                .unwrap();
            print!("wrote {line}");
        });
        assert!(ctx.now() < 20.0 || ctx.id() != 5, "out of ink");
        let (to, delay) = (ctx.rng().below(6), ctx.rng().exponential(1.0));
        let len = if ctx.rng().chance(0.1) { (2 << 20) - ctx.rng().below(3) } else { 3 };
        ctx.send(to, delay, "x".repeat(len));
    }
}

/// Sends one message to the next LP. serde cannot write the second variant.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Courier;

#[derive(Debug, serde::Serialize, serde::Deserialize)]
enum Parcel {
    Order,
    #[serde(skip)]
    Secret,
}

#[reversible]
impl Process for Courier {
    type Message = Parcel;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(1.0, Parcel::Order);
    }

    fn handle(&mut self, parcel: &Parcel, ctx: &mut Context<Self>) {
        if matches!(parcel, Parcel::Order) {
            ctx.send((ctx.id() + 1) % ctx.lps(), 1.0, Parcel::Secret);
        }
    }
}

fn scribes(path: PathBuf) -> Simulation<'static, Scribe> {
    Simulation::with_shared(path, 6, |_, _| Scribe(0)).threads(1)
}

/// Each setting that only rank 1 changes is refused by name, on all ranks.
fn differing_settings_are_refused(ranks: &Ranks) {
    type Change = fn(Simulation<'static, Scribe>) -> Simulation<'static, Scribe>;
    let changes: [(&str, Change); _] = [
        ("mode", |s| s.mode(Mode::Sequential)),
        ("mode", |s| s.mode(Mode::Conservative)),
        ("placement", |s| s.placement_by(|id| id + 1)),
        ("choice of conservative LPs", |s| s.conservative_lps(0.0, |id| id == 2)),
        ("seed", |s| s.seed(1)),
        ("number of threads", |s| s.threads(0)),
        ("loop limit", |s| s.loop_limit(5)),
        ("zero-delay limit", |s| s.zero_delay_limit(5)),
        ("setting for a trace", |s| s.trace("unused")),
        ("start of the trace", |s| s.trace_from(1.0)),
        ("setting for the critical path", |s| s.critical_path(Costs::measured())),
        ("setting for a profile", |s| s.profile()),
    ];
    for (name, change) in changes {
        let simulation = scribes(PathBuf::new()).placement_by(|id| id);
        let simulation = if ranks.rank() == 1 { change(simulation) } else { simulation };
        let error = simulation.run_on(ranks).unwrap_err().to_string();
        assert!(error.contains(&format!("rank 1 has another {name} than rank 0")), "{error}");
    }
}

/// Rank `leaver` gives up before the run, as for a missing input file.
fn one_rank_leaves(leaver: usize) {
    let ranks = Ranks::join().unwrap();
    for _ in (0..2).filter(|_| ranks.rank() != leaver) {
        let error = scribes(PathBuf::new()).run_on(&ranks).unwrap_err().to_string();
        assert!(error.contains(&format!("rank {leaver} ended without starting")), "{error}");
    }
}

fn as_a_rank(file: PathBuf) {
    // MPI lasts as long as any handle does.
    let (first, ranks) = (Ranks::join().unwrap(), Ranks::join().unwrap());
    drop(first);
    if ranks.size() > 1 {
        differing_settings_are_refused(&ranks);
        let error = Simulation::new(4, |_| Courier).threads(1).run_on(&ranks).unwrap_err();
        assert!(error.to_string().contains("Secret"), "{error}");
    }
    let error = scribes(file).run_on(&ranks).unwrap_err();
    assert!(
        matches!(&error, Error::Fault(fault) if fault.lp == 5)
            && error.to_string().contains("out of ink")
    );
    modelling::streams_and_handles_give_the_sequential_result(&ranks);
    for seed in 0..150 {
        let rng = &mut Generator::new(seed);
        let recipe = Recipe::draw(rng);
        let model = || {
            let mut simulation = recipe.simulation().0;
            recipe.intervene(&mut simulation, 0.0, Generator::new(seed));
            simulation
        };
        let expected = Seen::of(model().mode(Mode::Sequential).run(), &Log::default());
        let simulation = with_random_policies(model(), &recipe, rng).threads(1 + seed as usize % 2);
        match simulation.run_on(&ranks).transpose() {
            Some(result) => assert_eq!(Seen::of(result, &Log::default()), expected, "seed {seed}"),
            None => assert!(ranks.rank() > 0 && expected.result.is_ok(), "seed {seed}"),
        }
    }
}

fn main() {
    let mut arguments = std::env::args().skip(1);
    match arguments.next().as_deref() {
        Some("as-a-rank") => return as_a_rank(arguments.next().unwrap().into()),
        Some("distributed") => return distributed::as_a_rank(),
        Some("files") => return files::as_a_rank(arguments.next().unwrap().as_ref()),
        Some("leaves") => return one_rank_leaves(arguments.next().unwrap().parse().unwrap()),
        // A panic on one rank ends the job, and does not leave the other waiting.
        Some("half-built") => {
            let build = |id, _: &PathBuf| if id == 0 { Scribe(0) } else { panic!("bad input") };
            return drop(
                Simulation::with_shared(PathBuf::new(), 2, build)
                    .threads(1)
                    .run_on(&Ranks::join().unwrap()),
            );
        }
        _ => {}
    }
    distributed::launch();
    files::launch();
    let mut half_built = mpirun::mpirun(2, "vader");
    let output =
        half_built.arg(std::env::current_exe().unwrap()).arg("half-built").output().unwrap();
    assert!(
        !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("bad input")
    );
    for leaver in ["0", "2"] {
        let mut command = mpirun::mpirun(3, "vader");
        let output = command
            .arg(std::env::current_exe().unwrap())
            .args(["leaves", leaver])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    let runs = [(1, "vader"), (2, "tcp"), (3, "vader"), (4, "vader")].map(|(ranks, transport)| {
        let (folder, mut command) =
            (tempfile::tempdir().unwrap(), mpirun::mpirun(ranks, transport));
        let file = folder.path().join("log");
        let output = command
            .arg(std::env::current_exe().unwrap())
            .arg("as-a-rank")
            .arg(&file)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        (String::from_utf8(output.stdout).unwrap(), std::fs::read_to_string(file).unwrap())
    });
    assert!(
        runs[0].1.lines().count() > 50
            && runs[0].0.lines().count() == 6 + 2 * runs[0].1.lines().count()
    );
    runs.iter().for_each(|run| assert_eq!(*run, runs[0]));
    println!("{} passed, 0 failed", runs.len());
}

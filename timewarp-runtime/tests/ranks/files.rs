//! Files that handlers write on ranks: one for all ranks, and one for each.

use crate::mpirun::mpirun;
use std::fs;
use std::path::Path;
use timewarp_runtime::{Context, OutputFile, Process, Ranks, Simulation, per_rank, reversible};

const LPS: usize = 12;

#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Diarist;

#[reversible]
impl Process for Diarist {
    type Message = ();
    type Shared = Vec<OutputFile>;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, ());
    }

    fn handle(&mut self, _: &(), ctx: &mut Context<Self>) {
        for file in ctx.shared() {
            writeln!(file, "{} {}", ctx.id(), ctx.now());
        }
        ctx.send(ctx.draw().below(LPS), ctx.draw().exponential(1.0), ());
    }
}

fn run(files: Vec<OutputFile>, ranks: &Ranks) {
    let simulation = Simulation::with_shared(files, LPS, |_, _| Diarist).end(100.0).threads(2);
    simulation.placement(timewarp_runtime::Placement::Block).run_distributed(ranks).unwrap();
}

pub fn as_a_rank(folder: &Path) {
    let (ranks, shared) = (Ranks::join().unwrap(), folder.join("shared"));
    let mut files = vec![OutputFile::create(&shared).unwrap()];
    // A run waits for all ranks. After it, only what rank 0 writes reaches the path, as between machines.
    run(Vec::new(), &ranks);
    if ranks.rank() == 0 {
        fs::remove_file(&shared).unwrap();
        files[0] = OutputFile::create(&shared).unwrap();
    }
    run(Vec::new(), &ranks);
    files.push(per_rank::create(folder.join("own.txt")).unwrap());
    files.push(OutputFile::create(folder.join(format!("named-{}", ranks.rank()))).unwrap());
    run(files, &ranks);
}

pub fn launch() {
    let [alone, three] = [1, 3].map(|ranks| {
        let (folder, mut command) = (tempfile::tempdir().unwrap(), mpirun(ranks, "vader"));
        command.arg(std::env::current_exe().unwrap()).arg("files").arg(folder.path());
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        folder
    });
    let read = |folder: &Path, name: &str| fs::read_to_string(folder.join(name)).unwrap();
    let all = read(alone.path(), "shared");
    assert!(all.lines().count() > 1000);
    assert_eq!(read(alone.path(), "own.txt"), all);
    assert_eq!(read(three.path(), "shared"), all);
    for rank in 0..3 {
        let lp = |line: &str| line.split(' ').next().unwrap().parse::<usize>().unwrap();
        let own: String = all.split_inclusive('\n').filter(|line| lp(line) / 4 == rank).collect();
        assert_eq!(read(three.path(), &format!("own.{rank}.txt")), own);
        assert_eq!(read(three.path(), &format!("named-{rank}")), own);
    }
}

//! SIR and SEIR epidemics on a contact network from a file.

mod edge_list;
mod graph;
mod model;
mod results;
mod town;

pub use edge_list::Format;
pub use graph::{Graph, Name};
pub use model::{Disease, Event, Person, Population};
pub use town::Town;

use crate::{Example, Results, flag};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Distributed, Simulation, Time};

/// The most people in all replications together. They take about 7 GB.
const MOST_LPS: usize = 50_000_000;

/// An SIR or SEIR epidemic on a contact network from a file
#[derive(Clone, Debug, clap::Args)]
pub struct Epidemic {
    /// An edge list: two people on each line, and perhaps a weight. At most 1 GiB, and it may be gzipped
    pub contacts: PathBuf,
    /// How the disease runs.
    #[command(flatten)]
    pub disease: Disease,
    /// How many people are infected at time 0; they are drawn anew for each replication
    #[arg(long, value_name = "N", default_value = "1", value_parser = flag::lps)]
    pub initial: usize,
    /// Infect this person at time 0 instead; it may be given several times
    #[arg(long, value_name = "NAME", conflicts_with = "initial")]
    pub infect: Vec<String>,
    /// Independent epidemics; with more than one, results are means with 95% confidence intervals
    #[arg(long, value_name = "N", default_value = "1", value_parser = flag::lps)]
    pub replications: usize,
    /// Write the epidemic curve, as CSV
    #[arg(long, value_name = "FILE")]
    pub curve: Option<PathBuf>,
    /// The time between two rows of the curve [default: a round one, for up to 200 steps]
    #[arg(long, value_name = "T", requires = "curve", value_parser = flag::positive)]
    pub step: Option<Time>,
    /// Write who was infected, when and by whom, as CSV
    #[arg(long, value_name = "FILE")]
    pub cases: Option<PathBuf>,
    /// How to read the contacts.
    #[command(flatten)]
    pub format: Format,
}

/// An epidemic whose contacts have been read.
pub struct Study {
    /// The flags.
    pub epidemic: Epidemic,
    /// The contacts.
    pub graph: Arc<Graph>,
    /// The run's seed, by which the first cases are drawn.
    pub seed: u64,
}

impl Study {
    /// For each LP, whether it is infected at time 0. `named` are the people that `--infect` gives.
    fn first_cases(&self, named: &BTreeSet<usize>) -> Vec<bool> {
        let (people, epidemic) = (self.graph.names.len(), &self.epidemic);
        let mut chosen = vec![false; people * epidemic.replications];
        for (replication, chosen) in (0..).zip(chosen.chunks_mut(people)) {
            named.iter().for_each(|person| chosen[*person] = true);
            // Floyd's algorithm, which draws each set of people with the same chance.
            let mut rng = Generator::stream(self.seed, replication);
            for last in (people - epidemic.initial..people).filter(|_| named.is_empty()) {
                let person = rng.below(last + 1);
                chosen[if chosen[person] { last } else { person }] = true;
            }
        }
        chosen
    }

    /// The model's name. A checkpoint is refused under another, so it has all that the result depends on.
    fn name(&self, named: &BTreeSet<usize>) -> String {
        let Disease { transmission_rate, recovery_rate, onset_rate, latency } =
            self.epidemic.disease;
        let mut name = format!("epidemic {:016x}", fingerprint(self.graph.words()));
        name += &format!(" --beta {transmission_rate} --gamma {recovery_rate}");
        name.extend(onset_rate.map(|rate| format!(" --sigma {rate}")));
        name.extend((latency > 0.0).then(|| format!(" --latency {latency}")));
        if named.is_empty() {
            format!("{name} --initial {}", self.epidemic.initial)
        } else {
            format!("{name} --infect {:016x}", fingerprint(named.iter().map(|it| *it as u64)))
        }
    }

    /// Finds out before the run that a result has nowhere to go, or would replace the contacts.
    fn check_outputs(&self) -> Result<(), String> {
        let Epidemic { contacts, curve, cases, .. } = &self.epidemic;
        let mut taken = Vec::from_iter(contacts.canonicalize());
        for (flag, path) in [("--curve", curve), ("--cases", cases)] {
            let Some(path) = path else { continue };
            let refuse = |why: &str| format!("{flag} {}: {why}", path.display());
            let full = path.canonicalize().ok().or_else(|| {
                let full = std::path::absolute(path).ok()?;
                Some(full.parent()?.canonicalize().ok()?.join(full.file_name()?))
            });
            match full {
                None => return Err(refuse("there is no such folder")),
                Some(full) if full.is_dir() => return Err(refuse("it is a folder")),
                Some(full) if taken.contains(&full) => {
                    return Err(refuse("it would replace the contacts or the curve"));
                }
                Some(full) => taken.push(full),
            }
        }
        Ok(())
    }
}

impl Example for Study {
    type Lp = Person;

    fn simulation(&self) -> Result<Simulation<'static, Person>, String> {
        let Epidemic { disease, initial, replications, ref infect, .. } = self.epidemic;
        let people = self.graph.names.len();
        if initial > people {
            return Err(format!("--initial {initial}: there are only {people} people"));
        }
        if people * replications > MOST_LPS {
            return Err(format!(
                "--replications {replications} of {people} people pass the limit of {MOST_LPS} in \
                 all; run fewer at a time, with different seeds"
            ));
        }
        self.check_outputs()?;
        let find = |name: &String| {
            self.graph.find(name).ok_or_else(|| format!("--infect {name:?}: nobody has that name"))
        };
        let named = infect.iter().map(find).collect::<Result<_, _>>()?;
        let first_cases = self.first_cases(&named);
        let population = Population { graph: self.graph.clone(), disease };
        let simulation =
            Simulation::new_parallel(population, first_cases.len(), move |id, shared| {
                Person::new(id % people, &shared.graph, first_cases[id])
            });
        let graph = self.graph.clone();
        let simulation = simulation.lp_names(move |id| graph.names[id % people].to_string());
        Ok(simulation.name(self.name(&named)).seed(self.seed).lookahead(disease.lookahead()))
    }

    fn conclude(&self, ended: Distributed<Person>) -> Result<Results, String> {
        // The peak and the list of cases need all people's times in one place.
        let Some(outcome) = ended.gather().map_err(|error| error.to_string())? else {
            return Ok(Vec::new());
        };
        let (Self { epidemic, graph, .. }, states) = (self, &outcome.states);
        let people = graph.names.len();
        if let Some(path) = &epidemic.cases {
            write_file(path, &|out| results::write_cases(out, states, graph))?;
        }
        if let Some(path) = &epidemic.curve {
            let times = results::curve_times(&outcome.report, epidemic.step)?;
            write_file(path, &|out| results::write_curve(out, states, people, &times))?;
        }
        let mut results: Results = vec![
            ("people", people.into()),
            ("contacts", graph.contacts().into()),
            ("weighted", graph.is_weighted().into()),
            ("repeats_merged", graph.repeats.into()),
            ("self_loops_dropped", graph.self_loops.into()),
            ("replications", epidemic.replications.into()),
        ];
        results.extend(results::summary(states, people));
        Ok(results)
    }
}

fn write_file(path: &Path, write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<(), String> {
    let written = File::create(path).map(BufWriter::new).and_then(|mut file| {
        write(&mut file)?;
        file.flush()
    });
    written.map_err(|why| format!("could not write {}: {why}", path.display()))
}

/// A hash that is the same in every release, unlike those of the standard library and of `rustc_hash`.
fn fingerprint(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(1, |hash, word| {
        let mixed = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ mixed >> 29).wrapping_add(1)
    })
}

//! Makes up a contact network, for those who have none at hand.

use std::io::{self, Write};
use timewarp_runtime::random::Generator;

const LARGEST_HOUSEHOLD: usize = 5;
const WORKPLACE: usize = 20;

/// Writes the contacts of a made-up town as an edge list: at home, at work, and by chance
#[derive(Clone, Debug, clap::Args)]
pub struct Town {
    /// People in the town
    #[arg(long, value_name = "N", default_value_t = 200)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=10_000_000))]
    pub people: u32,
    /// Seed of the random draws
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Leave the weights out
    #[arg(long)]
    pub unweighted: bool,
}

impl Town {
    /// Each contact once, with its weight. Neither the ids nor the order say who lives near whom.
    fn contacts(&self) -> Vec<([u32; 2], f32)> {
        let (rng, mut contacts) = (&mut Generator::new(self.seed), Vec::new());
        let mut meet = |one: u32, other: u32, weight: f32| {
            if one != other {
                contacts.push(([one.min(other), one.max(other)], weight));
            }
        };
        let mut people: Vec<u32> = (0..self.people).collect();
        shuffle(&mut people, rng);
        let mut homeless = &people[..];
        while !homeless.is_empty() {
            let household;
            (household, homeless) =
                homeless.split_at(homeless.len().min(1 + rng.below(LARGEST_HOUSEHOLD)));
            for (at, one) in household.iter().enumerate() {
                household[..at].iter().for_each(|other| meet(*one, *other, 2.0));
            }
        }
        shuffle(&mut people, rng);
        for workplace in people.chunks(WORKPLACE) {
            for &one in workplace {
                (0..2).for_each(|_| meet(one, workplace[rng.below(workplace.len())], 1.0));
                meet(one, (one + 1 + rng.below(people.len() - 1) as u32) % self.people, 0.5);
            }
        }
        contacts.sort_by_key(|(pair, _)| *pair);
        contacts.dedup_by_key(|(pair, _)| *pair);
        shuffle(&mut contacts, rng);
        contacts
    }

    /// Writes the list, under a comment with the command that makes it.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let (Self { people, seed, unweighted }, mut out) = (self, io::BufWriter::new(out));
        let flag = if *unweighted { " --unweighted" } else { "" };
        writeln!(out, "# timewarp town --people {people} --seed {seed}{flag}")?;
        for ([one, other], weight) in self.contacts() {
            if *unweighted {
                writeln!(out, "{one} {other}")?;
            } else {
                writeln!(out, "{one} {other} {weight}")?;
            }
        }
        out.flush()
    }
}

fn shuffle<T>(items: &mut [T], rng: &mut Generator) {
    (1..items.len()).for_each(|at| items.swap(at, rng.below(at + 1)));
}

//! The contact network.

use std::fmt;
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;

/// What the file calls a person.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    /// A whole number in its plain spelling.
    Number(u64),
    /// Anything else.
    Word(Box<str>),
}

impl Name {
    /// One spelling for text that looks the same: an accent may be part of its letter or follow it, and a
    /// space may be a non-breaking one.
    pub(super) fn respell(text: &str) -> String {
        let is_odd_space = |char: char| char.is_whitespace() && !char.is_ascii();
        text.nfc().map(|char| if is_odd_space(char) { ' ' } else { char }).collect()
    }

    /// The number that `text` is the plain spelling of. It is below 2^63.
    pub(super) fn number(text: &str) -> Option<u64> {
        let is_plain = matches!(text.len(), 1..=18) && (text.len() == 1 || !text.starts_with('0'));
        text.bytes().try_fold(is_plain.then_some(0)?, |number: u64, byte| {
            byte.is_ascii_digit().then(|| 10 * number + u64::from(byte - b'0'))
        })
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
        }
    }
}

/// What becomes of a contact that is listed several times.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Repeats {
    /// It counts once, and has to have the same weight each time
    #[default]
    Once,
    /// Its weights add up; in a list with no weights, each line weighs 1
    Sum,
    /// Its largest weight counts
    Max,
}

/// An undirected graph, as adjacency lists that lie one after the other. Each list is sorted.
#[derive(Debug)]
pub struct Graph {
    /// The people. A person's number is their place here.
    pub names: Vec<Name>,
    /// Where each person's list starts, and where the last one ends.
    starts: Vec<u32>,
    neighbours: Vec<u32>,
    /// One for each of `neighbours`, or none if all are 1.
    weights: Vec<f64>,
    /// The lines that listed a contact again.
    pub repeats: usize,
    /// The lines that joined a person to themselves, and were left out.
    pub self_loops: usize,
}

impl Graph {
    /// The graph whose edge `i` joins `ends[2 * i]` and `ends[2 * i + 1]`. It weighs `weights[i]`, or 1 if
    /// there are no weights. The error is two edges that may not differ in weight, and do.
    pub(super) fn new(
        names: Vec<Name>,
        ends: &[u32],
        weights: &[f64],
        rule: Repeats,
    ) -> Result<Self, [usize; 2]> {
        let (mut entries, limits) = entries_by_person(names.len(), ends);
        let has_weights = !weights.is_empty() || rule == Repeats::Sum;
        let weight = |entry: &Entry| weights.get(entry.edge as usize).copied().unwrap_or(1.0);
        let (mut starts, mut neighbours, mut merged) = (vec![0], Vec::new(), Vec::new());
        neighbours.reserve(entries.len());
        let mut from = 0;
        for limit in limits {
            let own = &mut entries[from..limit as usize];
            from = limit as usize;
            own.sort_unstable_by_key(|entry| entry.neighbour);
            for same in own.chunk_by_mut(|one, other| one.neighbour == other.neighbour) {
                neighbours.push(same[0].neighbour);
                if !has_weights {
                    continue;
                }
                // In this order even the rounding of a sum is the same for every order of the lines.
                same.sort_by(|one, other| weight(one).total_cmp(&weight(other)));
                let (least, most) = (&same[0], &same[same.len() - 1]);
                merged.push(match rule {
                    Repeats::Sum => same.iter().map(weight).sum(),
                    Repeats::Once if weight(least) != weight(most) => {
                        let edges = [least.edge.min(most.edge), least.edge.max(most.edge)];
                        return Err(edges.map(|edge| edge as usize));
                    }
                    Repeats::Once | Repeats::Max => weight(most),
                });
            }
            starts.push(neighbours.len() as u32);
        }
        if merged.iter().all(|weight| *weight == 1.0) {
            merged = Vec::new();
        }
        let repeats = (entries.len() - neighbours.len()) / 2;
        let self_loops = (ends.len() - entries.len()) / 2;
        Ok(Self { names, starts, neighbours, weights: merged, repeats, self_loops })
    }

    /// How many pairs of people are in contact.
    pub fn contacts(&self) -> usize {
        self.neighbours.len() / 2
    }

    /// Whether any contact has a weight other than 1.
    pub fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    /// The person with this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        let name = name.trim();
        let word = || Name::Word(Name::respell(name).into());
        let name = Name::number(name).map_or_else(word, Name::Number);
        self.names.iter().position(|other| *other == name)
    }

    /// Where a person's list lies.
    pub fn list(&self, person: usize) -> Range<u32> {
        self.starts[person]..self.starts[person + 1]
    }

    /// The neighbour and the weight at a place in the lists.
    #[inline]
    pub fn contact(&self, place: u32) -> (u32, f64) {
        (self.neighbours[place as usize], self.weights.get(place as usize).copied().unwrap_or(1.0))
    }

    /// All that an epidemic on this graph depends on, as words to hash.
    pub(super) fn words(&self) -> impl Iterator<Item = u64> {
        let structure = self.starts.iter().chain(&self.neighbours).map(|word| u64::from(*word));
        structure.chain(self.weights.iter().map(|weight| weight.to_bits()))
    }
}

/// One end of an edge, in the list of the person at the other end.
#[derive(Clone, Copy, Default)]
struct Entry {
    neighbour: u32,
    edge: u32,
}

/// Both ends of all edges but self-loops, grouped by person, and where each group ends.
fn entries_by_person(people: usize, ends: &[u32]) -> (Vec<Entry>, Vec<u32>) {
    let edges = || ends.as_chunks().0.iter().zip(0..).filter(|([one, other], _)| one != other);
    let mut next = vec![0; people];
    edges().flat_map(|(ends, _)| ends).for_each(|end| next[*end as usize] += 1);
    let mut total = 0;
    for count in &mut next {
        total += std::mem::replace(count, total);
    }
    let mut entries = vec![Entry::default(); total as usize];
    for (&[one, other], edge) in edges() {
        for (person, neighbour) in [(one, other), (other, one)] {
            entries[next[person as usize] as usize] = Entry { neighbour, edge };
            next[person as usize] += 1;
        }
    }
    (entries, next)
}

//! Gives each name a number that does not depend on where in the file it first appears.

use super::Warnings;
use super::rows::{Cell, shown};
use crate::epidemic::graph::Name;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// What programs write for a missing value.
const MISSING: [&str; 12] = [
    "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "#N/A", "#REF!", "#VALUE!", "#NAME?",
];

/// Set in a mention that is the index of a word. Any other mention is the number that it stands for.
const WORD: u64 = 1 << 63;

/// The names so far. Most files have only numbers, which need no look-up while the text is being read.
#[derive(Default)]
pub struct Names<'t> {
    mentions: Vec<u64>,
    /// Each name that is not a plain whole number, with its first line.
    words: Vec<(Cow<'t, str>, u32)>,
    indices: FxHashMap<Cow<'t, str>, u32>,
}

impl<'t> Names<'t> {
    pub fn push(&mut self, cell: &Cell<'t>, line: u32) -> Result<(), String> {
        if let Some(number) = Name::number(&cell.text) {
            self.mentions.push(number);
            return Ok(());
        }
        let word =
            if cell.text.is_ascii() { cell.text.clone() } else { Name::respell(&cell.text).into() };
        let index = match self.indices.get(&word) {
            Some(index) => *index,
            None => {
                check(cell)?;
                let index = self.words.len() as u32;
                self.words.push((word.clone(), line));
                self.indices.insert(word, index);
                index
            }
        };
        self.mentions.push(WORD | u64::from(index));
        Ok(())
    }

    /// The names in order, and each mention as an index into them.
    pub fn finish(self, warnings: &mut Warnings) -> (Vec<Name>, Vec<u32>) {
        let mut numbers = Numbers::new(self.mentions.len());
        let mut index = |mention: u64| match mention & WORD {
            0 => self.words.len() as u32 + numbers.index(mention),
            _ => mention as u32,
        };
        let mut mentions: Vec<u32> = self.mentions.iter().map(|mention| index(*mention)).collect();
        warnings.extend(self.lookalikes(&numbers));
        warnings.extend(self.stray_word(numbers.all.len()));

        // By value first, so that writing 7 as 007 or 7.0 throughout changes nothing.
        let words = self.words.iter().zip(0..).map(|((word, _), index)| {
            (value(word).map_or(u64::MAX, f64::to_bits), Name::Word((**word).into()), index)
        });
        let numbers = numbers.all.iter().zip(self.words.len() as u32..);
        let numbers = numbers.map(|(&it, index)| ((it as f64).to_bits(), Name::Number(it), index));
        let mut people: Vec<(u64, Name, u32)> = words.chain(numbers).collect();
        people.sort_unstable();
        let mut ranks = vec![0; people.len()];
        people.iter().zip(0..).for_each(|((.., index), rank)| ranks[*index as usize] = rank);
        mentions.iter_mut().for_each(|mention| *mention = ranks[*mention as usize]);
        (people.into_iter().map(|(_, name, _)| name).collect(), mentions)
    }

    /// A warning about the first name that may be another spelling of somebody else's.
    fn lookalikes(&self, numbers: &Numbers) -> Option<String> {
        let mut respelt = FxHashMap::default();
        self.words.iter().find_map(|(word, line)| {
            let plain = match value(word) {
                Some(value) => value.to_string(),
                None => folded(word),
            };
            if plain == *word {
                return None;
            }
            let is_taken = self.indices.contains_key(&*plain)
                || Name::number(&plain).is_some_and(|number| numbers.contains(number));
            let other = if is_taken { shown(&plain) } else { shown(respelt.insert(plain, word)?) };
            Some(format!("line {line}: {} and {other} are taken for two people", shown(word)))
        })
    }

    /// A warning about a word in a list of numbers: a total, a slip, or an id that a spreadsheet rounded.
    fn stray_word(&self, numbers: usize) -> Option<String> {
        let is_rounded =
            |word: &str| word.len() <= 11 && word.contains("E+") && value(word).is_some();
        if let Some((word, line)) = self.words.iter().find(|(word, _)| is_rounded(word)) {
            return Some(format!(
                "line {line}: {} looks like an id that has lost digits",
                shown(word)
            ));
        }
        let is_digits = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
        let (word, line) = self.words.iter().find(|(word, _)| !is_digits(word))?;
        (self.words.len() < numbers).then(|| {
            format!(
                "line {line}: {} is taken for a person, though most ids are whole numbers",
                shown(word)
            )
        })
    }
}

/// The distinct numbers, in the order of their first mention.
struct Numbers {
    all: Vec<u64>,
    /// For each number, how long `all` became with it, or 0. The small ones that most files have are in a
    /// table, which misses the cache less than a hash map.
    small: Vec<u32>,
    large: FxHashMap<u64, u32>,
}

impl Numbers {
    fn new(small: usize) -> Self {
        Self { all: Vec::new(), small: vec![0; small], large: FxHashMap::default() }
    }

    fn index(&mut self, number: u64) -> u32 {
        let length = match self.small.get_mut(number as usize) {
            Some(length) => length,
            None => self.large.entry(number).or_default(),
        };
        if *length == 0 {
            self.all.push(number);
            *length = self.all.len() as u32;
        }
        *length - 1
    }

    fn contains(&self, number: u64) -> bool {
        self.small
            .get(number as usize)
            .or(self.large.get(&number))
            .is_some_and(|length| *length > 0)
    }
}

/// A word without the differences that are often slips: case, width, spacing and a final full stop.
fn folded(word: &str) -> String {
    let narrow = if word.is_ascii() { word.into() } else { Cow::from_iter(word.nfkc()) };
    narrow.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The number that a word spells, if an `f64` tells it from its neighbours.
fn value(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.abs() < 1e15)
}

fn check(cell: &Cell<'_>) -> Result<(), String> {
    let name = &*cell.text;
    let why = if name.bytes().any(|byte| byte.is_ascii_control()) {
        "has a line end, a tab or another control character in it"
    } else if !cell.is_quoted && MISSING.contains(&name) {
        "stands for a missing value; if it is a name, put it in quotes"
    } else if !cell.is_quoted && (name.contains(" # ") || name == "#") {
        "may be a name or have a comment in it; if it is a name, put it in quotes"
    } else {
        return Ok(());
    };
    Err(format!("{} {why}", shown(name)))
}

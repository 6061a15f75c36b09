//! What columns are commonly called.

use super::rows::{Row, is_number};
use super::weights::may_be_weight;

const ENDS: [[&str; 2]; 8] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["source", "destination"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["ego", "alter"],
];
const PEOPLE: [&str; 8] =
    ["node", "person", "id", "name", "vertex", "user", "individual", "participant"];
const TIMES: [&str; 8] = ["t", "ts", "time", "timestamp", "unixts", "date", "day", "year"];

/// A heading in lower case, without punctuation, and without a unit in brackets.
pub fn plain(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(|char| char.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub fn column(row: &Row<'_>, is_it: impl Fn(&str) -> bool) -> Option<usize> {
    row.filled().find(|(_, text)| is_it(&plain(text))).map(|(column, _)| column)
}

pub fn is_weight(heading: &str) -> bool {
    matches!(heading, "weight" | "weights" | "w" | "edgeweight")
}

/// Whether a column with this heading holds numbers that are no weights.
pub fn is_label(heading: &str) -> bool {
    TIMES.contains(&heading) || matches!(heading, "id" | "edgeid" | "index" | "type" | "label")
}

/// The columns of a contact's two people, if `row` is a header that names them in a usual way.
pub fn ends(row: &Row<'_>, below: &[Row<'_>]) -> Option<[usize; 2]> {
    if row.filled().any(|(_, text)| may_be_weight(text)) {
        return None;
    }
    // `from`, but also `FromNodeId` and `from_person`.
    let end = |word: &str| {
        let is_noun = |rest: &str| matches!(rest, "" | "nodeid") || PEOPLE.contains(&rest);
        column(row, |heading| heading.strip_prefix(word).is_some_and(is_noun))
    };
    let both = |[one, other]: [&str; 2]| {
        Some([column(row, |heading| heading == one)?, column(row, |heading| heading == other)?])
    };
    // `node1 node2` and `u v` are contacts in a list whose other people are called `node3` or `w`.
    let has = |is_like: &dyn Fn(&str) -> bool| {
        let others = below.iter().filter(|other| !other.reads_as(row));
        others.flat_map(Row::filled).any(|(_, text)| !is_number(text) && is_like(&plain(text)))
    };
    let numbered = |noun: &&str| {
        let found = [["1", "2"], ["a", "b"]]
            .into_iter()
            .find_map(|[one, other]| both([&format!("{noun}{one}"), &format!("{noun}{other}")]));
        found.filter(|_| !has(&|name| name.starts_with(noun)))
    };
    let letters = || {
        [["u", "v"], ["i", "j"]]
            .into_iter()
            .find_map(both)
            .filter(|_| !has(&|name| name.len() == 1))
    };
    let worded = ENDS.iter().find_map(|[one, other]| Some([end(one)?, end(other)?]));
    worded.or_else(|| PEOPLE.iter().find_map(numbered)).or_else(letters)
}

//! Reads an edge list as SNAP, networkx, R and spreadsheets write it.
//!
//! Whatever cannot be read is an error, and whatever had to be guessed is a warning. Both name the line.

mod headings;
mod layout;
mod names;
mod rows;
mod separator;
#[cfg(test)]
mod tests;
mod text;
mod weights;

use super::graph::{Graph, Repeats};
use encoding_rs::Encoding;
use layout::Layout;
use names::Names;
use rows::{Row, Rows};
use separator::Separator;
use std::path::Path;
use weights::{Decimal, Weights};

type Warnings = Vec<String>;

const NO_CONTACTS: &str = "it has no contacts";

/// How to read the file, where the file itself does not tell.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Reading the contacts")]
pub struct Format {
    /// The columns of the two people and of the weight, if any: by heading, or by number from 1
    #[arg(long, value_name = "A,B[,WEIGHT]", value_delimiter = ',')]
    columns: Vec<String>,
    /// Whether the list has a header [default: detected]
    #[arg(long, value_name = "yes|no", hide_possible_values = true)]
    #[arg(value_parser = clap::builder::BoolishValueParser::new())]
    header: Option<bool>,
    /// What stands between the columns [default: detected]
    #[arg(long, value_name = "NAME")]
    separator: Option<Separator>,
    /// The weights' decimal mark [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// The encoding of a file with no byte-order mark, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// What becomes of a contact that is listed several times, in either direction
    #[arg(long, value_name = "RULE", default_value = "once")]
    repeats: Repeats,
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let spellings = [label.to_owned(), label.replace('-', "_"), label.replace(['-', '_'], "")];
    let found = spellings.iter().find_map(|it| Encoding::for_label_no_replacement(it.as_bytes()));
    found.ok_or("expected an encoding such as utf-8, windows-1252, gbk or shift_jis")
}

impl Format {
    /// Reads the file at `path`, and adds to `warnings` what it had to guess.
    ///
    /// # Errors
    ///
    /// If the file is unreadable, too large, wrong or ambiguous. The message names the line.
    pub fn read(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Graph, String> {
        self.parse(text::load(path)?, warnings)
    }

    fn parse(&self, bytes: Vec<u8>, warnings: &mut Warnings) -> Result<Graph, String> {
        let text = text::decode(bytes, self.encoding, warnings)?;
        let mut rows = self.rows(&text);
        let layout = Layout::find(&mut rows, self, warnings)?;
        let mut weights = Weights::new(self.decimal, rows.separator == Separator::Semicolon);
        let (mut names, mut lines, mut row) = (Names::default(), Vec::new(), Row::default());
        while rows.read(&mut row)? {
            if layout.is_header(&row) {
                continue;
            }
            let line = row.line;
            let contact = layout.pick(&mut row).and_then(|(ends, weight)| {
                ends.into_iter().try_for_each(|cell| names.push(cell, line))?;
                weight.map_or(Ok(()), |text| weights.push(text, line))
            });
            contact.map_err(|why| format!("line {line}: {why}"))?;
            lines.push(line);
        }
        if let Some(line) = rows.doubtful_comment {
            warnings.push(format!(
                "line {line}: it is skipped as a comment; a name that starts with # or % needs quotes"
            ));
        }
        let weights = weights.finish(*lines.first().ok_or(NO_CONTACTS)?, warnings)?;
        let (names, ends) = names.finish(warnings);
        drop(text);
        Graph::new(names, &ends, &weights, self.repeats).map_err(|[first, second]| {
            let (line, weight) = (lines[second], weights[second]);
            format!(
                "line {line}: this contact weighs {weight} here and {} in line {}; pass --repeats \
                 sum or --repeats max",
                weights[first], lines[first]
            )
        })
    }

    fn rows<'t>(&self, text: &'t str) -> Rows<'t> {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        match Separator::declared(first) {
            Some(declared) => Rows::new(rest, 2, self.separator.unwrap_or(declared)),
            None => Rows::new(text, 1, self.separator.unwrap_or_else(|| Separator::detect(text))),
        }
    }
}

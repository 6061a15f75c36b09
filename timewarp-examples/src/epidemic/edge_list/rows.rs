//! Splits text into rows of cells.
//!
//! A CSV parser does not do: it knows neither runs of spaces nor networkx's `{'weight': 2}` and `(0, 1)`,
//! and it reads past a quote that is never closed.

use super::separator::Separator;
use std::borrow::Cow;

/// A cell, without its quotes and padding.
#[derive(Clone, Debug)]
pub struct Cell<'t> {
    pub text: Cow<'t, str>,
    pub is_quoted: bool,
}

/// A line that holds something. Its last cell is not empty.
#[derive(Clone, Debug, Default)]
pub struct Row<'t> {
    pub line: u32,
    pub cells: Vec<Cell<'t>>,
}

impl Row<'_> {
    /// The cells that are not empty, with their columns.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(|cell| &*cell.text).enumerate().filter(|(_, text)| !text.is_empty())
    }

    pub fn reads_as(&self, other: &Row<'_>) -> bool {
        self.filled().map(|(_, text)| text).eq(other.filled().map(|(_, text)| text))
    }
}

/// A place in the text, from which rows are read.
#[derive(Clone)]
pub struct Rows<'t> {
    pub rest: &'t str,
    pub separator: Separator,
    line: u32,
    /// The first comment that could also be a row, as `#tag,bob` could.
    pub doubtful_comment: Option<u32>,
    /// Comments before this line are above the contacts, where `#from,to` is usual.
    first_contact: u32,
}

impl<'t> Rows<'t> {
    pub fn new(text: &'t str, first_line: u32, separator: Separator) -> Self {
        Self {
            rest: text,
            separator,
            line: first_line,
            doubtful_comment: None,
            first_contact: u32::MAX,
        }
    }

    pub fn trust_comments_before(&mut self, line: u32) {
        self.first_contact = line;
    }

    /// Reads the next row into `row`, unless the text is over.
    pub fn read(&mut self, row: &mut Row<'t>) -> Result<bool, String> {
        row.cells.clear();
        while row.cells.is_empty() && !self.rest.is_empty() {
            row.line = self.line;
            self.rest = self.rest.trim_start_matches('\u{feff}');
            let start = self.rest.trim_start_matches([' ', '\t']);
            if is_comment(start) {
                if self.line > self.first_contact && start[1..].starts_with(char::is_alphabetic) {
                    self.doubtful_comment.get_or_insert(self.line);
                }
            } else {
                self.split(&mut row.cells).map_err(|why| format!("line {}: {why}", row.line))?;
            }
            self.skip_line();
            while row.cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
        }
        Ok(!row.cells.is_empty())
    }

    fn skip_line(&mut self) {
        let end = self.rest.bytes().position(|byte| byte == b'\n');
        self.take(end.map_or(self.rest.len(), |end| end + 1));
        self.line += 1;
    }

    fn take(&mut self, bytes: usize) -> &'t str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    fn skip_padding(&mut self) -> bool {
        let tabs = self.separator != Separator::Tab;
        let padding = self.rest.bytes().take_while(|&byte| byte == b' ' || (tabs && byte == b'\t'));
        !self.take(padding.count()).is_empty()
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator.byte()
            || byte == b'\n'
            || (byte == b'\t' && self.separator == Separator::Space)
    }

    /// Reads cells up to the end of the line, or to a comment there.
    fn split(&mut self, cells: &mut Vec<Cell<'t>>) -> Result<(), &'static str> {
        let plain = |text| Cell { text: Cow::Borrowed(trim(text)), is_quoted: false };
        let spaced = self.separator == Separator::Space;
        loop {
            self.skip_padding();
            match self.rest.as_bytes() {
                [] | [b'\n', ..] => return Ok(()),
                [b'#', next, ..] if cells.len() >= 2 && (spaced || *next == b' ') => return Ok(()),
                [b'"', ..] => cells.push(self.quoted()?),
                _ => {
                    let text = self.take(self.cell_length());
                    if spaced || !text.contains(' ') {
                        cells.push(plain(text));
                    } else if let Some((number, _)) = text.split_once(" #")
                        && is_number(trim(number))
                    {
                        cells.push(plain(number));
                        return Ok(());
                    } else if self.separator == Separator::Tab && is_run_of_numbers(text) {
                        cells.extend(text.split_whitespace().map(plain));
                    } else {
                        cells.push(plain(text));
                    }
                }
            }
            if !spaced && self.rest.as_bytes().first() == Some(&self.separator.byte()) {
                self.take(1);
            }
        }
    }

    /// The length of an unquoted cell. A separator inside brackets that open the cell is part of it.
    fn cell_length(&self) -> usize {
        let line = || self.rest.lines().next().unwrap_or_default();
        let closing = match self.rest.as_bytes()[0] {
            b'{' => line().rfind('}').filter(|&end| line()[..end].contains(':')),
            b'(' => line().find(')'),
            _ => None,
        };
        let from = closing.unwrap_or(0);
        let tail = self.rest.as_bytes()[from..].iter().take_while(|byte| !self.ends_cell(**byte));
        from + tail.count()
    }

    fn quoted(&mut self) -> Result<Cell<'t>, &'static str> {
        let mut end = 0;
        loop {
            end += 1 + self.rest[end + 1..].find('"').ok_or("a quote is never closed")?;
            if !self.rest[end + 1..].starts_with('"') {
                break;
            }
            end += 1;
        }
        let text = &self.take(end + 1)[1..end];
        self.line += text.bytes().filter(|byte| *byte == b'\n').count() as u32;
        let is_padded = self.skip_padding();
        let is_over = self.rest.bytes().next().is_none_or(|byte| self.ends_cell(byte))
            || (is_padded && (self.separator == Separator::Space || self.rest.starts_with('#')));
        if !is_over {
            return Err("a quote is not closed at the end of its column");
        }
        let text = trim(text);
        let text = if text.contains('"') { text.replace("\"\"", "\"").into() } else { text.into() };
        Ok(Cell { text, is_quoted: true })
    }
}

pub fn is_comment(line: &str) -> bool {
    matches!(line.as_bytes(), [b'#' | b'%', ..] | [b'/', b'/', ..])
}

/// Removes white space, also the invisible kinds that come along with pasted text.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|char: char| char.is_whitespace() || matches!(char, '\u{feff}' | '\u{200b}'))
}

/// Whether `text` is a number, with any decimal mark.
pub fn is_number(text: &str) -> bool {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    digits.starts_with(|char: char| char.is_ascii_digit() || char == '.')
        && digits.replace([',', '.'], "").parse::<f64>().is_ok()
}

/// Whether spaces stand for tabs here. A group such as `000` shows that they part thousands instead.
fn is_run_of_numbers(text: &str) -> bool {
    let is_group =
        |word: &str| word.len() == 3 && word.starts_with('0') && !word.contains(['.', ',']);
    text.split_whitespace().all(|word| is_number(word) && !is_group(word))
}

/// The value that occurs most. A tie goes to a `likely` one, and then to the last.
pub fn commonest<T: Copy + PartialEq>(values: &[T], likely: impl Fn(&T) -> bool) -> Option<T> {
    let count = |value: &T| values.iter().filter(|other| *other == value).count();
    values.iter().max_by_key(|value| (count(value), likely(value))).copied()
}

/// Text from the file, as a message shows it: on one line, and not too long.
pub fn shown(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}

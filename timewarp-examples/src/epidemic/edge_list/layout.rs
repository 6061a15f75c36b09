//! Finds out from the first rows where the contacts begin, and what is in which column.

use super::rows::{Cell, Row, Rows, commonest, is_number, shown};
use super::separator::Separator;
use super::weights::may_be_weight;
use super::{Format, Warnings, headings};

/// How many rows the layout is judged by, and how many of them may be titles.
const SAMPLE: usize = 100;
const MOST_TITLES: usize = 20;

const CHOOSE: &str = "choose the people's and the weight's with --columns, as in --columns 1,2";

/// Where a row has what.
struct Columns {
    ends: [usize; 2],
    weight: Option<usize>,
    width: usize,
    /// Whether every row fills just `width` cells. Empty cells are then padding, and are not counted.
    is_packed: bool,
}

/// How to read the rows of one file.
pub struct Layout<'t> {
    columns: Columns,
    header: Option<Row<'t>>,
}

/// The first rows, and the place in the text after each.
struct Sample<'t> {
    rows: Vec<Row<'t>>,
    after: Vec<Rows<'t>>,
    is_spaced: bool,
}

impl<'t> Layout<'t> {
    /// Finds the layout, and moves `rows` past titles and the header.
    pub fn find(
        rows: &mut Rows<'t>,
        format: &Format,
        warnings: &mut Warnings,
    ) -> Result<Self, String> {
        let sample = Sample::take(rows.clone())?;
        let known = sample.known_header(format);
        let (columns, start) = match known {
            Some((at, ends)) => (sample.columns_by_header(at, ends, format, warnings)?, at + 1),
            None => {
                let columns = sample.columns_by_shape(format, warnings)?;
                let start = match format.header {
                    Some(true) => sample.first_of_width(columns.width) + 1,
                    Some(false) => 0,
                    None => sample.first_contact(&columns, warnings),
                };
                (columns, start)
            }
        };
        let is_sure = known.is_some() || format.header.is_some();
        for row in &sample.rows[..start.saturating_sub(is_sure.into())] {
            let text = row.filled().map(|(_, text)| text).collect::<Vec<_>>().join(" ");
            let (line, text) = (row.line, shown(&text));
            warnings.push(format!("line {line}: {text} is skipped as a title or a header"));
        }
        let last = start.checked_sub(1);
        if let Some(last) = last {
            *rows = sample.after[last].clone();
        }
        if let Some(first) = sample.rows.get(start) {
            rows.trust_comments_before(first.line);
        }
        Ok(Self { columns, header: last.map(|last| sample.rows[last].clone()) })
    }

    /// Whether `row` is the header again, as in files that were joined.
    pub fn is_header(&self, row: &Row<'_>) -> bool {
        self.header.as_ref().is_some_and(|header| header.reads_as(row))
    }

    /// A row's two people and its weight.
    pub fn pick<'r>(&self, row: &'r mut Row<'t>) -> Result<Picked<'r, 't>, String> {
        self.columns.pick(row)
    }
}

type Picked<'r, 't> = ([&'r Cell<'t>; 2], Option<&'r str>);

impl Columns {
    /// Refuses what `--columns` may have got wrong.
    fn checked(self) -> Result<Self, String> {
        let ([one, other], width) = (self.ends, self.width);
        if one == other || self.weight.is_some_and(|weight| self.ends.contains(&weight)) {
            return Err("--columns names one column twice".into());
        }
        match self.ends.into_iter().chain(self.weight).find(|column| *column >= width) {
            Some(column) => Err(format!("--columns asks for column {} of {width}", column + 1)),
            None => Ok(self),
        }
    }

    fn pick<'r, 't>(&self, row: &'r mut Row<'t>) -> Result<Picked<'r, 't>, String> {
        if self.is_packed {
            row.cells.retain(|cell| !cell.text.is_empty());
        }
        let (found, width) = (row.cells.len(), self.width);
        if found > width {
            return Err(format!(
                "it has {found} columns, but the list has {width}; a name or a number with the \
                 separator in it needs quotes"
            ));
        }
        if found < width && self.is_packed {
            return Err(format!("it fills only {found} of the list's {width} columns"));
        }
        let cell = |column: usize| {
            let cell = row.cells.get(column).filter(|cell| !cell.text.is_empty());
            cell.ok_or_else(|| format!("column {} is empty", column + 1))
        };
        let ends = [cell(self.ends[0])?, cell(self.ends[1])?];
        Ok((ends, self.weight.map(cell).transpose()?.map(|cell| &*cell.text)))
    }

    /// The names in `row`, if it has the shape of a contact.
    fn names(&self, row: &Row<'_>) -> Option<[String; 2]> {
        let mut row = row.clone();
        let (ends, weight) = self.pick(&mut row).ok()?;
        let fits = weight.is_none_or(may_be_weight);
        fits.then(|| ends.map(|cell| cell.text.to_string()))
    }
}

impl<'t> Sample<'t> {
    fn take(mut from: Rows<'t>) -> Result<Self, String> {
        let is_spaced = from.separator == Separator::Space;
        let (mut rows, mut after, mut row) = (Vec::new(), Vec::new(), Row::default());
        while rows.len() < SAMPLE && from.read(&mut row)? {
            rows.push(row.clone());
            after.push(from.clone());
        }
        if rows.is_empty() {
            return Err(super::NO_CONTACTS.into());
        }
        Ok(Self { rows, after, is_spaced })
    }

    /// How many cells most rows fill, from the row `start` on.
    fn usual_width(&self, start: usize) -> usize {
        let widths: Vec<_> = self.rows[start..].iter().map(|row| row.filled().count()).collect();
        commonest(&widths, |width| matches!(width, 2 | 3)).unwrap_or(0)
    }

    fn first_of_width(&self, width: usize) -> usize {
        let has_it = |row: &Row<'_>| row.filled().count() == width || row.cells.len() == width;
        self.rows.iter().position(has_it).unwrap_or(0)
    }

    /// Whether a row below the row `at`, and unlike it, has a cell that says `name`.
    fn recurs(&self, at: usize, name: &str) -> bool {
        let (after, mut row) = (&self.after[at], Row::default());
        after.rest.lines().filter(|line| line.contains(name)).any(|line| {
            Rows::new(line, 0, after.separator).read(&mut row) == Ok(true)
                && row.filled().any(|(_, text)| text == name)
                && !row.reads_as(&self.rows[at])
        })
    }

    /// Whether the row `at` starts as a contact does, be it whole or not: with numbers, or with somebody's name.
    fn starts_with_people(&self, at: usize) -> bool {
        let names = self.rows[at].filled().map(|(_, text)| text).take(2);
        self.are_people(at, names)
    }

    fn are_people<'n>(&self, at: usize, names: impl Iterator<Item = &'n str>) -> bool {
        let words: Vec<_> = names.filter(|name| !is_number(name)).collect();
        words.is_empty() || words.iter().any(|word| self.recurs(at, word))
    }

    /// The row whose headings say where the people are, and those columns.
    fn known_header(&self, format: &Format) -> Option<(usize, [usize; 2])> {
        let is_named = format.columns.iter().any(|column| column.parse::<usize>().is_err());
        let mut rows = self.rows.iter().enumerate().take(MOST_TITLES);
        let (at, ends) = rows.find_map(|(at, row)| {
            if is_named {
                let chosen = format.chosen(Some(row)).ok()?;
                return Some((at, [chosen[0], chosen[1]]));
            }
            // A sentence may have `from` and `to` in it.
            let is_title = self.is_spaced && row.cells.len() > self.usual_width(at + 1).max(2);
            headings::ends(row, &self.rows[at + 1..]).filter(|_| !is_title).map(|ends| (at, ends))
        })?;
        let is_contact = |at: usize| self.rows[at].cells.len() > 1 && self.starts_with_people(at);
        (format.header != Some(false) && !(0..at).any(is_contact)).then_some((at, ends))
    }

    fn columns_by_header(
        &self,
        at: usize,
        mut ends: [usize; 2],
        format: &Format,
        warnings: &mut Warnings,
    ) -> Result<Columns, String> {
        let header = &self.rows[at];
        let weight = if format.columns.is_empty() {
            self.weight_column(at, ends, warnings)
        } else {
            let chosen = format.chosen(Some(header))?;
            ends = [chosen[0], chosen[1]];
            chosen.get(2).copied()
        };
        let (width, used) = (header.cells.len(), 2 + usize::from(weight.is_some()));
        let is_packed = self.is_spaced || (width == used && self.usual_width(at + 1) == used);
        Columns { ends, weight, width, is_packed }.checked()
    }

    /// The column headed `weight`, or else the only other one, if it holds numbers.
    fn weight_column(&self, at: usize, ends: [usize; 2], warnings: &mut Warnings) -> Option<usize> {
        let (header, line) = (&self.rows[at], self.rows[at].line);
        if let Some(column) = headings::column(header, headings::is_weight) {
            return Some(column);
        }
        let has_weights = |column: usize| {
            let mut cells = self.rows[at + 1..].iter().filter_map(|row| row.cells.get(column));
            cells.any(|cell| may_be_weight(&cell.text))
        };
        let others: Vec<_> = header.filled().filter(|(at, _)| !ends.contains(at)).collect();
        let &(column, heading) = others.iter().find(|(column, _)| has_weights(*column))?;
        let is_weight = others.len() == 1 && !headings::is_label(&headings::plain(heading));
        let (heading, not) = (shown(heading), if is_weight { "" } else { "not " });
        warnings.push(format!(
            "line {line}: the column {heading} is {not}taken for the weight; --columns decides"
        ));
        is_weight.then_some(column)
    }

    fn columns_by_shape(
        &self,
        format: &Format,
        warnings: &mut Warnings,
    ) -> Result<Columns, String> {
        let width = self.usual_width(0);
        if !format.columns.is_empty() {
            let chosen = format.chosen(None)?;
            let widest = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            let width = if self.is_spaced { width } else { widest };
            let (ends, weight) = ([chosen[0], chosen[1]], chosen.get(2).copied());
            return Columns { ends, weight, width, is_packed: self.is_spaced }.checked();
        }
        let first = &self.rows[self.first_of_width(width)];
        let line = first.line;
        if width == 1 || (width == 2 && headings::column(first, |it| it == "weight").is_some()) {
            return Err(format!(
                "line {line}: it has one column of people, but a contact needs two"
            ));
        }
        if width > 3 {
            return Err(format!("line {line}: it has {width} columns; {CHOOSE}"));
        }
        // Between spaces, a third word is more likely to be part of a name than a remark.
        let mut thirds = self.rows.iter().filter_map(|row| row.filled().nth(2));
        let has_weights =
            width == 3 && (self.is_spaced || thirds.any(|(_, text)| may_be_weight(text)));
        if width == 3 && !has_weights {
            warnings.push(format!("line {line}: the third column has no numbers, and is left out"));
        }
        Ok(Columns { ends: [0, 1], weight: has_weights.then_some(2), width, is_packed: true })
    }

    /// The first row that is neither a title nor a header with headings that are not known.
    fn first_contact(&self, columns: &Columns, warnings: &mut Warnings) -> usize {
        let shaped: Vec<_> = self.rows.iter().map(|row| columns.names(row)).collect();
        for (at, names) in shaped.iter().enumerate().take(MOST_TITLES) {
            let Some(names) = names else {
                if self.starts_with_people(at) {
                    return at;
                }
                continue;
            };
            if self.are_people(at, names.iter().map(String::as_str)) {
                return at;
            }
            // Nobody else has these names. Above a list of numbers, they are headings.
            let below: Vec<_> = shaped[at + 1..].iter().flatten().collect();
            let numbered = below.iter().filter(|names| names.iter().all(|name| is_number(name)));
            if 2 * numbered.count() <= below.len() {
                if columns.weight.is_none() {
                    let (line, [one, other]) =
                        (self.rows[at].line, names.each_ref().map(|it| shown(it)));
                    warnings.push(format!(
                        "line {line}: {one} and {other} have no other contacts, and are taken for \
                         people; if they are headings, pass --header yes"
                    ));
                }
                return at;
            }
        }
        0
    }
}

impl Format {
    /// The columns that `--columns` names, by number or by their headings in `header`.
    fn chosen(&self, header: Option<&Row<'_>>) -> Result<Vec<usize>, String> {
        if !matches!(self.columns.len(), 2 | 3) {
            return Err("--columns takes two columns, or three with the weight's".into());
        }
        let find = |name: &String| {
            let column = match name.parse::<usize>() {
                Ok(number) => number.checked_sub(1),
                Err(_) => {
                    header.and_then(|row| headings::column(row, |it| it == headings::plain(name)))
                }
            };
            column.ok_or_else(|| {
                let all = self.columns.join(",");
                format!("it has no columns {all}; --columns takes headings, or numbers from 1")
            })
        };
        self.columns.iter().map(find).collect()
    }
}

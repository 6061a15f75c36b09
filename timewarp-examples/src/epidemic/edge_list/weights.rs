//! Reads weights: numbers with either decimal mark, and networkx's `{'weight': 2}`.

use super::Warnings;
use super::rows::{is_number, shown};

/// What stands before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// The weights so far, and what they have shown about the file's way to write numbers.
#[derive(Default)]
pub struct Weights {
    given: Option<Decimal>,
    /// Whether `1.234` is in doubt, as `1,234` always is. It is in files with semicolons.
    doubts_points: bool,
    values: Vec<f64>,
    /// The first weight with a decimal mark, and its line.
    first_marked: Option<(Decimal, u32, String)>,
    /// Whether a weight has shown that this mark does not part thousands.
    is_settled: bool,
    has_named_weight: bool,
    first_without_weight: Option<u32>,
}

impl Weights {
    pub fn new(given: Option<Decimal>, doubts_points: bool) -> Self {
        Self { given, doubts_points, ..Self::default() }
    }

    pub fn push(&mut self, text: &str, line: u32) -> Result<(), String> {
        let value = if !text.starts_with('{') {
            self.number(text, line)?
        } else if !text.ends_with('}') {
            return Err(format!("the attributes {} are not closed", shown(text)));
        } else if let Some(value) = attribute(text, "weight") {
            self.has_named_weight = true;
            value.parse().ok()
        } else {
            if text.contains(':') {
                self.first_without_weight.get_or_insert(line);
            }
            Some(1.0)
        };
        let value = value.filter(|value| value.is_finite() && *value >= 0.0).ok_or_else(|| {
            let text = shown(text);
            format!(
                "the weight {text} is not a number of 0 or more; --columns 1,2 leaves weights out"
            )
        })?;
        self.values.push(value.abs());
        Ok(())
    }

    fn number(&mut self, text: &str, line: u32) -> Result<Option<f64>, String> {
        if let Some(mark) = self.given {
            return Ok(with_mark(text, mark));
        }
        let mark = match (text.contains('.'), text.contains(',')) {
            (false, false) => return Ok(text.parse().ok()),
            (true, false) => Decimal::Point,
            (false, true) => Decimal::Comma,
            (true, true) => return Err(format!("the weight {} has two marks; {SAY}", shown(text))),
        };
        let value =
            if mark == Decimal::Point { text.parse() } else { text.replace(',', ".").parse() };
        let Ok(value) = value else { return Ok(None) };
        let (first, first_line, first_text) =
            self.first_marked.get_or_insert_with(|| (mark, line, shown(text)));
        if *first != mark {
            let text = shown(text);
            return Err(format!(
                "the weight {text} is unlike {first_text} in line {first_line}; {SAY}"
            ));
        }
        self.is_settled = self.is_settled
            || (mark == Decimal::Point && !self.doubts_points)
            || !is_grouped(text, &['.', ',']);
        Ok(Some(value))
    }

    /// All weights, unless the whole file leaves their meaning in doubt.
    pub fn finish(self, first_line: u32, warnings: &mut Warnings) -> Result<Vec<f64>, String> {
        if let Some((_, line, text)) = self.first_marked.filter(|_| !self.is_settled) {
            return Err(format!(
                "line {line}: the weight {text} may be a fraction or thousands; {SAY}"
            ));
        }
        // Seconds since 1970 have passed this since 1973. SNAP's temporal networks have them here.
        if !self.values.is_empty() && self.values.iter().all(|value| *value > 1e8) {
            return Err(format!(
                "line {first_line}: the weights look like timestamps; --columns 1,2 leaves them out"
            ));
        }
        if let Some(line) = self.first_without_weight.filter(|_| !self.has_named_weight) {
            warnings.push(format!("line {line}: no attribute is called 'weight', so all weigh 1"));
        }
        Ok(self.values)
    }
}

const SAY: &str = "pass --decimal point or --decimal comma";

/// Whether `text` is a number or a dictionary.
pub fn may_be_weight(text: &str) -> bool {
    is_number(text) || text.starts_with('{')
}

/// Whether `text` is a whole number with its thousands parted by `marks`.
fn is_grouped(text: &str, marks: &[char]) -> bool {
    let mut groups = text.split(marks);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups
        .next()
        .is_some_and(|it| matches!(it.len(), 1..=3) && is_digits(it) && !it.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

fn with_mark(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let marks = [other, ' ', '\u{a0}', '\u{202f}', '\''];
    let (whole, rest) = text.split_at(text.find(mark).unwrap_or(text.len()));
    if whole.contains(marks) && !is_grouped(whole, &marks) {
        return None;
    }
    (whole.replace(marks, "") + &rest.replace(mark, ".")).parse().ok()
}

/// The value of `key` in a Python or JSON dictionary, without quotes or a type as in `np.float64(2.0)`.
fn attribute<'t>(dictionary: &'t str, key: &str) -> Option<&'t str> {
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    let ends_entry = |char: char| {
        match (quote, char) {
            _ if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) if open == char => quote = None,
            (None, '\'' | '"') => quote = Some(char),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth -= 1,
            _ => {}
        }
        char == ',' && depth == 0 && quote.is_none()
    };
    let bare = |text: &'t str| text.trim().trim_matches(['\'', '"']);
    let entries = dictionary[1..dictionary.len() - 1].split(ends_entry);
    let (_, value) =
        entries.filter_map(|entry| entry.split_once(':')).find(|it| bare(it.0) == key)?;
    let typed = value.trim().strip_suffix(')').and_then(|call| call.split_once('('));
    Some(bare(typed.map_or(value, |(_, inner)| inner)))
}

//! What stands between the columns.

use super::rows::{commonest, is_comment, is_number, trim};

/// What stands between the columns of an edge list.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Separator {
    /// One tab
    Tab,
    /// `;`
    Semicolon,
    /// `,`
    Comma,
    /// `|`
    Bar,
    /// Any run of spaces and tabs
    Space,
}

impl Separator {
    /// Names and numbers may hold the later ones, so the first that a line has is its separator.
    const ALL: [Self; 5] = [Self::Tab, Self::Semicolon, Self::Comma, Self::Bar, Self::Space];

    pub(super) fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Comma => b',',
            Self::Bar => b'|',
            Self::Space => b' ',
        }
    }

    /// The separator that a line such as `sep=;` declares.
    pub(super) fn declared(line: &str) -> Option<Self> {
        let (key, value) = line.trim_start_matches(['\u{feff}', '"']).split_once('=')?;
        let found = Self::ALL.into_iter().find(|it| value.as_bytes().first() == Some(&it.byte()));
        found.filter(|_| key.eq_ignore_ascii_case("sep"))
    }

    /// The separator of most of the first lines.
    pub(super) fn detect(text: &str) -> Self {
        let lines = text.lines().map(trim).filter(|line| !is_comment(line));
        let votes: Vec<_> = lines.filter_map(Self::of_line).take(100).collect();
        commonest(&votes, |vote| *vote != Self::Space).unwrap_or(Self::Space)
    }

    fn of_line(line: &str) -> Option<Self> {
        let bare = outside_brackets(line.split(" # ").next()?);
        // The comma of `1 2 0,5` is a decimal one.
        let mut words = bare.split(' ').filter(|word| !word.is_empty());
        let commas_are_decimal = words.by_ref().take(2).all(|word| !word.contains(','))
            && words.all(|word| !word.contains(',') || is_number(word));
        let mut found = Self::ALL.into_iter().filter(|it| bare.contains(char::from(it.byte())));
        found.find(|it| *it != Self::Comma || !commas_are_decimal)
    }
}

/// The line with a letter in place of whatever stands in quotes or brackets.
fn outside_brackets(line: &str) -> String {
    let (mut bare, mut chars) = (String::new(), line.chars());
    while let Some(char) = chars.next() {
        let rest = chars.as_str();
        let end = match char {
            '"' => rest.find('"'),
            '(' => rest.find(')'),
            '{' => rest.rfind('}'),
            _ => None,
        };
        bare.push(if end.is_some() { 'x' } else { char });
        chars = rest[end.map_or(0, |end| end + 1)..].chars();
    }
    bare
}

//! Numbers and tables for people to read.

use std::fmt;

/// `count` with a comma between thousands.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `value` to four significant digits.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// `text`, or its start if it is too long for an error's one line.
pub(crate) fn excerpt(text: &str) -> String {
    let cut = text.floor_char_boundary(200);
    if cut < text.len() { format!("{}...", &text[..cut]) } else { text.to_owned() }
}

/// Writes a name and a value on each line, with no line break after the last.
pub(crate) fn table(f: &mut fmt::Formatter<'_>, rows: Vec<(&str, String)>) -> fmt::Result {
    let lines: Vec<_> = rows.iter().map(|(name, value)| format!("{name:<22}{value}")).collect();
    f.write_str(&lines.join("\n"))
}

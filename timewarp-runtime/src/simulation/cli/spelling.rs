//! Takes values as people type them: `1e6`, `1_000`, `Sequential`, `round_robin`.
//!
//! A value is respelt only after its flag has refused it, so names of files are never touched.

use clap::builder::{PossibleValue, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use std::ffi::{OsStr, OsString};

/// The plain spelling of a number or a name, if `text` is not that already.
fn respell(text: &str) -> Option<String> {
    let trimmed = text.trim();
    let plain = if trimmed.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        let number = trimmed.replace('_', "");
        whole_number(&number).unwrap_or(number)
    } else {
        trimmed.to_lowercase().replace('_', "-")
    };
    Some(plain).filter(|plain| plain != text)
}

/// The digits of a whole number that is written with a point or an exponent. No float rounds it.
fn whole_number(text: &str) -> Option<String> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let zeros = exponent.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    Some(digits.checked_mul(10u128.checked_pow(zeros)?)?.to_string())
}

/// The error for a refused number with a comma in it, which may part thousands, decimals or a list.
fn ambiguity(text: &str, flag: &str) -> Option<clap::Error> {
    // In a list, the comma has already split `1,000`.
    let has_comma = text.starts_with(|c: char| c.is_ascii_digit()) && text.contains(',');
    let message = format!(
        "invalid value '{text}' for '{flag}': a comma in a number is ambiguous; write 1000 or \
         1_000 for a thousand, and 1.5 for one and a half\n"
    );
    (has_comma || text == "000").then(|| clap::Error::raw(ErrorKind::ValueValidation, message))
}

/// A flag's parser, which gets a second try with the plain spelling.
#[derive(Clone)]
pub(super) struct Lenient<Parser>(pub Parser);

impl<Parser: TypedValueParser> TypedValueParser for Lenient<Parser> {
    type Value = Parser::Value;

    fn parse_ref(
        &self,
        command: &clap::Command,
        flag: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        self.0.parse_ref(command, flag, value).or_else(|error| {
            let text = value.to_string_lossy();
            let again = respell(&text)
                .and_then(|plain| self.0.parse_ref(command, flag, plain.as_ref()).ok());
            again.ok_or_else(|| {
                flag.and_then(|flag| ambiguity(&text, &flag.to_string())).unwrap_or(error)
            })
        })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        self.0.possible_values()
    }
}

/// Parses `words`, and respells those that are refused. That also serves the flags of a model's own,
/// whose parsers cannot be wrapped.
pub(super) fn matches(
    command: &clap::Command,
    mut words: Vec<OsString>,
) -> Result<clap::ArgMatches, clap::Error> {
    let parse = |words: &[OsString]| command.clone().try_get_matches_from(words);
    let mut result = parse(&words);
    while let Err(error) = &result {
        let context = |kind| match error.get(kind) {
            Some(ContextValue::String(text)) => Some(text.clone()),
            _ => None,
        };
        let Some(value) = context(ContextKind::InvalidValue) else { break };
        let flag = context(ContextKind::InvalidArg).unwrap_or_default();
        let Some(plain) = respell(&value) else {
            return Err(ambiguity(&value, &flag).unwrap_or(result.unwrap_err()));
        };
        // Several words may be alike. The refused one is the one whose change gets the parser further.
        let mended = (1..words.len()).find_map(|at| {
            let before = words[at].to_str()?.strip_suffix(&value)?;
            let mut changed = words.clone();
            changed[at] = format!("{before}{plain}").into();
            let again = parse(&changed);
            let is_new =
                again.as_ref().err().is_none_or(|again| again.to_string() != error.to_string());
            is_new.then_some((changed, again))
        });
        let Some(mended) = mended else { break };
        (words, result) = mended;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_respelt_exactly() {
        let plain = [
            ("1e6", "1000000"),
            ("2.50E+3", "2500"),
            ("1_000.0", "1000"),
            ("1_0.5", "10.5"),
            ("9.007199254740993e15", "9007199254740993"),
            ("Round_Robin", "round-robin"),
        ];
        for (text, expected) in plain {
            assert_eq!(respell(text).as_deref(), Some(expected));
        }
        for text in ["1.5", "1e-3", "1e400", "1,000", "block", ""] {
            assert_eq!(respell(text), None, "{text}");
        }
    }

    #[test]
    fn only_the_refused_word_is_respelt() {
        let number = clap::Arg::new("n").long("n").value_parser(clap::value_parser!(u32));
        let command =
            clap::Command::new("model").arg(clap::Arg::new("file").long("file")).arg(number);
        let found =
            matches(&command, ["model", "--file", "1e3", "--n=1e3"].map(OsString::from).into())
                .unwrap();
        assert_eq!(
            (found.get_one("file"), found.get_one("n")),
            (Some(&"1e3".to_owned()), Some(&1000u32))
        );
    }
}

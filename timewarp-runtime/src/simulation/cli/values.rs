//! Parsers for the flags' values.

use crate::event::Time;
use std::time::Duration;

pub(super) fn positive(text: &str) -> Result<Time, &'static str> {
    text.parse()
        .ok()
        .filter(|time: &Time| *time > 0.0 && time.is_finite())
        .ok_or("expected a finite number above 0")
}

pub(super) fn non_negative(text: &str) -> Result<f64, &'static str> {
    end_time(text)
        .ok()
        .filter(|value| value.is_finite())
        .ok_or("expected a finite number of 0 or more")
}

pub(super) fn end_time(text: &str) -> Result<Time, &'static str> {
    text.parse().ok().filter(|time| *time >= 0.0).ok_or("expected a time of 0 or more")
}

pub(super) fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = ["k", "m", "g", "t"].into_iter().zip(1..).find_map(|(prefix, power)| {
        match unit.strip_prefix(prefix)? {
            "b" => Some(1000f64.powi(power)),
            "" | "i" | "ib" => Some(1024f64.powi(power)),
            _ => None,
        }
    });
    let factor = factor.or(matches!(unit, "" | "b").then_some(1.0));
    let bytes =
        number.trim().parse::<f64>().ok().zip(factor).map(|(number, factor)| number * factor);
    let bytes = bytes.filter(|bytes| (1.0..usize::MAX as f64).contains(bytes));
    bytes.map(|bytes| bytes as usize).ok_or("expected a size such as 256MiB or 2GB")
}

/// Seconds, a number with a unit, or `[days-]hours:minutes:seconds` as batch schedulers write it. Two
/// parts are refused, since some read them as hours and minutes, and others as minutes and seconds.
pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    let number = |text: &str| non_negative(text.trim()).ok();
    let seconds = if let [hours, minutes, seconds] = text.split(':').collect::<Vec<_>>()[..] {
        let (days, hours) = hours.split_once('-').unwrap_or(("0", hours));
        let parts = [(days, 86_400.0), (hours, 3600.0), (minutes, 60.0), (seconds, 1.0)];
        parts.into_iter().map(|(part, unit)| Some(number(part)? * unit)).sum()
    } else {
        let digits = text.trim_end().trim_end_matches(char::is_alphabetic);
        let unit = match &*text.trim_end()[digits.len()..].to_lowercase() {
            "ms" => Some(0.001),
            "" | "s" | "sec" => Some(1.0),
            "m" | "min" => Some(60.0),
            "h" => Some(3600.0),
            "d" => Some(86_400.0),
            _ => None,
        };
        number(digits).zip(unit).map(|(number, unit)| number * unit)
    };
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected seconds, or a time such as 15m, 2h or 1:30:00")
}

#[cfg(test)]
mod tests {
    #[test]
    fn wall_times_take_units_and_the_form_of_batch_schedulers() {
        let good = [
            ("90", 90.0),
            ("1e2", 100.0),
            ("250ms", 0.25),
            ("15 m", 900.0),
            ("2H", 7200.0),
            ("1:30:05", 5405.0),
            ("1-00:00:01", 86_401.0),
        ];
        for (text, seconds) in good {
            assert_eq!(super::duration(text).map(|time| time.as_secs_f64()), Ok(seconds));
        }
        for text in ["", "-1", "10:00", "3 weeks", "inf", "1e300", "-1:00:00"] {
            assert!(super::duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        let good = [("256MiB", 256 << 20), ("2 GB", 2_000_000_000), ("1.5k", 1536), ("4096", 4096)];
        for (text, bytes) in good {
            assert_eq!(super::size(text), Ok(bytes));
        }
        for text in ["", "MiB", "0", "-1GB", "3 parsecs", "nan", "99999999999TB"] {
            assert!(super::size(text).is_err(), "{text}");
        }
    }
}

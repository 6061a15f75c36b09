//! Parsers for the flags' values.

use crate::model::Time;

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

#[cfg(test)]
mod tests {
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

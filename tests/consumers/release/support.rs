//! What the tests of the library and of the binary share.

use serde_json::Value;
use std::fmt::Display;
use std::path::Path;

/// Asserts that `value` is what the release gave: the text after `name = ` in `pins.txt`.
#[track_caller]
pub fn pin(name: &str, value: impl Display) {
    let start = format!("{name} = ");
    let pinned = include_str!("pins.txt").lines().find_map(|line| line.strip_prefix(&start));
    assert_eq!(Some(value.to_string().as_str()), pinned, "{name}");
}

/// The count and the FNV-1a hash of lines that are too many to pin one by one.
pub fn summary(lines: &[String]) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = lines.join("\n").bytes().fold(0xcbf2_9ce4_8422_2325, step);
    format!("{} lines {hash:016x}", lines.len())
}

/// Each row of a CSV file, as its fields in the named columns. There may be other columns.
pub fn csv(path: &Path, columns: &str) -> Vec<String> {
    fn fields(line: &str) -> Vec<&str> {
        let mut quoted = false;
        let ends_field = |letter| {
            quoted ^= letter == '"';
            letter == ',' && !quoted
        };
        line.split(ends_field).collect()
    }
    let text = std::fs::read_to_string(path).unwrap();
    let rows: Vec<_> = text.lines().map(fields).collect();
    let column = |name| rows[0].iter().position(|field| *field == name).expect(name);
    let columns: Vec<_> = columns.split(',').map(column).collect();
    let pick = |row: &Vec<&str>| columns.iter().map(|&at| row[at]).collect::<Vec<_>>().join(",");
    rows[1..].iter().map(pick).collect()
}

/// The named fields of a JSON object, as text.
pub fn values(object: &Value, names: &str) -> String {
    let field = |name| format!("{name}={}", object.get(name).expect(name));
    names.split_whitespace().map(field).collect::<Vec<_>>().join(" ")
}

/// Asserts that a report has every field, with its type. It may have others.
pub fn check_fields(report: &Value) {
    let check = |object: &Value, is_right: fn(&Value) -> bool, names: &str| {
        for name in names.split_whitespace() {
            assert!(object.get(name).is_some_and(is_right), "{name} in {object}");
        }
    };
    let optional = |value: &Value| value.is_f64() || value.is_null();
    check(report, Value::is_string, "model stop_reason mode");
    check(report, Value::is_u64, "lps committed_events undelivered_events pending_events ranks");
    check(report, Value::is_u64, "threads workers restored_events processed_events antimessages");
    check(
        report,
        Value::is_u64,
        "rolled_back_events speculative_events message_batches gvt_rounds",
    );
    check(report, Value::is_f64, "rollback_bytes_per_event wall_seconds events_per_second");
    check(report, optional, "last_event_time");
    if let Some(figures) = report.get("lookback").filter(|figures| !figures.is_null()) {
        check(figures, Value::is_u64, "large_rollbacks overlapping_rollbacks most_layers");
        check(figures, Value::is_u64, "regenerated_messages history_bytes");
    }
    if let Some(path) = report.get("critical_path").filter(|path| !path.is_null()) {
        check(path, Value::is_u64, "events");
        check(path, Value::is_f64, "sequential_seconds critical_seconds potential_speedup");
        check(path, Value::is_f64, "potential_speedup_by_count actual_speedup fraction_reached");
        check(path, Value::is_f64, "processor_efficiency");
        check(path, optional, "smallest_delay");
    }
}

/// The fields of a critical path that given costs decide.
pub const CRITICAL_PATH: &str = "events sequential_seconds critical_seconds potential_speedup \
    potential_speedup_by_count smallest_delay";

//! What is made of the people's final states: figures, the epidemic curve and the list of cases.

use super::graph::{Graph, Name};
use super::model::{NEVER, Person};
use crate::Results;
use serde_json::json;
use std::io::{self, Write};
use timewarp_runtime::stats::Tally;
use timewarp_runtime::{Report, Time};

const CONFIDENCE: f64 = 0.95;
const MOST_ROWS: f64 = 1e6;
const STAGES: [&str; 4] = ["susceptible", "exposed", "infectious", "recovered"];

/// The final size, the peak, its time and the duration of one epidemic, by name.
fn figures(people: &[Person]) -> [(&'static str, f64); 4] {
    let sorted = |time: fn(&Person) -> Time| {
        let mut times: Vec<_> = people.iter().map(time).filter(|time| *time < NEVER).collect();
        times.sort_unstable_by_key(|time| time.to_bits());
        times
    };
    let recoveries = sorted(|person| person.recovered);
    let (mut peak, mut peak_time, mut recovered) = (0, 0.0, 0);
    for (onsets, time) in (1_usize..).zip(sorted(|person| person.infectious)) {
        recovered += recoveries[recovered..].iter().take_while(|other| **other <= time).count();
        if onsets > peak + recovered {
            (peak, peak_time) = (onsets - recovered, time);
        }
    }
    [
        ("final_size", people.iter().filter(|person| person.infected < NEVER).count() as f64),
        ("peak_infectious", peak as f64),
        ("peak_time", peak_time),
        ("last_recovery", recoveries.last().copied().unwrap_or(0.0)),
    ]
}

/// The figures of one epidemic, or their means and confidence intervals over several.
pub fn summary(states: &[Person], people: usize) -> Results {
    let runs: Vec<_> = states.chunks(people).map(figures).collect();
    let summarise = |(at, &(name, value)): (usize, &(&'static str, f64))| {
        if runs.len() == 1 {
            let is_count = at < 2;
            return (name, if is_count { json!(value as u64) } else { json!(value) });
        }
        let estimate = runs.iter().map(|run| run[at].1).collect::<Tally>().estimate(CONFIDENCE);
        (name, json!({ "mean": estimate.mean, "half_width": estimate.half_width }))
    };
    runs[0].iter().enumerate().map(summarise).collect()
}

/// The times of the curve's rows. They go on to the last event, but not to where events have yet to run.
pub fn curve_times(report: &Report, step: Option<Time>) -> Result<Vec<Time>, String> {
    let is_over = report.pending_events == 0;
    let end = if is_over { report.last_event_time.unwrap_or(0.0) } else { report.time_reached };
    let step = step.unwrap_or_else(|| round_step(end));
    if end / step > MOST_ROWS {
        return Err(format!("--step {step} gives over {MOST_ROWS} rows up to time {end}"));
    }
    // Three steps of 0.1 are 0.3, and not 0.30000000000000004.
    let time =
        |row: u32| format!("{:.14e}", f64::from(row) * step).parse().expect("it is a number");
    let mut times: Vec<Time> = (0..).map(time).take_while(|time| *time <= end).collect();
    if is_over && times.last() < Some(&end) {
        times.push(time(times.len() as u32));
    }
    Ok(times)
}

/// 1, 2 or 5 times a power of ten, for at most 200 steps up to `end`.
fn round_step(end: Time) -> Time {
    let least = if end > 0.0 { end / 200.0 } else { 1.0 };
    let power = 10_f64.powf(least.log10().floor());
    [power, 2.0 * power, 5.0 * power]
        .into_iter()
        .find(|step| *step >= least)
        .unwrap_or(10.0 * power)
}

/// Writes how many people are in each stage at each of `times`.
pub fn write_curve(
    out: &mut dyn Write,
    states: &[Person],
    people: usize,
    times: &[Time],
) -> io::Result<()> {
    let mut rows = vec![[(); 4].map(|()| Tally::new()); times.len()];
    for run in states.chunks(people) {
        let mut entries = vec![[0; 3]; times.len()];
        for (stage, time) in run.iter().flat_map(|person| person.times().into_iter().enumerate()) {
            if let Some(row) = entries.get_mut(times.partition_point(|row| *row < time)) {
                row[stage] += 1;
            }
        }
        let mut counts = [people, 0, 0, 0];
        for (tallies, entries) in rows.iter_mut().zip(entries) {
            for (stage, entered) in entries.into_iter().enumerate() {
                counts[stage] -= entered;
                counts[stage + 1] += entered;
            }
            tallies.iter_mut().zip(counts).for_each(|(tally, count)| tally.record(count as f64));
        }
    }
    // Student's t is slow to find, and the same for all rows.
    let runs: Tally = (0..states.len() / people).map(|run| run as f64).collect();
    let reach =
        (runs.count() > 1).then(|| runs.estimate(CONFIDENCE).half_width / runs.variance().sqrt());
    write!(out, "time,{}", STAGES.join(","))?;
    if reach.is_some() {
        STAGES.iter().try_for_each(|stage| write!(out, ",{stage}_low,{stage}_high"))?;
    }
    let rounded = |count: f64| (count.clamp(0.0, people as f64) * 1e4).round() / 1e4;
    for (time, tallies) in times.iter().zip(&rows) {
        write!(out, "\n{time}")?;
        tallies.iter().try_for_each(|tally| write!(out, ",{}", rounded(tally.mean())))?;
        for (tally, reach) in tallies.iter().filter_map(|tally| Some((tally, reach?))) {
            let (mean, half_width) = (tally.mean(), reach * tally.variance().sqrt());
            write!(out, ",{},{}", rounded(mean - half_width), rounded(mean + half_width))?;
        }
    }
    writeln!(out)
}

/// Writes a row for each person who was infected, in the order of the infections.
pub fn write_cases(out: &mut dyn Write, states: &[Person], graph: &Graph) -> io::Result<()> {
    let name = |number: u32| field(&graph.names[number as usize]);
    writeln!(out, "replication,person,source,infected,infectious,recovered")?;
    for (replication, run) in (1..).zip(states.chunks(graph.names.len())) {
        let mut cases: Vec<_> = run.iter().filter(|person| person.infected < NEVER).collect();
        cases.sort_by_key(|person| person.infected.to_bits());
        for person in cases {
            let source = person.source.filter(|source| *source != person.number).map(name);
            write!(out, "{replication},{},{}", name(person.number), source.unwrap_or_default())?;
            for time in person.times() {
                if time < NEVER { write!(out, ",{time}") } else { write!(out, ",") }?;
            }
            writeln!(out)?;
        }
    }
    Ok(())
}

/// A name in a CSV file. As in a trace, an apostrophe keeps a spreadsheet from taking it for a formula.
fn field(name: &Name) -> String {
    let Name::Word(word) = name else { return name.to_string() };
    let is_formula =
        word.starts_with(['=', '+', '-', '@']) && !word.parse().is_ok_and(f64::is_finite);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, word.replace('"', "\"\""))
}

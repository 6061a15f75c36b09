//! Runs contenders in turn, and prints their medians.

use crate::Options;

/// One run's figures.
#[derive(Clone, Copy)]
pub struct Sample {
    pub events: u64,
    pub rate: f64,
    /// Peak resident memory in bytes, if the run had a process of its own.
    pub peak: Option<f64>,
}

type Run<'a> = Box<dyn Fn() -> Result<Sample, String> + 'a>;

pub struct Contender<'a> {
    name: String,
    run: Run<'a>,
}

pub fn contender<'a>(name: &str, run: impl Fn() -> Result<Sample, String> + 'a) -> Contender<'a> {
    Contender { name: name.to_owned(), run: Box::new(run) }
}

/// Which event counts are right.
pub enum Count {
    Exactly(u64),
    /// Any, as long as all contenders have it.
    Equal,
    /// The contenders run different models, but each must repeat its own count.
    Each,
}

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let middle = values.len() / 2;
    Some((values.get(middle)? + values[(values.len() - 1) / 2]) / 2.0)
}

/// Prints each contender's median rate, and how many times that the first one's is.
pub fn hold(
    title: &str,
    count: Count,
    contenders: &[Contender],
    options: &Options,
) -> Result<(), String> {
    if !title.contains(&options.only) {
        return Ok(());
    }
    let mut samples = vec![Vec::<Sample>::new(); contenders.len()];
    for _ in 0..options.runs {
        for (at, contender) in contenders.iter().enumerate() {
            let sample = (contender.run)()?;
            samples[at].push(sample);
            let expected = match count {
                Count::Exactly(events) => events,
                Count::Equal => samples[0][0].events,
                Count::Each => samples[at][0].events,
            };
            if sample.events != expected {
                let (name, events) = (&contender.name, sample.events);
                return Err(format!("{title}: {name} committed {events} events, not {expected}"));
            }
        }
    }
    println!("\n{title:<58} M events/s   first/this   peak MB");
    let rate = |samples: &[Sample]| median(samples.iter().map(|s| s.rate)).unwrap_or(f64::NAN);
    for (contender, own) in contenders.iter().zip(&samples) {
        let peak = median(own.iter().filter_map(|sample| sample.peak));
        let peak = peak.map_or_else(String::new, |bytes| format!("{:.1}", bytes / 1e6));
        let (name, ratio) = (&contender.name, rate(&samples[0]) / rate(own));
        println!("  {name:<56} {:>10.2} {ratio:>11.2}x {peak:>9}", rate(own) / 1e6);
    }
    Ok(())
}

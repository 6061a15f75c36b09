//! Samples of each worker's load over a whole run on ranks, which its checkpoints store.
//!
//! Their number is bounded by merging neighbours, and not by dropping the oldest. A busy worker samples
//! more often, so its latest samples would cover less virtual time than another's, and hide its load.

use super::forecast::Sample;
use crate::encoding::{Malformed, Put, Reader};
use crate::event::mix;
use crate::util::lock;
use rustc_hash::FxHashMap;
use std::sync::Mutex;

/// How many samples all workers keep together, and the bounds on each one's share of that.
const SAMPLES: usize = 1 << 15;
const FEWEST: usize = 64;
const MOST: usize = 2048;

/// The loads of one rank's workers.
pub(crate) struct Loads {
    /// How many samples each keeps at most. It is even.
    most: usize,
    by_worker: Mutex<FxHashMap<usize, Load>>,
}

#[derive(Default)]
struct Load {
    samples: Vec<Sample>,
    /// Each of the samples but the last stands for `1 << halvings` of those that were `added`.
    halvings: u32,
    added: u64,
}

/// One of two samples, chosen by its share of their time, to stand for both.
fn merged(a: Sample, b: Sample, seed: u64) -> Sample {
    let (seconds, events) = (a.seconds + b.seconds, a.events + b.events);
    let draw = mix(seed) as f32 / u64::MAX as f32;
    Sample { seconds, events, ..if draw * seconds < a.seconds { a } else { b } }
}

impl Load {
    fn add(&mut self, sample: Sample, most: usize) {
        if self.added >> self.halvings == most as u64 {
            let pairs = self.samples.as_chunks().0.iter().zip(self.added..);
            self.samples = pairs.map(|(&[a, b], seed)| merged(a, b, !seed)).collect();
            self.halvings += 1;
        }
        match self.samples.get_mut((self.added >> self.halvings) as usize) {
            Some(last) => *last = merged(*last, sample, self.added),
            None => self.samples.push(sample),
        }
        self.added += 1;
    }
}

impl Loads {
    /// For a run with so many `workers` on all its ranks.
    pub fn new(workers: usize) -> Self {
        Self { most: (SAMPLES / workers).clamp(FEWEST, MOST) & !1, by_worker: Mutex::default() }
    }

    /// Adds a worker's new `samples`, and leaves none.
    pub(super) fn take_over(&self, worker: usize, samples: &mut Vec<Sample>) {
        let mut by_worker = lock(&self.by_worker);
        let load = by_worker.entry(worker).or_default();
        let finite = samples.drain(..).filter(|sample| sample.time.is_finite());
        finite.for_each(|sample| load.add(sample, self.most));
    }

    /// A worker's load as a checkpoint stores it, which is never empty.
    pub fn to_bytes(&self, worker: usize) -> Vec<u8> {
        let (mut bytes, mut by_worker) = (Vec::new(), lock(&self.by_worker));
        let samples = &by_worker.entry(worker).or_default().samples;
        bytes.count(samples.len() as u64);
        for sample in samples {
            bytes.word(sample.time.to_bits());
            let counts =
                [sample.sender, sample.receiver, sample.seconds.to_bits(), sample.events.to_bits()];
            counts.into_iter().for_each(|count| bytes.count(count.into()));
        }
        bytes
    }
}

/// Adds the samples in a worker's stored load, for a model of so many `lps`.
pub(super) fn read_load(
    bytes: &[u8],
    lps: usize,
    samples: &mut Vec<Sample>,
) -> Result<(), Malformed> {
    let reader = &mut Reader(bytes);
    for _ in 0..reader.count::<u64>()? {
        let sample = Sample {
            time: f64::from_bits(reader.word()?),
            sender: reader.count()?,
            receiver: reader.count()?,
            seconds: f32::from_bits(reader.count()?),
            events: f32::from_bits(reader.count()?),
        };
        let numbers = [sample.time, sample.seconds.into(), sample.events.into()];
        let is_valid = numbers.iter().all(|number| number.is_finite() && *number >= 0.0);
        if !is_valid || sample.sender.max(sample.receiver) as usize >= lps {
            return Err(Malformed("a sample of its load is invalid".into()));
        }
        samples.push(sample);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_samples_with_all_its_time_in_its_place() {
        let (loads, mut samples) = (Loads::new(4), Vec::new());
        for nth in 0..300_000 {
            // Odd LPs take three times as long as even ones.
            let (time, receiver, seconds) = (nth.into(), nth % 2, (1 + nth % 2 * 2) as f32);
            samples.push(Sample { time, sender: 0, receiver, seconds, events: 1.0 });
        }
        loads.take_over(3, &mut samples);
        read_load(&loads.to_bytes(3), 2, &mut samples).unwrap();
        assert!((MOST / 2..=MOST).contains(&samples.len()));
        let seconds = |counts: fn(&&Sample) -> bool| -> f32 {
            samples.iter().filter(counts).map(|sample| sample.seconds).sum()
        };
        assert_eq!(seconds(|_| true), 600_000.0);
        assert!((seconds(|sample| sample.time < 1e5) - 200_000.0).abs() < 1000.0);
        assert!((seconds(|sample| sample.receiver == 1) - 450_000.0).abs() < 30_000.0);
        assert!(read_load(&loads.to_bytes(3), 1, &mut samples).is_err());
    }
}

//! A run's history, in a size that does not depend on its length.

use super::progress::Progress;
use crate::encoding::{Malformed, Put, Reader};
use crate::event::LpId;
use crate::heap::SavingLine;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// The LPs listed as causing, and as suffering, most rollbacks, and the source lines listed as saving most.
const LISTED: usize = 10;
/// How many of its LPs each rank names to rank 0. A culprit is counted on the ranks of its victims, so its
/// total lacks the counts that were too low there.
const SENT: usize = 1000;
/// A culprit can be any LP of the model, so a worker that has counted this many forgets the lesser half.
const CULPRITS: usize = 100_000;

/// Rolled-back events, by the root that sent the straggler or antimessage and by the one that was hit.
#[derive(Default)]
pub(crate) struct Blame {
    caused: FxHashMap<u32, u64>,
    suffered: FxHashMap<u32, u64>,
}

impl Blame {
    pub fn add(&mut self, culprit: u32, victim: u32, events: u64) {
        if self.caused.len() >= CULPRITS {
            self.caused = most(&self.caused, CULPRITS / 2).into_iter().collect();
        }
        *self.caused.entry(culprit).or_default() += events;
        *self.suffered.entry(victim).or_default() += events;
    }

    pub fn merge(&mut self, other: Self) {
        other
            .caused
            .into_iter()
            .for_each(|(lp, events)| *self.caused.entry(lp).or_default() += events);
        other
            .suffered
            .into_iter()
            .for_each(|(lp, events)| *self.suffered.entry(lp).or_default() += events);
    }
}

/// The LPs with the highest counts, highest first.
fn most(counts: &FxHashMap<u32, u64>, len: usize) -> Vec<(u32, u64)> {
    let mut counts: Vec<_> = counts.iter().map(|(&lp, &events)| (lp, events)).collect();
    counts.sort_unstable_by_key(|&(lp, events)| (Reverse(events), lp));
    counts.truncate(len);
    counts
}

/// Where a run has lost its time.
#[derive(Default)]
pub(crate) struct Losses {
    blame: Blame,
    lines: Vec<SavingLine>,
}

impl Losses {
    /// The leading entries of one process's counts.
    pub fn new(blame: &Blame, lines: Vec<SavingLine>) -> Self {
        let [caused, suffered] =
            [&blame.caused, &blame.suffered].map(|counts| most(counts, SENT).into_iter().collect());
        Self { blame: Blame { caused, suffered }, lines }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for counts in [&self.blame.caused, &self.blame.suffered] {
            bytes.count(counts.len() as u64);
            counts
                .iter()
                .flat_map(|(&lp, &events)| [lp.into(), events])
                .for_each(|n| bytes.count(n));
        }
        for line in &self.lines {
            for text in [line.place.as_deref().unwrap_or_default(), &line.type_name] {
                bytes.blob(|bytes| bytes.extend(text.as_bytes()));
            }
            [line.saves, line.bytes].into_iter().for_each(|count| bytes.count(count));
        }
        bytes
    }

    /// Adds those of a rank.
    pub fn add(&mut self, reader: &mut Reader<'_>) -> Result<(), Malformed> {
        for counts in [&mut self.blame.caused, &mut self.blame.suffered] {
            for _ in 0..reader.count::<usize>()? {
                let (lp, events) = (reader.count()?, reader.count::<u64>()?);
                *counts.entry(lp).or_default() += events;
            }
        }
        while !reader.0.is_empty() {
            let [place, type_name] = [reader.blob()?, reader.blob()?]
                .map(|text| String::from_utf8_lossy(text).into_owned());
            let (place, saves, bytes) =
                (Some(place).filter(|place| !place.is_empty()), reader.count()?, reader.count()?);
            match self
                .lines
                .iter_mut()
                .find(|line| (&line.place, &line.type_name) == (&place, &type_name))
            {
                Some(line) => (line.saves, line.bytes) = (line.saves + saves, line.bytes + bytes),
                None => self.lines.push(SavingLine { place, type_name, saves, bytes }),
            }
        }
        Ok(())
    }
}

/// What [`Simulation::profile`](crate::Simulation::profile) collects.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// A few hundred looks at the run at most, spread over its wall time.
    pub samples: Vec<Progress>,
    /// The ten LPs whose messages rolled back most events, each with its name and that count.
    pub culprits: Vec<(LpId, String, u64)>,
    /// The ten LPs that had most events rolled back.
    pub victims: Vec<(LpId, String, u64)>,
    /// The ten source lines that saved most.
    pub(crate) lines: Vec<SavingLine>,
}

impl Profile {
    pub(crate) fn new(
        samples: Vec<Progress>,
        Losses { blame, mut lines }: Losses,
        name: impl Fn(LpId) -> String,
    ) -> Self {
        let named = |(lp, events)| (lp as LpId, name(lp as LpId), events);
        let [culprits, victims] = [&blame.caused, &blame.suffered]
            .map(|counts| most(counts, LISTED).into_iter().map(named).collect());
        lines.sort_by_key(|line| Reverse(line.bytes));
        lines.truncate(LISTED);
        Self { samples, culprits, victims, lines }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_culprits_are_bounded_and_the_worst_keeps_its_count() {
        let mut blame = Blame::default();
        for culprit in 1..=150_000 {
            blame.add(culprit, 0, 1);
            blame.add(0, 0, 1);
            assert!(blame.caused.len() <= CULPRITS);
        }
        assert_eq!(most(&blame.caused, 1), [(0, 150_000)]);
    }
}

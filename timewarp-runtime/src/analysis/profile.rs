//! A run's history, in a size that does not depend on its length.

use super::progress::Progress;
use crate::event::LpId;
use crate::heap::SavingLine;
use rustc_hash::FxHashMap;

/// The LPs listed as causing, and as suffering, most rollbacks, and the source lines listed as saving most.
const LISTED: usize = 10;

/// Rolled-back events, by the root that sent the straggler or antimessage and by the one that was hit.
#[derive(Default)]
pub(crate) struct Blame {
    caused: FxHashMap<u32, u64>,
    suffered: FxHashMap<u32, u64>,
}

impl Blame {
    pub fn add(&mut self, culprit: u32, victim: u32, events: u64) {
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
        blame: &Blame,
        mut lines: Vec<SavingLine>,
        name: impl Fn(LpId) -> String,
    ) -> Self {
        let [culprits, victims] = [&blame.caused, &blame.suffered].map(|counts| {
            let mut counts: Vec<_> =
                counts.iter().map(|(&lp, &events)| (lp as LpId, events)).collect();
            counts.sort_unstable_by_key(|&(lp, events)| (std::cmp::Reverse(events), lp));
            counts.into_iter().take(LISTED).map(|(lp, events)| (lp, name(lp), events)).collect()
        });
        lines.truncate(LISTED);
        Self { samples, culprits, victims, lines }
    }
}

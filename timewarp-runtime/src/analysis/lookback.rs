//! The figures of a run with a lookback.

use crate::util::grouped;

/// The figures of a run with a [lookback](crate::Simulation::lookback).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct LookbackReport {
    /// Rollbacks to a time whose messages the LP had forgotten.
    pub large_rollbacks: u64,
    /// Those among them that were served together with another, and involved some of the same LPs.
    pub overlapping_rollbacks: u64,
    /// The most layers of senders that one of them had to ask.
    pub most_layers: u32,
    /// Forgotten messages that their senders made again.
    pub regenerated_messages: u64,
    /// The memory of all LPs' windows, tapes and copies, at the most that each worker was seen to hold.
    /// What a large rollback holds while it lasts is not counted, nor what values own on the heap.
    pub history_bytes: usize,
}

impl LookbackReport {
    /// Adds the figures of a later part of the run.
    pub(crate) fn add(&mut self, later: &Self) {
        self.large_rollbacks += later.large_rollbacks;
        self.overlapping_rollbacks += later.overlapping_rollbacks;
        self.most_layers = self.most_layers.max(later.most_layers);
        self.regenerated_messages += later.regenerated_messages;
        self.history_bytes = self.history_bytes.max(later.history_bytes);
    }

    pub(crate) fn rows(&self) -> [(&'static str, String); 3] {
        [
            ("large rollbacks", grouped(self.large_rollbacks)),
            ("regenerated messages", grouped(self.regenerated_messages)),
            ("history", format!("{} bytes", grouped(self.history_bytes as u64))),
        ]
    }
}

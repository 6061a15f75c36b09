//! How the ranks agree to begin a run, and on how each of its phases went.

use super::cluster::Cluster;
use super::failure::Failure;
use crate::analysis::Counters;
use crate::encoding::Reader;
use crate::error::Error;

/// What one rank tells the others after a phase, or all of that merged.
#[derive(Clone, Default)]
pub(crate) struct Status {
    pub counters: Counters,
    pub pending: u64,
    pub bytes: usize,
    pub checkpoint: bool,
    pub interrupt: bool,
    /// Whether a profile has all the events that it wants.
    pub has_sample: bool,
}

impl Cluster {
    /// A word whose maximum over the ranks names the lowest for which something `holds`, or is 0 for none.
    fn claim(&self, holds: bool) -> u64 {
        if holds { (self.ranks - self.rank) as u64 } else { 0 }
    }

    fn claimant(&self, claim: u64) -> Option<usize> {
        (claim > 0).then(|| self.ranks - claim as usize)
    }

    /// Opens a run. It fails if a rank has left, or has other `settings` than rank 0.
    #[cfg(feature = "mpi")]
    pub fn begin(&self, settings: &[(&str, String)]) -> Result<(), Error> {
        if let Some(rank) = self.claimant(self.maxima([self.claim(false), 1])[0]) {
            return Err(Error::Aborted(format!(
                "rank {rank} ended without starting this run; look for its own error"
            )));
        }
        let own: String =
            settings.iter().map(|(_, value)| value.replace('\n', " ") + "\n").collect();
        let first = self.broadcast(own.clone().into());
        let first = String::from_utf8_lossy(&first);
        let mut lines = settings.iter().zip(own.lines().zip(first.lines()));
        let objection =
            lines.find(|(_, (own, first))| own != first).map(|((name, _), (own, first))| {
                format!("rank {} has another {name} than rank 0: {own}, and not {first}", self.rank)
            });
        let [claim] = self.maxima([self.claim(objection.is_some())]);
        let Some(rank) = self.claimant(claim) else { return Ok(()) };
        let objection = self.broadcast_from(rank, objection.unwrap_or_default().into());
        Err(Error::Aborted(String::from_utf8_lossy(&objection).into()))
    }

    /// Answers each [`begin`](Self::begin) of the other ranks with a refusal, until they leave too.
    #[cfg(feature = "mpi")]
    pub(super) fn leave(&self) {
        while self.maxima([self.claim(true), 0])[1] > 0 {}
        self.wait(|wire| wire.is_flushed().then_some(()));
    }

    /// The merged status of all ranks, or on all of them the error of the lowest that has one.
    pub fn agree(&self, own: Result<Status, Error>) -> Result<Status, Error> {
        let Status { mut counters, pending, bytes, checkpoint, interrupt, has_sample } =
            own.as_ref().cloned().unwrap_or_default();
        let [claim, last_time, checkpoint, interrupt, has_sample] = self.maxima([
            self.claim(own.is_err()),
            counters.last_time,
            checkpoint.into(),
            interrupt.into(),
            has_sample.into(),
        ]);
        // Rank 0 has called every action that it is going to, and every packet has been received.
        self.actions.forget();
        self.wait(|wire| wire.is_flushed().then_some(()));
        if let Some(rank) = self.claimant(claim) {
            return Err(self.share_error(rank, own.err()));
        }
        let mut words = [pending, bytes as u64, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        words[2..].copy_from_slice(&counters.sums().map(|count| *count));
        let [pending, bytes, sums @ ..] = self.sums(words);
        counters.sums().into_iter().zip(sums).for_each(|(count, sum)| *count = sum);
        Ok(Status {
            counters: Counters { last_time, ..counters },
            pending,
            bytes: bytes as usize,
            checkpoint: checkpoint > 0,
            interrupt: interrupt > 0,
            has_sample: has_sample > 0,
        })
    }

    /// The error of `rank`. If it can travel only as text, a rank that has its `own` keeps that.
    fn share_error(&self, rank: usize, own: Option<Error>) -> Error {
        let mut bytes = Vec::new();
        own.iter().for_each(|own| self.failures.put(&own.clone().into(), &mut bytes));
        let failure = Reader(&self.broadcast_from(rank, bytes)).value(self.failures);
        match (failure.expect("a rank wrote it"), own) {
            (Failure::Other(_), Some(own)) => own,
            (failure, _) => failure.into(),
        }
    }
}

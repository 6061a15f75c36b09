//! The end of a run whose states stay on their ranks.

mod fold;
mod peers;
mod tree;

pub(super) use peers::Peers;

use crate::encoding::Writer;
use crate::engine::run::{FinalStates, merge_on_rank_0};
use crate::error::Error;
use crate::event::LpId;
use crate::model::Process;
use crate::report::{Outcome, Report, digest_of};
use crate::unwind::panics::contain;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::iter::{self, Sum};
use std::panic::Location;

/// The report of a run, and the final states of this rank's LPs. With no MPI launcher, this process is
/// rank 0 and has them all. `Simulation::run_distributed` and `EngineArgs::run_distributed` return it.
///
/// [`fold`](Self::fold), [`sum`](Self::sum), [`digest`](Self::digest) and [`gather`](Self::gather) are
/// *collective*: all ranks make the same calls in the same order. If one makes another call, or leaves,
/// the others get an error.
///
/// It keeps MPI alive as a `Ranks` does, so drop it before a call of `process::exit`.
pub struct Distributed<P: Process> {
    /// How the run went, on all ranks together. Only rank 0's has the profile and the critical path.
    pub report: Report,
    pub(super) states: FinalStates<P>,
    /// Whether the ranks shared the run. Otherwise rank 0 has all LPs.
    pub(super) is_shared: bool,
    pub(super) peers: Peers,
}

impl<P: Process> Distributed<P> {
    /// This process's rank. By custom, rank 0 prints the results.
    pub fn rank(&self) -> usize {
        self.peers.rank()
    }

    /// This rank's LPs with their ids, in the order of the ids.
    pub fn iter(&self) -> impl Iterator<Item = (LpId, &P)> {
        self.states.iter()
    }

    /// Combines the values that `map` gives for the LPs of all ranks. Every rank gets the result, which is
    /// `None` if no LP gave a value.
    ///
    /// `combine` gets the values of two neighbouring ranges of LPs, the lower first. A spawned LP follows
    /// the first LP of its family. The ranges depend on the ids alone, so the result is the same, bit for
    /// bit, on any number of ranks and threads and under any placement. Floats are added pairwise, and
    /// may so round otherwise than in a loop over [`Outcome::states`].
    ///
    /// # Errors
    ///
    /// If `map` or `combine` panics, serde cannot carry a value, or a rank does not make this call from
    /// the same place in the source.
    #[track_caller]
    pub fn fold<T: Serialize + DeserializeOwned + Debug>(
        &self,
        map: impl Fn(LpId, &P) -> Option<T>,
        combine: impl Fn(T, T) -> T,
    ) -> Result<Option<T>, Error> {
        self.peers.meet(&format!("the fold at {}", Location::caller()))?;
        fold::fold(&self.peers, &self.states, map, combine)
    }

    /// A [`fold`](Self::fold) that adds up numbers, or the types of [`stats`](crate::stats).
    ///
    /// # Errors
    ///
    /// As for `fold`.
    #[track_caller]
    pub fn sum<T>(&self, map: impl Fn(LpId, &P) -> Option<T>) -> Result<T, Error>
    where
        T: for<'a> Sum<&'a T> + Serialize + DeserializeOwned + Debug,
    {
        let sum = self.fold(map, |left, right| [left, right].iter().sum())?;
        Ok(sum.unwrap_or_else(|| iter::empty().sum()))
    }

    /// A hash of all ranks' final states and their ids. It equals [`Outcome::digest`].
    ///
    /// # Errors
    ///
    /// If a rank does not make this call, or hashing a state panics.
    pub fn digest(&self) -> Result<u64, Error>
    where
        P: Hash,
    {
        self.peers.meet("`digest`")?;
        let mut own = 0;
        self.peers.agree(contain(|| Ok(digest_of(self.iter()))).map(|digest| own = digest))?;
        Ok(self.peers.add_up(own))
    }

    /// Brings all states to rank 0, whose memory they must fit. The other ranks get `None`.
    ///
    /// # Errors
    ///
    /// If a rank does not make this call, or serde cannot carry a state.
    pub fn gather(self) -> Result<Option<Outcome<P>>, Error> {
        let Self { report, states: own, is_shared, peers } = self;
        peers.meet("`gather`")?;
        let (mut states, mut spawned) = (Vec::new(), Vec::new());
        if let Some(cluster) = peers.cluster().filter(|_| is_shared) {
            peers.exchange(&mut |warnings| {
                let (writer, mut lps) = (Writer::new(own.traits(), Some(warnings)), own.iter());
                let mut next = |bytes: &mut Vec<u8>| {
                    lps.next().map(|(id, state)| (id as u64, fold::write(&writer, state, bytes)))
                };
                let mut take = |_, id: u64, bytes: &[u8]| {
                    let state = contain(|| fold::read(own.traits(), bytes))?;
                    match id as LpId {
                        id if id < report.lps => states.push(state),
                        id => spawned.push((id, state)),
                    }
                    Ok(())
                };
                merge_on_rank_0(cluster, &mut next, &mut take, &mut drop)
            })?;
        } else if peers.rank() == 0 {
            (states, spawned) = own.into_states();
        }
        Ok((peers.rank() == 0).then_some(Outcome { states, spawned, report }))
    }
}

impl<P: Process> Debug for Distributed<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Distributed");
        fields.field("rank", &self.rank()).field("report", &self.report).finish_non_exhaustive()
    }
}

//! The processes that hold a run's states: the ranks, or this process alone.

use crate::encoding::Warnings;
use crate::error::Error;
#[cfg(feature = "mpi")]
use crate::transport::ranks::mpi::Ranks;
use crate::transport::ranks::{Cluster, Status};
use std::marker::PhantomData;
use std::rc::Rc;

/// The default is this process alone.
#[derive(Default)]
pub(crate) struct Peers {
    #[cfg(feature = "mpi")]
    pub ranks: Option<Ranks>,
    /// `Ranks` is not `Send`, and turning a feature on must not take a trait away.
    stays_on_its_thread: PhantomData<Rc<()>>,
}

impl Peers {
    /// All ranks. MPI lasts at least as long as they do.
    pub fn join() -> Result<Self, Error> {
        #[cfg(feature = "mpi")]
        return Ok(Self { ranks: Some(Ranks::join()?), ..Self::default() });
        #[cfg(not(feature = "mpi"))]
        Err(Error::Aborted(
            "this program was started on several ranks, but was built without the feature `mpi`"
                .into(),
        ))
    }

    /// The other ranks, if there are any.
    pub fn cluster(&self) -> Option<&Cluster> {
        #[cfg(feature = "mpi")]
        return self
            .ranks
            .as_ref()
            .filter(|ranks| ranks.size() > 1)
            .map(|ranks| &**ranks.cluster());
        #[cfg(not(feature = "mpi"))]
        None
    }

    pub fn rank(&self) -> usize {
        self.cluster().map_or(0, |cluster| cluster.rank)
    }

    /// Fails unless all ranks are making this same `call`.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables, reason = "there are no ranks"))]
    pub fn meet(&self, call: &str) -> Result<(), Error> {
        #[cfg(feature = "mpi")]
        if let Some(Err(Error::Aborted(why))) =
            self.cluster().map(|cluster| cluster.begin(&[("call", call.to_owned())]))
        {
            return Err(Error::Aborted(format!("all ranks must call {call}, but {why}")));
        }
        Ok(())
    }

    /// `own`, or the error of any rank.
    pub fn agree(&self, own: Result<(), Error>) -> Result<(), Error> {
        let Some(cluster) = self.cluster() else { return own };
        cluster.agree(own.map(|()| Status::default())).map(drop)
    }

    /// Rank 0's bytes.
    pub fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8> {
        match self.cluster() {
            Some(cluster) => cluster.broadcast(bytes),
            None => bytes,
        }
    }

    /// The wrapping sum of all ranks' words.
    pub fn add_up(&self, own: u64) -> u64 {
        let Some(cluster) = self.cluster() else { return own };
        let word = |bytes: Vec<u8>| u64::from_le_bytes(bytes.try_into().expect("it is a word"));
        let words = cluster.gather(own.to_le_bytes().into()).into_iter().map(word);
        word(cluster.broadcast(words.fold(0, u64::wrapping_add).to_le_bytes().into()))
    }

    /// Runs `send`, which writes values for other ranks. Rank 0 gives the warnings of all, and all get the
    /// error of any.
    pub fn exchange(
        &self,
        send: &mut dyn FnMut(&Warnings) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let warnings = Warnings::default();
        if self.rank() > 0 {
            warnings.keep_for_rank_0();
        }
        let sent = send(&warnings);
        self.cluster().iter().for_each(|cluster| warnings.gather(|bytes| cluster.gather(bytes)));
        self.agree(sent)
    }
}

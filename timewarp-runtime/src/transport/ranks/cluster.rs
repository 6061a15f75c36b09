//! What the ranks of a run share outside the workers' loop.

use super::actions::Actions;
use super::failure::Failure;
use super::wire::Wire;
use crate::encoding::Codec;
use crate::error::Error;
use crate::util::lock;
use std::sync::{Mutex, MutexGuard};

pub(crate) struct Cluster {
    pub rank: usize,
    pub ranks: usize,
    wire: Mutex<Box<dyn Wire>>,
    pub(super) failures: Codec<Failure>,
    pub(super) actions: Actions,
}

impl Cluster {
    #[cfg(feature = "mpi")]
    pub(super) fn new(rank: usize, ranks: usize, wire: Box<dyn Wire>) -> Self {
        let (wire, failures, actions) = (Mutex::new(wire), Codec::POSTCARD, Actions::default());
        Self { rank, ranks, wire, failures, actions }
    }

    pub(super) fn wire(&self) -> MutexGuard<'_, Box<dyn Wire>> {
        lock(&self.wire)
    }

    /// Ends all ranks, for a failure that the others cannot be told about.
    pub fn abort(&self, error: &Error) -> ! {
        eprintln!("error: rank {}: {error}", self.rank);
        self.wire().abort()
    }

    /// Waits for `ready`, and meanwhile runs the commit actions that rank 0 calls.
    pub(super) fn wait<T>(&self, mut ready: impl FnMut(&mut dyn Wire) -> Option<T>) -> T {
        loop {
            if let Some(value) = ready(&mut **self.wire()) {
                return value;
            }
            self.serve_actions();
            std::thread::yield_now();
        }
    }
}

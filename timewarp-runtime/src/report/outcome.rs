//! The result of a finished run.

use super::digest::digest_of;
use super::summary::Report;
use crate::event::LpId;
use std::hash::Hash;

/// The final states of a run, and its report.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome<P> {
    /// The states of the LPs that the model started with, by id.
    pub states: Vec<P>,
    /// The LPs that were [spawned](crate::Context::spawn) and are still alive, in the order of their ids.
    pub spawned: Vec<(LpId, P)>,
    /// How the run went.
    pub report: Report,
}

impl<P> Outcome<P> {
    /// Every LP with its id, in the order of the ids.
    pub fn iter(&self) -> impl Iterator<Item = (LpId, &P)> {
        self.states.iter().enumerate().chain(self.spawned.iter().map(|(id, state)| (*id, state)))
    }

    /// A hash of all final states and their ids, to compare runs by.
    pub fn digest(&self) -> u64
    where
        P: Hash,
    {
        digest_of(self.iter())
    }
}

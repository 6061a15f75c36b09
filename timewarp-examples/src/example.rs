//! What the `timewarp` binary needs from a model.

use serde::Serialize;
use serde::de::DeserializeOwned;
use std::hash::Hash;
use timewarp_runtime::{Distributed, Error, Process, Simulation};

/// A model's own figures, by the names that they have in JSON.
pub type Results = Vec<(&'static str, serde_json::Value)>;

/// A model's parameters.
pub trait Example {
    /// The model's LP.
    type Lp: Process + Hash;

    /// The model, with its default end time, and a name that holds the parameters of its results.
    ///
    /// # Errors
    ///
    /// If the parameters do not go together. The message names the flag.
    fn simulation(&self) -> Result<Simulation<'static, Self::Lp>, String>;

    /// What a run found out. Every rank makes this call.
    ///
    /// # Errors
    ///
    /// If the ranks cannot combine their results.
    fn results(_ended: &Distributed<Self::Lp>) -> Result<Results, Error> {
        Ok(Vec::new())
    }

    /// Writes the files that the parameters ask for, and gives the run's [results](Self::results). Every
    /// rank makes this call, and only rank 0's results count.
    ///
    /// # Errors
    ///
    /// If the ranks cannot combine their results, or a file cannot be written.
    fn conclude(&self, ended: Distributed<Self::Lp>) -> Result<Results, String> {
        Self::results(&ended).map_err(|error| error.to_string())
    }
}

/// Adds up some counts over all LPs.
#[track_caller]
pub(crate) fn totals<P: Process, const N: usize>(
    ended: &Distributed<P>,
    counts: impl Fn(&P) -> [u64; N],
) -> Result<[u64; N], Error>
where
    [u64; N]: Serialize + DeserializeOwned,
{
    let add = |left: [u64; N], right: [u64; N]| std::array::from_fn(|at| left[at] + right[at]);
    Ok(ended.fold(|_, lp| Some(counts(lp)), add)?.unwrap_or([0; N]))
}

//! What the `timewarp` binary needs from a model.

use std::hash::Hash;
use timewarp_runtime::{Outcome, Process, Simulation};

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

    /// What a run found out.
    fn results(_outcome: &Outcome<Self::Lp>) -> Results {
        Vec::new()
    }

    /// Writes the files that the parameters ask for, and gives the run's [results](Self::results).
    ///
    /// # Errors
    ///
    /// If a file cannot be written.
    fn conclude(&self, outcome: &Outcome<Self::Lp>) -> Result<Results, String> {
        Ok(Self::results(outcome))
    }
}

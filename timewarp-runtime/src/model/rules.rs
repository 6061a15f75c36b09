//! The settings that are part of a model.

use crate::event::{Ties, Time};

/// The settings that decide a model's result, and so hold in every mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rules {
    pub lps: usize,
    pub seed: u64,
    pub ties: Ties,
    pub lookahead: Time,
    /// The lookahead of the conservative LPs. It is not below `lookahead`.
    pub conservative_lookahead: Time,
    pub zero_delay_limit: u64,
    pub loop_limit: u64,
}

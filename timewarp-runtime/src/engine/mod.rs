//! The schedulers. docs/architecture.md has a map, and a glossary.
//!
//! A model is held as one shard per worker. It runs in *phases*: each is carried out by the sequential
//! scheduler or by Time Warp workers, and ends with nothing speculative left. Only between phases do
//! LPs move, and observers look.

pub(crate) mod limits;
pub(crate) mod lookback;
pub(crate) mod lp;
pub(crate) mod optimistic;
pub(crate) mod parallel;
pub(crate) mod run;
pub(crate) mod sequential;

//! The schedulers, and all that they stand on.
//!
//! A [`World`] holds a model as one shard per worker. It runs in *phases*: each is carried out by
//! the sequential scheduler or by Time Warp workers, and ends with nothing speculative left. Between
//! phases the balancer may place the LPs anew.

pub(crate) mod limits;
pub(crate) mod lookback;
pub(crate) mod lp;
pub(crate) mod optimistic;
pub(crate) mod parallel;
pub(crate) mod run;
pub(crate) mod sequential;

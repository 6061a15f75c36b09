//! Example models. None of them has a line about rollback.
//!
//! The crate is a library for the sake of its binary, tests and benchmarks. Copy a model to build on it.

pub mod atm;
pub mod epidemic;
mod example;
pub mod flag;
pub mod layers;
#[cfg(doctest)]
mod manual;
pub mod network;
pub mod pcs;
pub mod phold;

pub use example::{Example, Results};

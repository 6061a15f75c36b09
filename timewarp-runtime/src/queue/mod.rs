//! Pending events.
//!
//! Events wait by value in append-only buckets, and each bucket is sorted once, when its turn
//! comes. Those that arrive for the open bucket or an earlier one go through a heap.

mod bucket;
mod keys;
mod moving;
mod pending;
mod sorted;
#[cfg(test)]
mod tests;
mod tuner;
mod wheel;

pub(crate) use bucket::Sieve;
pub(crate) use pending::{Earliest, Queue};

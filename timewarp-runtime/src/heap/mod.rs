//! Counts what saved values hold on the heap, for the report and the memory budget.
//!
//! The size of a [`Flat`] collection follows from its capacity. Any other type is opaque, and
//! the runtime has no allocator of its own to watch. So now and then a value is *sampled*: the system
//! allocator says how much is in use before and after it is cloned, or, if it was moved to the tape,
//! dropped. Later values of that type from that source line are taken to be like the recent samples.
//!
//! Each worker's thread has a [`Ledger`], and all share a run's [`Sites`]. On any other thread nothing
//! is counted. No figure here can change a run's result.

mod allocator;
mod flat;
mod ledger;
mod pause;
mod sites;
mod weighed;

pub use flat::Flat;
pub(crate) use ledger::{Ledger, held, is_unlisted, note_plain};
pub(crate) use sites::{SavingLine, Sites};
pub(crate) use weighed::Weighed;

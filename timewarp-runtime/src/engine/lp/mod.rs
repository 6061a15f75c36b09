//! LPs, the shards that hold them, and the calls of their handlers.

mod effects;
mod fast_path;
mod lps;
mod metadata;
mod setup;
mod shard;
mod slot;
mod snapshot;
mod spawned;
mod timers;

pub(crate) use effects::Change;
pub(crate) use fast_path::{End, FastRun, certain_result};
pub(crate) use lps::Family;
pub(crate) use metadata::{Lead, Metadata, Stops, Tuning};
pub(crate) use setup::{Config, Setup};
pub(crate) use shard::{Fate, Shard};
pub(crate) use slot::{Clock, Slot, flag};
pub(crate) use snapshot::Encoder;
pub(crate) use timers::is_worth_sweeping;

//! LPs, the shards that hold them, and the calls of their handlers.

mod fast_path;
mod lps;
mod setup;
mod shard;
mod snapshot;
mod spawned;

pub(crate) use fast_path::{End, certain_result};
pub(crate) use lps::{Clock, Family, Lps, Slot, flag};
pub(crate) use setup::Setup;
pub(crate) use shard::{Applied, Fate, Lead, Shard, Tuning};
pub(crate) use snapshot::{Codecs, Crossing, Saved, append};

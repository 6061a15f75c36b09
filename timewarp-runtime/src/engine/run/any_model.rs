//! What a run needs from a model, whatever its types.
//!
//! Everything above this trait is compiled once, and not again for each model.

use crate::analysis::{Blame, Counters};
use crate::checkpoint::{Source, StoredFamily};
use crate::encoding::{Malformed, Warnings};
use crate::engine::limits::{HorizonLimit, Phase};
use crate::engine::lookback::Lookback;
use crate::engine::lp::{Config, Metadata, Tuning};
use crate::error::{Error, Fault, FaultKind};
use crate::event::{Address, Key, LpId, Ties, Time};
use crate::model::Rules;
use crate::placement::{Directory, Home};
use crate::transport::Halt;
use std::sync::Arc;

/// A shard between phases, without its LPs and events.
pub(crate) struct ShardView<'a> {
    pub home: &'a Home,
    pub meta: &'a mut Metadata,
    /// The events in its queue, cancelled timers included.
    pub queued: usize,
    pub bytes: usize,
}

/// Where an LP is in this process: its shard, and its family's index there.
pub(crate) type Location = (usize, usize);

/// Does something for the root at an index of one shard. Returns how many messages the job now holds for
/// other shards.
pub(crate) type Job<'a> = Box<dyn FnMut(usize) -> Result<usize, Box<Fault>> + Send + 'a>;

pub(crate) trait AnyModel: Send {
    /// This process's shards. There is at least one.
    fn shards(&mut self) -> Vec<ShardView<'_>>;

    /// The events that are still to happen, once the run has `reached` a key.
    fn pending(&mut self, reached: Key, ties: Ties) -> usize;

    /// Queues the messages from outside for this process's LPs, as if each had sent its own at `reached`.
    fn queue_outside(&mut self, reached: Key, rules: &Rules) -> Result<(), Error>;

    fn first_key(&mut self, shard: usize) -> Option<Key>;

    /// Gives each family the flags that `flags_of` gives for its root.
    fn set_flags(&mut self, flags_of: &mut dyn FnMut(u32) -> u32);

    /// The ids of the living spawned LPs, in no order.
    fn spawned(&self) -> Vec<LpId>;

    /// Runs a start hook, and queues what it has sent.
    fn start(&mut self, at: Location, config: &Config<'_>) -> Result<(), Box<Fault>>;

    /// Whether the start hooks of different shards may run at the same time.
    fn starts_in_parallel(&self) -> bool;

    /// Lends `run` a job for each shard that runs its start hooks. Then queues what they have sent to
    /// other shards.
    fn start_apart(&mut self, config: &Config<'_>, run: &mut dyn FnMut(&mut [Job<'_>]));

    fn finish(
        &mut self,
        at: Location,
        lp: Address,
        time: Time,
        config: &Config<'_>,
    ) -> Result<(), Box<Fault>>;

    /// Runs a phase on the only shard, with the sequential scheduler.
    fn run_alone(&mut self, phase: Phase<'_>, config: &Config<'_>) -> Result<Halt, Error>;

    /// Runs a phase with a worker for each shard.
    fn run_workers(
        &mut self,
        phase: Phase<'_>,
        config: &Config<'_>,
        lookback: Option<&Lookback>,
    ) -> Result<Halt, Error>;

    /// Replaces the shards by empty ones for these homes, and returns false if there is not memory enough.
    fn clear(&mut self, homes: Vec<Home>) -> bool;

    /// Moves the LPs and their events to shards for these homes. Returns the old shards' metadata, or
    /// `None` if there is not memory enough.
    fn move_lps(&mut self, homes: Vec<Home>) -> Option<Vec<Metadata>>;

    /// Adds the next family of a shard, from a checkpoint.
    fn load_family(&mut self, shard: usize, stored: &StoredFamily<'_>) -> Result<(), Malformed>;

    /// Shows a shard as bytes. With no `warnings`, its values are only being tried.
    fn encode(&self, shard: usize, warnings: Option<&Warnings>, visit: &mut dyn FnMut(&dyn Source));
}

impl dyn AnyModel + '_ {
    pub fn directory(&mut self) -> Arc<Directory> {
        Arc::clone(&self.shards()[0].home.directory)
    }

    pub fn homes(&mut self) -> Vec<Home> {
        self.shards().iter().map(|shard| shard.home.clone()).collect()
    }

    pub fn bytes(&mut self) -> usize {
        self.shards().iter().map(|shard| shard.bytes).sum()
    }

    pub fn counters(&mut self) -> Counters {
        self.shards().iter().map(|shard| shard.meta.counters).sum()
    }

    /// The rollbacks that have been counted so far.
    pub fn blame(&mut self) -> &Blame {
        let mut shards = self.shards().into_iter().map(|shard| &mut shard.meta.blame);
        let first = shards.next().expect("there is a shard");
        shards.for_each(|blame| first.merge(std::mem::take(blame)));
        first
    }

    pub fn sorted_spawned(&self) -> Vec<LpId> {
        let mut ids = self.spawned();
        ids.sort_unstable();
        ids
    }

    /// Moves the LPs and their events to where `directory` has them. This process has all of them.
    pub fn place(&mut self, directory: Directory) -> Result<(), Error> {
        if directory == *self.directory() {
            return Ok(());
        }
        let workers = 0..directory.workers();
        let old = self.move_lps(Home::of(directory, workers)).ok_or_else(too_many_lps)?;
        let (flags, tuning) =
            (old[0].flags, Tuning { horizon_limit: HorizonLimit::default(), ..old[0].tuning });
        let mut shards = self.shards();
        shards.iter_mut().for_each(|shard| (shard.meta.flags, shard.meta.tuning) = (flags, tuning));
        shards[0].meta.counters = old.iter().map(|meta| meta.counters).sum();
        for mut meta in old {
            shards[0].meta.blame.merge(meta.blame);
            shards[0].meta.stops.append(&mut meta.stops);
        }
        Ok(())
    }
}

pub(crate) fn too_many_lps() -> Error {
    Error::setting("lps", "there is not memory enough for so many")
}

/// The error for a message from outside that cannot be sent.
pub(crate) fn refused_send(why: FaultKind) -> Error {
    Error::setting("send_at", why.to_string())
}

//! Saves and restores a model between phases, when nothing is speculative.

use super::any_model::AnyModel;
use crate::analysis::Counters;
use crate::checkpoint::{Part, Share, Source, Stored, StoredFamily, Totals};
use crate::encoding::{Reader, Unfit, Warnings};
use crate::engine::lp::Config;
use crate::error::Error;
use crate::event::{Key, Time};
use crate::placement::Home;
use crate::transport::ranks::Status;

/// About how many states, and how many messages, are tried in each shard before a run.
const SAMPLE: usize = 64;

/// Makes the part of a worker, from its shard and its totals.
type MakePart<'a> = &'a dyn Fn(usize, &dyn Source, Totals) -> Result<Part, Error>;

impl dyn AnyModel + '_ {
    /// Fills the shards, which are empty, from a checkpoint on disk. It reads only their own families.
    pub fn restore(&mut self, stored: &mut Stored) -> Result<(), Error> {
        let (homes, totals) = (self.homes(), stored.header.totals);
        let (directory, bytes) = (&homes[0].directory, homes[0].directory.to_bytes());
        let is_placed_alike = stored.placement().is_some_and(|(placement, loads)| {
            loads.len() == directory.workers() && Some(placement) == bytes.as_deref()
        });
        let share = Share {
            parts: is_placed_alike.then(|| homes[0].worker..homes[0].worker + homes.len()),
            has: &|root| homes[0].locate(homes.len(), root).is_some(),
            has_any: &|roots| homes.iter().any(|home| home.has_any(roots)),
            families: homes.iter().map(Home::len).sum(),
        };
        stored.read(&share, &mut |root, family| self.load_blob(&homes, root, family))?;
        self.take_totals(totals);
        Ok(())
    }

    /// Fills the shards, which are empty and are to have all LPs, from a checkpoint in memory.
    #[cfg(feature = "mpi")]
    pub fn load(&mut self, contents: &crate::checkpoint::Contents<'_>) -> Result<(), String> {
        let homes = self.homes();
        for (root, family) in (0..).zip(&contents.families) {
            self.load_blob(&homes, root, family)?;
        }
        self.take_totals(contents.header.totals);
        Ok(())
    }

    /// Adds the family of `root`, which is the next one of its shard.
    fn load_blob(&mut self, homes: &[Home], root: u32, blob: &[u8]) -> Result<(), String> {
        let (shard, _) = homes[0].locate(homes.len(), root).expect("the LP lives here");
        StoredFamily::read(blob)
            .and_then(|stored| self.load_family(shard, &stored))
            .map_err(|why| format!("LP {root} does not fit this model's types: {}", why.0))
    }

    /// Has worker 0 go on from a checkpoint's totals.
    fn take_totals(&mut self, Totals { committed, undelivered, last_time, stop }: Totals) {
        if let Some(first) = self.shards().into_iter().find(|shard| shard.home.worker == 0) {
            first.meta.counters = Counters {
                processed: committed,
                restored: committed,
                undelivered,
                last_time,
                ..Counters::default()
            };
            if stop < Key::MAX {
                first.meta.stops.insert(stop);
            }
        }
    }

    /// On rank 0, the families of all ranks' shards, which have reached `cut`. If one has an unfit value,
    /// all ranks get its `refusal`.
    #[cfg(feature = "mpi")]
    pub fn gather(
        &mut self,
        cut: Key,
        with_events: bool,
        config: &Config<'_>,
        refusal: &dyn Fn(Unfit) -> Error,
    ) -> Result<Vec<Part>, Error> {
        self.gather_parts(config, &|_, source, totals| {
            Part::in_memory(source, cut, totals, with_events).map_err(refusal)
        })
    }

    /// On rank 0, the parts that `make` gives for the shards of all ranks. All ranks get the error of any.
    fn gather_parts(
        &mut self,
        config: &Config<'_>,
        make: MakePart<'_>,
    ) -> Result<Vec<Part>, Error> {
        let totals: Vec<_> = self
            .shards()
            .iter()
            .map(|shard| (shard.home.worker, shard.meta.totals(Time::INFINITY, config.rules.ties)))
            .collect();
        let mut parts = totals.into_iter().enumerate().map(|(shard, (worker, totals))| {
            let mut part = None;
            self.encode(shard, Some(config.warnings), &mut |source| {
                part = Some(make(worker, source, totals))
            });
            part.expect("the shard was visited")
        });
        let Some(cluster) = config.cluster else { return parts.collect() };
        let (mut bytes, mut gathered) = (Vec::new(), Vec::new());
        let written = parts.try_for_each(|part| part.map(|part| part.write(&mut bytes)));
        cluster.agree(written.map(|()| Status::default()))?;
        config.warnings.gather(|bytes| cluster.gather(bytes));
        for bytes in cluster.gather(bytes) {
            let reader = &mut Reader(&bytes);
            while !reader.0.is_empty() {
                gathered.push(Part::read(reader).expect("a rank wrote it"));
            }
        }
        Ok(gathered)
    }

    /// Writes a checkpoint of the model, which has reached `cut`, if the run has a folder for one.
    pub fn checkpoint(&mut self, cut: Key, config: &Config<'_>) -> Result<(), Error> {
        let Some(plan) = config.checkpoints else { return Ok(()) };
        let parts = self.gather_parts(config, &|worker, source, totals| {
            plan.part(worker, source, cut, totals)
        })?;
        if parts.is_empty() { Ok(()) } else { plan.write(&parts) }
    }

    /// Tries serde on a sample, if the run is going to need it, and fails if no value of a type could be
    /// written and read back. A long run should not find that out at its end.
    pub fn try_serde(&mut self, config: &Config<'_>) -> Result<(), Error> {
        if config.checkpoints.is_none() && config.cluster.is_none() {
            return Ok(());
        }
        if config.cluster.is_some_and(|cluster| cluster.rank > 0) {
            config.warnings.keep_for_rank_0();
        }
        let mut unusable = None;
        for shard in 0..self.shards().len() {
            self.encode(shard, None, &mut |source| {
                unusable = unusable.take().or_else(|| unusable_type(source, config.warnings))
            });
        }
        unusable.map_or(Ok(()), |unfit| {
            Err(match config.checkpoints {
                Some(plan) => plan.refusal(&unfit),
                None => Error::Aborted(format!(
                    "the model cannot run on several ranks: {}",
                    unfit.reason
                )),
            })
        })
    }
}

fn unusable_type(source: &dyn Source, warnings: &Warnings) -> Option<Unfit> {
    // An odd step also meets both kinds of LP where two alternate.
    for index in (0..source.families()).step_by((source.families() / SAMPLE) | 1) {
        match source.write_family(index, &mut Vec::new()) {
            Err(unfit) if unfit.always => return Some(unfit),
            // The state may have changed for the better by the time that it is written.
            Err(unfit) => warnings.give("trial", || {
                format!("the run fails if it has to save this state: {}", unfit.reason)
            }),
            Ok(()) => {}
        }
    }
    let (mut tried, mut unusable) = (0, None);
    source.for_each_event(0..=u32::MAX, &mut |_, _, message| {
        tried += 1;
        if tried <= SAMPLE && unusable.is_none() {
            unusable = message(&mut Vec::new()).err().filter(|unfit| unfit.always);
        }
    });
    unusable
}

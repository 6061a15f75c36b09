//! Saves and restores a model between phases, when nothing is speculative.

use super::any_model::AnyModel;
use crate::analysis::Counters;
use crate::checkpoint::{Contents, Part, Source, StoredFamily, Totals};
use crate::encoding::{Reader, Unfit, Warnings};
use crate::engine::lp::Config;
use crate::error::Error;
use crate::event::{Key, Time};
use crate::transport::ranks::Status;

/// About how many states, and how many messages, are tried in each shard before a run.
const SAMPLE: usize = 64;

impl dyn AnyModel + '_ {
    /// Fills the shards, which are empty, from a checkpoint.
    pub fn load(&mut self, contents: &Contents<'_>) -> Result<(), String> {
        let mut stored = StoredFamily::default();
        for (shard, home) in self.homes().iter().enumerate() {
            for root in (0..home.len()).map(|index| home.root(index)) {
                let loaded = stored
                    .read(contents.families[root as usize])
                    .and_then(|()| self.load_family(shard, &stored));
                loaded.map_err(|why| {
                    format!("LP {root} does not fit this model's types: {}", why.0)
                })?;
            }
        }
        if let Some(first) = self.shards().into_iter().find(|shard| shard.home.worker == 0) {
            let Totals { committed, undelivered, last_time, stop } = contents.header.totals;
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
        Ok(())
    }

    /// On rank 0, the parts of all ranks' shards, which have reached `cut`. If one has an unfit value,
    /// all ranks get its `refusal`.
    pub fn gather(
        &mut self,
        cut: Key,
        with_events: bool,
        config: &Config<'_>,
        refusal: &dyn Fn(Unfit) -> Error,
    ) -> Result<Vec<Part>, Error> {
        let totals: Vec<_> = self
            .shards()
            .iter()
            .map(|shard| shard.meta.totals(Time::INFINITY, config.rules.ties))
            .collect();
        let mut parts = totals.into_iter().enumerate().map(|(shard, totals)| {
            let mut part = None;
            self.encode(shard, Some(config.warnings), &mut |source| {
                part = Some(Part::at_rest(source, cut, totals, with_events))
            });
            part.expect("the shard was visited").map_err(refusal)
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
        let parts = self.gather(cut, true, config, &|unfit| plan.refusal(&unfit))?;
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
    source.for_each_event(&mut |_, _, message| {
        tried += 1;
        if tried <= SAMPLE && unusable.is_none() {
            unusable = message(&mut Vec::new()).err().filter(|unfit| unfit.always);
        }
    });
    unusable
}

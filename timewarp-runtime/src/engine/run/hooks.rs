//! Runs the start and finish hooks, in the order of the LPs' ids.

use super::any_model::AnyModel;
use crate::encoding::{Put, Reader};
use crate::engine::lp::Config;
use crate::error::Error;
use crate::event::{Address, Key, Time};
use crate::output::{Action, Capture};
use crate::transport::ranks::Cluster;
use std::sync::Arc;

impl dyn AnyModel + '_ {
    pub fn run_start_hooks(&mut self, config: &Config<'_>) -> Result<(), Error> {
        let (homes, mut output) = (self.homes(), Vec::new());
        let failure = (0..config.rules.lps as u32).find_map(|root| {
            let result = self.start(homes[0].locate(homes.len(), root)?, config);
            match config.cluster {
                Some(_) => Capture::drain(|actions| {
                    output.extend(
                        actions.map(|action| (Key { order: root.into(), ..Key::MIN }, action)),
                    );
                }),
                None => Capture::release_all(),
            }
            let spent = config.memory.and_then(|budget| {
                let needed = self.bytes();
                (needed > budget).then_some(Error::Memory { budget, needed, time: 0.0 })
            });
            Some((root, result.err().map(Error::Fault).or(spent)?))
        });
        // On several ranks, only the failure of the lowest LP counts.
        let first = config
            .cluster
            .map(|cluster| release_in_order(cluster, output, failure.as_ref().map(|f| f.0)));
        let failure =
            failure.filter(|(root, _)| first.is_none_or(|first| u64::from(*root) == first));
        failure.map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Runs the finish hooks as of `time`. This process has all LPs.
    pub fn run_finish_hooks(&mut self, time: Time, config: &Config<'_>) -> Result<(), Error> {
        let homes = self.homes();
        for lp in (0..config.rules.lps).chain(self.sorted_spawned()).map(Address::of) {
            let at = homes[0].locate(homes.len(), lp.root).expect("the LP is here");
            let result = self.finish(at, lp, time, config);
            Capture::release_all();
            result.map_err(Error::Fault)?;
        }
        Ok(())
    }
}

/// Releases the output of all ranks' start hooks on rank 0, up to the first LP that `failed` on any.
/// Returns that LP.
fn release_in_order(
    cluster: &Arc<Cluster>,
    output: Vec<(Key, Action)>,
    failed: Option<u32>,
) -> u64 {
    let mut bytes = Vec::new();
    bytes.word(failed.map_or(u64::MAX, u64::from));
    cluster.write_output(output.into_iter(), &mut bytes);
    let (mut first, mut output) = (u64::MAX, Vec::new());
    for (rank, bytes) in cluster.gather(bytes).iter().enumerate() {
        let reader = &mut Reader(bytes);
        first = first.min(reader.word().expect("a rank wrote it"));
        cluster.read_output(rank, reader, &mut output).expect("a rank wrote it");
    }
    output.sort_by_key(|(key, _)| *key);
    output.retain(|(key, _)| key.order <= first);
    Capture::release(output.into_iter().map(|(_, action)| action));
    Reader(&cluster.broadcast(first.to_le_bytes().into())).word().expect("rank 0 wrote it")
}

//! Runs the start and finish hooks, in the order of the LPs' ids.

use super::model::World;
use crate::encoding::{Put, Reader};
use crate::engine::lp::{Handler, Setup};
use crate::error::Error;
use crate::event::{Address, Key};
use crate::model::Process;
use crate::output::{Action, Capture};
use crate::transport::ranks::Cluster;
use std::sync::Arc;

impl<P: Process> World<P> {
    /// Runs the start hooks, unless they have run.
    pub fn start(&mut self, setup: &Setup<'_, P>) -> Result<(), Error> {
        if std::mem::replace(&mut self.started, true) {
            return Ok(());
        }
        let (mut sends, mut output) = (Vec::new(), Vec::new());
        let failure = (0..self.lps() as u32).find_map(|root| {
            let (shard, index) = self.locate(root)?;
            let result = self.hook(
                Address { root, member: 0 },
                setup.rules.ties.start(),
                setup,
                &mut P::start,
            );
            match setup.cluster {
                _ if !Capture::any() => {}
                Some(_) => output.push((Key { order: root.into(), ..Key::MIN }, Capture::take())),
                None => Capture::release(Capture::take()),
            }
            self.shards[shard].apply_effects((index, 0, Key::MIN), None);
            std::mem::swap(&mut sends, self.shards[shard].outbox.take_sends());
            sends.drain(..).for_each(|event| self.enqueue(event));
            let budget = setup.memory.filter(|&budget| self.bytes() > budget);
            let spent =
                budget.map(|budget| Error::Memory { budget, needed: self.bytes(), time: 0.0 });
            Some((root, result.err().or(spent)?))
        });
        let first = setup
            .cluster
            .map(|cluster| release_in_order(cluster, output, failure.as_ref().map(|f| f.0)));
        let failure =
            failure.filter(|(root, _)| first.is_none_or(|first| u64::from(*root) == first));
        failure.map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Runs the finish hooks as of `time`. This process has all LPs.
    pub fn finish(&mut self, time: f64, setup: &Setup<'_, P>) -> Result<(), Error> {
        let roots = (0..self.lps() as u32).map(|root| Address { root, member: 0 });
        for lp in roots.chain(self.spawned().into_iter().map(Address::of)) {
            let result = self.hook(lp, Key::at(time), setup, &mut |state, ctx| state.finish(ctx));
            if Capture::any() {
                Capture::release(Capture::take());
            }
            result?;
        }
        Ok(())
    }

    fn hook(
        &mut self,
        lp: Address,
        key: Key,
        setup: &Setup<'_, P>,
        hook: Handler<'_, P>,
    ) -> Result<(), Error> {
        let (shard, index) = self.locate(lp.root).expect("the LP is here");
        self.shards[shard].call((index, lp, &key), setup, hook).map_err(Error::Fault)
    }
}

/// Releases the output of all ranks' start hooks on rank 0, up to the first LP that `failed` on any.
/// Returns that LP.
fn release_in_order(
    cluster: &Arc<Cluster>,
    output: Vec<(Key, Vec<Action>)>,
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
    Capture::release(
        output.into_iter().filter(|(key, _)| key.order <= first).flat_map(|(_, actions)| actions),
    );
    Reader(&cluster.broadcast(first.to_le_bytes().into())).word().expect("rank 0 wrote it")
}

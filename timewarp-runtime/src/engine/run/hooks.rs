//! Runs the start and finish hooks, and releases their output in the order of the LPs' ids.

use super::any_model::AnyModel;
use super::call::Call;
use super::merge::merge_on_rank_0;
use super::own_roots::own_roots;
use super::sweep::Sweep;
use crate::encoding::Reader;
use crate::engine::lp::Config;
use crate::error::Error;
use crate::event::{Address, Key, LpId, Time};
use crate::output::Capture;
use crate::transport::ranks::Cluster;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

impl dyn AnyModel + '_ {
    /// On several ranks, only that of the lowest LP that fails gets an error.
    pub fn run_start_hooks(&mut self, config: &Config<'_>) -> Result<(), Error> {
        let homes = self.homes();
        // A budget is checked after each hook, against all shards.
        if self.starts_in_parallel() && homes.len() > 1 && config.memory.is_none() {
            let mut sweep = Sweep::new(homes);
            let mut go_on = |it: &mut Sweep| self.start_apart(config, &mut |jobs| it.round(jobs));
            return release(config.cluster, &mut std::iter::from_fn(|| sweep.next(&mut go_on)));
        }
        let mut calls = own_roots(&homes).filter_map(|(root, at)| {
            let result = self.start(at, config).map_err(Error::Fault);
            Call::just_made(root as LpId, result.and_then(|()| self.check_budget(config)))
        });
        release(config.cluster, &mut calls)
    }

    fn check_budget(&mut self, config: &Config<'_>) -> Result<(), Error> {
        let Some(budget) = config.memory else { return Ok(()) };
        let needed = self.bytes();
        if needed > budget { Err(Error::Memory { budget, needed, time: 0.0 }) } else { Ok(()) }
    }

    /// Runs the finish hooks as of `time`. Unless this process has all LPs, every rank makes this call,
    /// and only that of the lowest LP that fails gets an error.
    pub fn run_finish_hooks(&mut self, time: Time, config: &Config<'_>) -> Result<(), Error> {
        let homes = self.homes();
        let spawned = self.sorted_spawned().into_iter().map(|id| {
            (id, homes[0].locate(homes.len(), Address::of(id).root).expect("the LP is here"))
        });
        let lps = own_roots(&homes).map(|(root, at)| (root as LpId, at)).chain(spawned);
        let mut calls = lps.filter_map(|(id, at)| {
            let result = self.finish(at, Address::of(id), time, config);
            Call::just_made(id, result.map_err(Error::Fault))
        });
        release(config.cluster.filter(|_| homes.len() < homes[0].directory.workers()), &mut calls)
    }
}

/// Releases the output of `calls`, with that of the other ranks, up to the first call that has failed.
fn release(
    cluster: Option<&Arc<Cluster>>,
    calls: &mut dyn Iterator<Item = Call>,
) -> Result<(), Error> {
    let Some(cluster) = cluster else {
        for call in calls {
            Capture::release(call.output.into_iter());
            call.result?;
        }
        return Ok(());
    };
    // Per-rank output stays here, and waits only until no lower LP can fail.
    let staying = RefCell::new(VecDeque::new());
    let mut next = |bytes: &mut Vec<u8>| {
        let Call { id, mut output, result } = calls.next()?;
        let own = output.extract_if(.., |action| action.is_per_rank());
        staying.borrow_mut().extend(own.map(|action| (id as u64, action)));
        cluster.write_output(output.into_iter().map(|action| (Key::MIN, action)), bytes);
        Some((id as u64, result))
    };
    let mut output = Vec::new();
    let mut take = |rank, _, bytes: &[u8]| {
        cluster.read_output(rank, &mut Reader(bytes), &mut output).expect("a rank wrote it");
        Capture::release(output.drain(..).map(|(_, action)| action));
        Ok(())
    };
    merge_on_rank_0(cluster, &mut next, &mut take, &mut |bound| {
        let mut staying = staying.borrow_mut();
        let due = staying.partition_point(|(id, _)| *id < bound);
        Capture::release(staying.drain(..due).map(|(_, action)| action));
    })
}

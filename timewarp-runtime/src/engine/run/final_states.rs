//! This process's LPs after a run, left in the shards that ran them.

use super::model::Model;
use super::own_roots::own_roots;
use crate::encoding::Traits;
use crate::event::{Address, LpId};
use crate::model::{Outbox, Process};
use crate::placement::Home;
use crate::queue::Queue;

pub(crate) struct FinalStates<P: Process> {
    model: Model<P>,
    /// There are none on a rank that took no part in the run.
    homes: Vec<Home>,
    /// The living spawned LPs, in order.
    spawned: Vec<LpId>,
}

impl<P: Process> FinalStates<P> {
    /// Drops the model's pending events.
    pub fn new(mut model: Model<P>, spawned: Vec<LpId>) -> Self {
        let mut homes = Vec::new();
        for shard in &mut model.shards {
            (shard.queue, shard.outbox) = (Queue::new(), Outbox::new());
            homes.push(shard.home.clone());
        }
        Self { model, homes, spawned }
    }

    pub fn traits(&self) -> &Traits<P> {
        &self.model.traits.state
    }

    /// The roots, in order.
    pub fn roots(&self) -> impl Iterator<Item = u32> {
        own_roots(&self.homes).map(|(root, _)| root)
    }

    /// Every LP, in the order of the ids.
    pub fn iter(&self) -> impl Iterator<Item = (LpId, &P)> {
        let roots = own_roots(&self.homes).map(|(root, (shard, index))| {
            (root as LpId, &self.model.shards[shard].lps.slots[index].state)
        });
        roots.chain(self.spawned.iter().map(|&id| (id, self.model.state(id).expect("it is alive"))))
    }

    /// Visits one of the roots, and then its living spawned LPs in the order of their creation.
    pub fn visit_family(&self, root: u32, mut visit: impl FnMut(Address, &P)) {
        let (shard, index) = self.model.locate(root).expect("the root is here");
        let lps = &self.model.shards[shard].lps;
        visit(Address { root, member: 0 }, &lps.slots[index].state);
        if let Some(spawned) = lps.spawned(index) {
            let mut members = lps.members(index);
            members.sort_unstable();
            for member in members {
                visit(Address { root, member }, &spawned.members[&member]);
            }
        }
    }

    /// The states of the first LPs, and those of the spawned ones. This process has all of them.
    pub fn into_states(self) -> (Vec<P>, Vec<(LpId, P)>) {
        self.model.into_states(self.spawned)
    }
}

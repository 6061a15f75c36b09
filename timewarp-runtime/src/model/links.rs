//! Who sends to whom, as a model declares it for a run with a lookback, and the check that it is
//! feed-forward.

use crate::error::FaultKind;
use crate::event::{Address, Key, LpId, Time};

/// What an LP declares to a run with a [lookback](crate::Simulation::lookback): the other LPs that
/// it may send to, and the longest delay of a message to any of them.
///
/// An LP's messages to itself need no link, and may have any delay.
#[derive(Clone, Debug)]
pub struct Links {
    role: Role,
    to: Vec<LpId>,
    max_delay: Time,
}

impl Links {
    /// An LP that no other sends to. It makes its messages again from a copy of its state.
    pub fn source(to: impl IntoIterator<Item = LpId>, max_delay: Time) -> Self {
        Self { role: Role::Source, ..Self::router(to, max_delay) }
    }

    /// An LP that forgets the messages of other LPs once they have left its window.
    pub fn router(to: impl IntoIterator<Item = LpId>, max_delay: Time) -> Self {
        Self { role: Role::Router, to: to.into_iter().collect(), max_delay }
    }

    /// A router that sends to no other LP.
    pub fn sink() -> Self {
        Self::router([], 0.0)
    }

    /// An LP that keeps its messages until GVT has passed them. Every cycle needs one.
    pub fn full_storage(to: impl IntoIterator<Item = LpId>, max_delay: Time) -> Self {
        Self { role: Role::FullStorage, ..Self::router(to, max_delay) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Source,
    Router,
    FullStorage,
}

pub(crate) struct Node {
    pub role: Role,
    /// The LP's place in an order in which each router comes after all its senders.
    pub rank: u32,
    max_delay: Time,
    /// How far before GVT the LP can be asked to go back.
    reach: Time,
}

/// One list of LPs for each LP, end to end.
#[derive(Default)]
struct Lists {
    ends: Vec<usize>,
    lps: Vec<u32>,
}

impl Lists {
    /// `pairs` are sorted.
    fn new(lps: usize, pairs: &[(u32, u32)]) -> Self {
        let ends = (0..=lps as u32).map(|lp| pairs.partition_point(|pair| pair.0 < lp));
        Self { ends: ends.collect(), lps: pairs.iter().map(|pair| pair.1).collect() }
    }

    #[inline]
    fn of(&self, lp: u32) -> &[u32] {
        &self.lps[self.ends[lp as usize]..self.ends[lp as usize + 1]]
    }
}

#[derive(Default)]
pub(crate) struct Topology {
    nodes: Vec<Node>,
    receivers: Lists,
    senders: Lists,
}

impl Topology {
    /// Fails with the reason why the model is not feed-forward.
    pub fn new(lps: usize, links_of: &dyn Fn(LpId) -> Links) -> Result<Self, String> {
        let (mut nodes, mut pairs) = (Vec::with_capacity(lps), Vec::new());
        for id in 0..lps {
            let Links { role, to, max_delay } = links_of(id);
            if !(max_delay >= 0.0 && max_delay.is_finite()) {
                return Err(format!(
                    "LP {id} declares a maximum delay of {max_delay}, which is not a finite delay \
                     of 0 or more"
                ));
            }
            if let Some(to) = to.iter().find(|&&to| to >= lps) {
                return Err(format!("LP {id} declares a link to LP {to}, which does not exist"));
            }
            pairs.extend(to.into_iter().filter(|&to| to != id).map(|to| (id as u32, to as u32)));
            nodes.push(Node { role, rank: 0, max_delay, reach: 0.0 });
        }
        pairs.sort_unstable();
        pairs.dedup();
        if let Some((from, to)) = pairs.iter().find(|p| nodes[p.1 as usize].role == Role::Source) {
            return Err(format!(
                "LP {to} is a source, so it may receive nothing, but LP {from} has a link to it"
            ));
        }
        let receivers = Lists::new(lps, &pairs);
        pairs.iter_mut().for_each(|pair| *pair = (pair.1, pair.0));
        pairs.sort_unstable();
        let mut topology = Self { nodes, receivers, senders: Lists::new(lps, &pairs) };
        for (rank, lp) in topology.order()?.into_iter().enumerate().rev() {
            let asked = topology.routers_after(lp).map(|to| topology.node(to).reach);
            let furthest = asked.reduce(f64::max);
            let node = &mut topology.nodes[lp as usize];
            node.rank = rank as u32;
            node.reach = furthest.map_or(0.0, |reach| reach + node.max_delay);
        }
        Ok(topology)
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    fn routers_after(&self, lp: u32) -> impl Iterator<Item = u32> {
        self.receivers.of(lp).iter().copied().filter(|&to| self.node(to).role == Role::Router)
    }

    /// All LPs, each router after its senders.
    fn order(&self) -> Result<Vec<u32>, String> {
        let lps = 0..self.nodes.len() as u32;
        let asks = |lp| if self.node(lp).role == Role::Router { self.senders(lp).len() } else { 0 };
        let mut waiting: Vec<usize> = lps.clone().map(asks).collect();
        let mut order: Vec<u32> = lps.filter(|&lp| waiting[lp as usize] == 0).collect();
        let mut done = 0;
        while let Some(&lp) = order.get(done) {
            done += 1;
            for to in self.routers_after(lp) {
                waiting[to as usize] -= 1;
                order.extend((waiting[to as usize] == 0).then_some(to));
            }
        }
        match waiting.iter().position(|&senders| senders > 0) {
            None => Ok(order),
            Some(lp) => Err(self.describe_cycle(lp as u32, &waiting)),
        }
    }

    /// Every waiting LP has a waiting sender, so a walk upstream from `lp` meets itself.
    fn describe_cycle(&self, mut lp: u32, waiting: &[usize]) -> String {
        const SHOWN: usize = 12;
        let (mut path, mut seen) = (Vec::new(), vec![false; waiting.len()]);
        while !std::mem::replace(&mut seen[lp as usize], true) {
            path.push(lp);
            let sender = self.senders(lp).iter().find(|&&sender| waiting[sender as usize] > 0);
            lp = *sender.expect("it waits for one");
        }
        let others = path.iter().rev().take_while(|&&other| other != lp);
        let mut names: Vec<_> = [&lp].into_iter().chain(others).map(u32::to_string).collect();
        if names.len() > SHOWN {
            names[SHOWN] = format!("({} more)", names.len() - SHOWN);
            names.truncate(SHOWN + 1);
        }
        format!("the cycle of LPs {} -> {lp} holds no full-storage LP", names.join(" -> "))
    }

    #[inline]
    pub(crate) fn node(&self, lp: u32) -> &Node {
        &self.nodes[lp as usize]
    }

    pub(crate) fn senders(&self, lp: u32) -> &[u32] {
        self.senders.of(lp)
    }

    /// Checks a message that LP `from` sent at the time `sent`. The delay is judged by the time that
    /// it leads to, and rounding keeps order, so no delay within the maximum fails.
    #[inline]
    pub(crate) fn check(
        &self,
        (from, sent): (u32, Time),
        (to, key): (Address, Key),
    ) -> Result<(), FaultKind> {
        let max_delay = self.node(from).max_delay;
        if to.id() == from as LpId {
            Ok(())
        } else if to.member != 0 || self.receivers.of(from).binary_search(&to.root).is_err() {
            Err(FaultKind::UndeclaredLink(to.id()))
        } else if key.time() > sent + max_delay {
            Err(FaultKind::OverMaxDelay { delay: key.time() - sent, max_delay })
        } else {
            Ok(())
        }
    }

    /// No event of `lp` before this time sends a message for `time` or later, however sums round.
    pub(crate) fn earliest_cause(&self, lp: u32, time: Time) -> Time {
        (time.next_down() - self.node(lp).max_delay).next_down().max(0.0)
    }

    /// If no rollback goes below `time`, nobody asks `lp` for its events before this.
    #[inline]
    pub(crate) fn floor(&self, lp: u32, time: Time) -> Time {
        // Each layer's `earliest_cause` may lose a few units in the last place.
        let rounding = 8.0 * f64::EPSILON * self.nodes.len() as f64;
        time * (1.0 - rounding) - self.node(lp).reach - f64::MIN_POSITIVE
    }
}

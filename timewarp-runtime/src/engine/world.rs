//! A model at rest: all its LPs and pending events, with nothing speculative among them.

use super::directory::{Directory, Home};
use super::lps::{Clock, Family, Lps, mark};
use super::policy::Setup;
use super::shard::Shard;
use super::tally::Tally;
use crate::commit::Capture;
use crate::error::Error;
use crate::event::{Address, Event, Key};
use crate::model::{Context, LpId, Process};
use std::sync::Arc;

pub(crate) struct World<P: Process> {
    pub(super) shards: Vec<Shard<P>>,
    /// Every event below this has run, and no other.
    pub reached: Key,
    started: bool,
}

fn empty_shards<P: Process>(directory: Directory) -> Result<Vec<Shard<P>>, Error> {
    let directory = Arc::new(directory);
    let homes = (0..directory.workers()).map(|worker| Home::new(Arc::clone(&directory), worker));
    let shards = homes.map(|home| Lps::with_capacity(home.len()).map(|lps| Shard::new(home, lps)));
    let shards: Option<_> = shards.collect();
    shards.ok_or_else(|| Error::setting("lps", "there is not memory enough for so many"))
}

impl<P: Process> World<P> {
    pub fn build(directory: Directory, build: impl Fn(LpId) -> P) -> Result<Self, Error> {
        let mut shards = empty_shards(directory)?;
        for Shard { home, lps, .. } in &mut shards {
            for index in 0..home.len() {
                let state = build(home.host(index) as LpId);
                lps.push(Family { clock: Clock::default(), state, annex: None }, 0);
            }
        }
        Ok(Self { shards, reached: Key::MIN, started: false })
    }

    /// The bytes that `lps` LPs take before they have sent anything.
    pub fn bare_bytes(lps: usize) -> usize {
        lps.saturating_mul(size_of::<super::lps::Slot<P>>())
    }

    pub fn directory(&self) -> &Directory {
        &self.shards[0].home.directory
    }

    pub fn lps(&self) -> usize {
        self.shards.iter().map(|shard| shard.lps.slots.len()).sum()
    }

    pub fn pending(&self) -> usize {
        self.shards.iter().map(|shard| shard.queue.len()).sum()
    }

    pub fn bytes(&self) -> usize {
        self.shards.iter().map(Shard::bytes).sum()
    }

    pub fn tally(&self) -> Tally {
        self.shards.iter().map(|shard| shard.tally).sum()
    }

    /// The shard and the index of one of the model's first LPs.
    fn locate(&self, host: u32) -> (usize, usize) {
        let shard = self.directory().owner(host);
        (shard, self.shards[shard].home.index(host))
    }

    pub fn state(&self, id: LpId) -> Option<&P> {
        let Address { host, member } = Address::of(id);
        let (shard, index) = ((host as usize) < self.lps()).then(|| self.locate(host))?;
        let lps = &self.shards[shard].lps;
        if member == 0 {
            Some(&lps.slots[index].state)
        } else {
            lps.annex(index)?.members.get(&member)
        }
    }

    /// Gives each LP the marks of its policies, and all of them the `common` ones.
    pub fn mark(&mut self, common: u32, marks_of: impl Fn(LpId) -> u32) {
        for shard in &mut self.shards {
            shard.marks = common;
            for (index, slot) in shard.lps.slots.iter_mut().enumerate() {
                slot.marks = marks_of(shard.home.host(index) as LpId);
            }
        }
    }

    /// Runs the start hooks, unless they have run.
    pub fn start(&mut self, setup: &Setup<'_, P>) -> Result<(), Error> {
        if std::mem::replace(&mut self.started, true) {
            return Ok(());
        }
        let mut sends = Vec::new();
        for host in 0..self.lps() as u32 {
            let (shard, index) = self.locate(host);
            self.hook(Address { host, member: 0 }, Key::MIN, setup, P::start)?;
            self.shards[shard].apply_effects(index, 0, drop);
            sends.extend(self.shards[shard].outbox.take_sends());
            sends.drain(..).for_each(|event| self.post(event));
            if let Some(budget) = setup.memory.filter(|&budget| self.bytes() > budget) {
                return Err(Error::Memory { budget, needed: self.bytes(), time: 0.0 });
            }
        }
        Ok(())
    }

    /// Runs the finish hooks as of `time`.
    pub fn finish(&mut self, time: f64, setup: &Setup<'_, P>) -> Result<(), Error> {
        let hosts = (0..self.lps() as u32).map(|host| Address { host, member: 0 });
        let spawned = self.spawned();
        for lp in hosts.chain(spawned.into_iter().map(Address::of)) {
            self.hook(lp, Key::at(time), setup, |state, ctx| state.finish(ctx))?;
        }
        Ok(())
    }

    /// The ids of the living spawned LPs, in order.
    fn spawned(&self) -> Vec<LpId> {
        let mut ids = Vec::new();
        for Shard { home, lps, .. } in &self.shards {
            for (index, annex) in (0..home.len()).filter_map(|i| Some((i, lps.annex(i)?))) {
                let host = home.host(index);
                ids.extend(annex.members.keys().map(|&member| Address { host, member }.id()));
            }
        }
        ids.sort_unstable();
        ids
    }

    fn hook(
        &mut self,
        lp: Address,
        key: Key,
        setup: &Setup<'_, P>,
        hook: impl FnOnce(&mut P, &mut Context<'_, P>),
    ) -> Result<(), Error> {
        let (shard, index) = self.locate(lp.host);
        let result = self.shards[shard].call((index, lp, &key), setup, hook);
        if Capture::any() {
            Capture::release(Capture::take());
        }
        result.map_err(Error::Fault)
    }

    fn post(&mut self, event: Event<P::Message>) {
        let shard = self.directory().owner(event.to.host);
        self.shards[shard].queue.push(event);
    }

    /// Moves the LPs and their events to where `directory` has them.
    pub fn place(&mut self, directory: Directory) -> Result<(), Error> {
        if directory == *self.directory() {
            return Ok(());
        }
        let (old_directory, lps) = (Arc::clone(&self.shards[0].home.directory), self.lps() as u32);
        let (tally, marks, pace) = (self.tally(), self.shards[0].marks, self.shards[0].pace);
        let old = std::mem::replace(&mut self.shards, empty_shards(directory)?);
        self.shards[0].tally = tally;
        self.shards.iter_mut().for_each(|shard| (shard.marks, shard.pace) = (marks, pace));
        let mut families = Vec::new();
        for Shard { lps, queue, mut stops, .. } in old {
            queue.drain(|event| self.post(event));
            self.shards[0].stops.append(&mut stops);
            families.push(lps.into_families());
        }
        for host in 0..lps {
            let (family, marks) = families[old_directory.owner(host)].next().expect("in id order");
            debug_assert!(marks < mark::HELD);
            let shard = self.directory().owner(host);
            self.shards[shard].lps.push(family, marks);
        }
        Ok(())
    }

    /// Forgets the requests to stop, so that the run can be continued.
    pub fn clear_stops(&mut self) {
        self.shards.iter_mut().for_each(|shard| shard.stops.clear());
    }

    /// The states of the first LPs, and the living spawned ones, both in the order of their ids.
    pub fn into_states(self) -> (Vec<P>, Vec<(LpId, P)>) {
        let (directory, lps) = (Arc::clone(&self.shards[0].home.directory), self.lps() as u32);
        let mut families: Vec<_> = self.shards.into_iter().map(|s| s.lps.into_families()).collect();
        let mut spawned = Vec::new();
        let states = (0..lps).map(|host| {
            let (family, _) = families[directory.owner(host)].next().expect("in id order");
            let members = family.annex.into_iter().flat_map(|annex| annex.members);
            spawned.extend(members.map(|(member, state)| (Address { host, member }.id(), state)));
            family.state
        });
        let states = states.collect();
        spawned.sort_unstable_by_key(|(id, _)| *id);
        (states, spawned)
    }
}

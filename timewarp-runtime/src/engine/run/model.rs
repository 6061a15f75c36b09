//! A model at rest: all its LPs and pending events, with nothing speculative among them.

use crate::analysis::{Blame, Counters};
use crate::checkpoint::{Contents, Header, Part, StoredFamily};
use crate::encoding::{Reader, Unfit};
use crate::engine::limits::HorizonLimit;
use crate::engine::lp::{Clock, Encoder, Family, Metadata, Setup, Shard, Slot, Stops, Tuning};
use crate::engine::placement::{Balancer, Directory, Home};
use crate::error::Error;
use crate::event::{Address, Event, Key, LpId, Time};
use crate::model::{OptionalTraits, Process};
use crate::transport::ranks::Status;
use std::ops::Range;
use std::sync::Arc;

pub(crate) struct World<P: Process> {
    pub(super) shards: Vec<Shard<P>>,
    /// Every event below this has run, and no other.
    pub reached: Key,
    pub(super) started: bool,
    /// It lasts from one call of the runner to the next, while the run is adaptive.
    pub(super) balancer: Option<Balancer>,
}

/// Shards for `workers`, which are this process's.
fn empty_shards<P: Process>(
    directory: Directory,
    workers: Range<usize>,
) -> Result<Vec<Shard<P>>, Error> {
    let directory = Arc::new(directory);
    let homes = workers.map(|worker| Home::new(Arc::clone(&directory), worker));
    let shards = homes.map(Shard::new);
    let shards: Option<_> = shards.collect();
    shards.ok_or_else(|| Error::setting("lps", "there is not memory enough for so many"))
}

impl<P: Process> World<P> {
    /// Builds the LPs of `workers`.
    pub fn build(
        directory: Directory,
        workers: Range<usize>,
        build: impl Fn(LpId) -> P,
    ) -> Result<Self, Error> {
        let mut shards = empty_shards(directory, workers)?;
        for Shard { home, lps, .. } in &mut shards {
            for index in 0..home.len() {
                let state = build(home.root(index) as LpId);
                lps.push(Family { clock: Clock::default(), flags: 0, state, spawned: None });
            }
        }
        Ok(Self { shards, reached: Key::MIN, started: false, balancer: None })
    }

    /// Reads the LPs of `workers` from a checkpoint.
    pub fn load(
        directory: Directory,
        workers: Range<usize>,
        contents: &Contents<'_>,
        traits: &OptionalTraits<P, P::Message>,
    ) -> Result<Self, String> {
        let mut shards = empty_shards(directory, workers).map_err(|error| error.to_string())?;
        let (Header { cut, totals, .. }, mut stored) = (&contents.header, StoredFamily::default());
        for shard in &mut shards {
            for index in 0..shard.home.len() {
                let root = shard.home.root(index);
                let loaded = stored
                    .read(contents.families[root as usize])
                    .and_then(|()| shard.load_family(&stored, traits));
                loaded.map_err(|why| {
                    format!("LP {root} does not fit this model's types: {}", why.0)
                })?;
            }
        }
        if let Some(Shard { meta: Metadata { counters, stops, .. }, .. }) =
            shards.iter_mut().find(|shard| shard.home.worker == 0)
        {
            (counters.processed, counters.restored) = (totals.committed, totals.committed);
            (counters.undelivered, counters.last_time) = (totals.undelivered, totals.last_time);
            if totals.stop < Key::MAX {
                stops.insert(totals.stop);
            }
        }
        Ok(Self { shards, reached: *cut, started: true, balancer: None })
    }

    /// The parts of all ranks' shards, on rank 0. If one has an unfit value, all ranks get its `refusal`.
    pub fn gather(
        &self,
        setup: &Setup<'_, P>,
        with_events: bool,
        refusal: &dyn Fn(Unfit) -> Error,
    ) -> Result<Vec<Part>, Error> {
        let parts = self.shards.iter().map(|shard| {
            let totals = shard.meta.totals(Time::INFINITY, setup.rules.ties);
            Part::at_rest(
                &Encoder::new(shard, setup, Some(setup.warnings)),
                self.reached,
                totals,
                with_events,
            )
        });
        let mut parts = parts.map(|part| part.map_err(refusal));
        let Some(cluster) = setup.cluster else { return parts.collect() };
        let (mut bytes, mut gathered) = (Vec::new(), Vec::new());
        let written = parts.try_for_each(|part| part.map(|part| part.write(&mut bytes)));
        cluster.agree(written.map(|()| Status::default()))?;
        setup.warnings.gather(|bytes| cluster.gather(bytes));
        for bytes in cluster.gather(bytes) {
            let reader = &mut Reader(&bytes);
            while !reader.0.is_empty() {
                gathered.push(Part::read(reader).expect("a rank wrote it"));
            }
        }
        Ok(gathered)
    }

    /// Writes a checkpoint of the present, if the run has a folder for one.
    pub fn checkpoint(&self, setup: &Setup<'_, P>) -> Result<(), Error> {
        let Some(plan) = setup.checkpoints else { return Ok(()) };
        let parts = self.gather(setup, true, &|unfit| plan.refusal(&unfit))?;
        if parts.is_empty() { Ok(()) } else { plan.write(&parts) }
    }

    /// The bytes that `lps` LPs take before they have sent anything.
    pub fn bare_bytes(lps: usize) -> usize {
        lps.saturating_mul(size_of::<Slot<P>>())
    }

    /// The time before which every event has run, or that of the last event if that is endless.
    pub fn time_reached(&self, counters: &Counters) -> Time {
        Some(self.reached.time())
            .filter(|time| time.is_finite())
            .unwrap_or(f64::from_bits(counters.last_time))
    }

    pub fn directory(&self) -> &Directory {
        &self.shards[0].home.directory
    }

    pub fn lps(&self) -> usize {
        self.directory().lps()
    }

    /// The events that are still to happen, which cancelled timers are not.
    pub fn pending(&self) -> usize {
        self.shards.iter().map(Shard::pending).sum()
    }

    pub fn bytes(&self) -> usize {
        self.shards.iter().map(Shard::bytes).sum()
    }

    pub fn counters(&self) -> Counters {
        self.shards.iter().map(|shard| shard.meta.counters).sum()
    }

    /// The rollbacks counted so far.
    pub fn blame(&mut self) -> &Blame {
        let (first, others) = self.shards.split_first_mut().expect("there is a worker");
        others
            .iter_mut()
            .for_each(|shard| first.meta.blame.merge(std::mem::take(&mut shard.meta.blame)));
        &first.meta.blame
    }

    /// The shard and the index of one of the model's first LPs, if this process has it.
    pub(super) fn locate(&self, root: u32) -> Option<(usize, usize)> {
        let shard = self.directory().owner(root).checked_sub(self.shards[0].home.worker)?;
        Some((shard, self.shards.get(shard)?.home.index(root)))
    }

    pub fn state(&self, id: LpId) -> Option<&P> {
        let Address { root, member } = Address::of(id);
        let (shard, index) = ((root as usize) < self.lps()).then(|| self.locate(root))??;
        let lps = &self.shards[shard].lps;
        if member == 0 {
            Some(&lps.slots[index].state)
        } else {
            lps.spawned(index)?.members.get(&member)
        }
    }

    /// Gives each LP the flags of its policies, and all of them the `common` ones.
    pub fn set_flags(&mut self, common: u32, flags_of: impl Fn(LpId) -> u32) {
        for shard in &mut self.shards {
            shard.meta.flags = common;
            for (index, slot) in shard.lps.slots.iter_mut().enumerate() {
                slot.flags = flags_of(shard.home.root(index) as LpId);
            }
        }
    }

    /// The ids of the living spawned LPs, in order.
    pub(super) fn spawned(&self) -> Vec<LpId> {
        let mut ids = Vec::new();
        for Shard { home, lps, .. } in &self.shards {
            for index in 0..home.len() {
                let root = home.root(index);
                ids.extend(
                    lps.members(index).into_iter().map(|member| Address { root, member }.id()),
                );
            }
        }
        ids.sort_unstable();
        ids
    }

    /// Queues an event, or keeps it for another rank.
    pub(super) fn enqueue(&mut self, event: Event<P::Message>) {
        match self.locate(event.to.root) {
            Some((shard, _)) => self.shards[shard].queue.push(event),
            None => self.shards[0].unsent.push(event),
        }
    }

    /// Places the LPs as the settings ask, unless an `adaptive` run has already found better for as many workers.
    pub fn place_anew(&mut self, directory: Directory, adaptive: bool) -> Result<(), Error> {
        self.balancer.take_if(|balancer| !adaptive || balancer.most_workers != directory.workers());
        if self.balancer.is_some() { Ok(()) } else { self.place(directory) }
    }

    /// Moves the LPs and their events to where `directory` has them.
    pub(super) fn place(&mut self, directory: Directory) -> Result<(), Error> {
        if directory == *self.directory() {
            return Ok(());
        }
        let (old_directory, lps) = (Arc::clone(&self.shards[0].home.directory), self.lps() as u32);
        let (counters, flags, tuning) = (
            self.counters(),
            self.shards[0].meta.flags,
            Tuning { horizon_limit: HorizonLimit::default(), ..self.shards[0].meta.tuning },
        );
        let workers = 0..directory.workers();
        let old = std::mem::replace(&mut self.shards, empty_shards(directory, workers)?);
        self.shards[0].meta.counters = counters;
        self.shards
            .iter_mut()
            .for_each(|shard| (shard.meta.flags, shard.meta.tuning) = (flags, tuning));
        let mut families = Vec::new();
        for mut shard in old {
            shard.sweep_timers();
            self.shards[0].meta.blame.merge(shard.meta.blame);
            shard.queue.drain(&mut |event| self.enqueue(event));
            self.shards[0].meta.stops.append(&mut shard.meta.stops);
            shard.lps.slots.reverse();
            families.push(shard.lps);
        }
        for root in 0..lps {
            let shard = self.directory().owner(root);
            self.shards[shard].lps.push(families[old_directory.owner(root)].pop());
        }
        Ok(())
    }

    /// Forgets the requests to stop, so that the run can be continued.
    pub fn clear_stops(&mut self) {
        self.shards.iter_mut().for_each(|shard| shard.meta.stops = Stops::default());
    }

    /// The states of the first LPs, and the living spawned ones, both in the order of their ids.
    pub fn into_states(self) -> (Vec<P>, Vec<(LpId, P)>) {
        let (directory, lps) = (Arc::clone(&self.shards[0].home.directory), self.lps() as u32);
        let mut families: Vec<_> = self.shards.into_iter().map(|s| s.lps).collect();
        families.iter_mut().for_each(|lps| lps.slots.reverse());
        let mut spawned = Vec::new();
        let states = (0..lps).map(|root| {
            let family = families[directory.owner(root)].pop();
            let members = family.spawned.into_iter().flat_map(|spawned| spawned.members);
            spawned.extend(members.map(|(member, state)| (Address { root, member }.id(), state)));
            family.state
        });
        let states = states.collect();
        spawned.sort_unstable_by_key(|(id, _)| *id);
        (states, spawned)
    }
}

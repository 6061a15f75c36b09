//! A model's shards, and the thin layer that lets a run use them without knowing their types.

use super::any_model::{AnyModel, Job, Location, ShardView, refused_send};
use super::sweep::build_all;
use super::threads::on_threads;
use crate::checkpoint::{Source, StoredFamily};
use crate::encoding::{Malformed, Warnings};
use crate::engine::limits::Phase;
use crate::engine::lookback::Lookback;
use crate::engine::lp::{Clock, Config, Encoder, Family, Metadata, Setup, Shard};
use crate::engine::parallel::Driver;
use crate::engine::{optimistic, sequential};
use crate::error::{Error, Fault};
use crate::event::{Address, Event, Key, LpId, Ties, Time};
use crate::model::{Arrival, OptionalTraits, Process, Rules};
use crate::placement::Home;
use crate::queue::{Queue, Sieve};
use crate::transport::Halt;
use crate::unwind::panics;
use crate::util::ThreadPool;
use std::sync::Arc;

/// Runs a phase on lookback workers. It is a pointer so that they are compiled only for models that ask.
pub(crate) type RunLookback<P> = for<'a> fn(
    &mut Vec<Shard<P>>,
    &'a Setup<'a, P>,
    Phase<'a>,
    Driver<P>,
    &'a Lookback,
) -> Result<Halt, Error>;

/// All of a simulation that depends on the types of its LPs and messages.
pub(crate) struct Model<P: Process> {
    /// There are none until the model first runs, and none after it has failed.
    pub(super) shards: Vec<Shard<P>>,
    /// Messages from outside the model, which wait here until it next runs.
    pub from_outside: Vec<(Address, Time, P::Message)>,
    pub traits: OptionalTraits<P, P::Message>,
    /// The driver for a run with ranks or a seeded schedule. It is set with either.
    pub special_driver: Option<Driver<P>>,
    pub run_lookback: Option<RunLookback<P>>,
    pub starts_in_parallel: bool,
}

/// A model with its shared parameters, which need not be `Send` and so stay with their owner.
pub(crate) struct Runnable<'r, P: Process> {
    pub model: &'r mut Model<P>,
    pub shared: &'r P::Shared,
}

impl<P: Process> Model<P> {
    pub fn new() -> Self {
        Self {
            shards: Vec::new(),
            from_outside: Vec::new(),
            traits: P::optional_traits(),
            special_driver: None,
            run_lookback: None,
            starts_in_parallel: false,
        }
    }

    pub fn shard_count(&self) -> usize {
        self.shards.len()
    }

    /// Fills the shards, which are empty, with new LPs.
    pub fn build(&mut self, build: &dyn Fn(LpId) -> P) {
        for shard in &mut self.shards {
            (0..shard.home.len()).for_each(|index| build_lp(shard, index, build));
        }
    }

    /// Like [`build`](Self::build), with a thread of `pool` for each shard.
    pub fn build_in_parallel(&mut self, build: &(dyn Fn(LpId) -> P + Sync), pool: &ThreadPool) {
        let (mut homes, mut jobs) = (Vec::new(), Vec::<Job<'_>>::new());
        for shard in &mut self.shards {
            homes.push(shard.home.clone());
            jobs.push(Box::new(move |index| {
                build_lp(shard, index, build);
                Ok(0)
            }));
        }
        if let Some((id, error)) = build_all(pool, homes, &mut jobs) {
            // The threads kept their panics quiet. The first is repeated here, for the caller and the hook.
            build(id);
            panic!("LP {id} could not be built: {error}");
        }
    }

    pub(super) fn locate(&self, root: u32) -> Option<Location> {
        let home = &self.shards.first()?.home;
        ((root as usize) < home.directory.lps()).then(|| home.locate(self.shards.len(), root))?
    }

    pub fn state(&self, id: LpId) -> Option<&P> {
        let Address { root, member } = Address::of(id);
        let (shard, index) = self.locate(root)?;
        let lps = &self.shards[shard].lps;
        if member == 0 {
            Some(&lps.slots[index].state)
        } else {
            lps.spawned(index)?.members.get(&member)
        }
    }

    pub fn state_mut(&mut self, id: LpId) -> Option<&mut P> {
        self.state(id)?;
        let Address { root, member } = Address::of(id);
        let (shard, index) = self.locate(root)?;
        Some(self.shards[shard].lps.state(index, member))
    }

    /// Whether a spawned LP has been created, or still could be by a start hook or a checkpoint.
    pub fn may_exist(&self, Address { root, member }: Address) -> bool {
        self.locate(root).is_none_or(|(shard, index)| {
            member <= self.shards[shard].lps.spawned(index).map_or(0, |spawned| spawned.count)
        })
    }

    /// The key of the next event.
    pub fn next_event(&mut self) -> Option<Key> {
        self.shards.iter_mut().filter_map(Shard::next_event).min()
    }

    /// Queues an event, or keeps it for another rank.
    fn enqueue(&mut self, event: Event<P::Message>) {
        match self.locate(event.to.root) {
            Some((shard, _)) => self.shards[shard].queue.push(event),
            None => self.shards[0].unsent.push(event),
        }
    }

    /// The states of the first LPs in the order of their ids, and those of the `spawned` ones.
    pub fn into_states(mut self, spawned: Vec<LpId>) -> (Vec<P>, Vec<(LpId, P)>) {
        let mut others = Vec::with_capacity(spawned.len());
        for id in spawned {
            let Address { root, member } = Address::of(id);
            let (shard, index) = self.locate(root).expect("this process has all LPs");
            self.shards[shard].lps.edit_spawned(index, &mut |spawned| {
                others.push((id, spawned.members.remove(&member).expect("it is alive")))
            });
        }
        self.shards.iter_mut().for_each(|shard| shard.queue = Queue::new());
        let mut states = Vec::with_capacity(self.shards[0].home.directory.lps());
        take_families(&mut self.shards, &mut |_, family| states.push(family.state));
        (states, others)
    }
}

/// Adds the shard's next LP, which has this index.
fn build_lp<P: Process>(shard: &mut Shard<P>, index: usize, build: &dyn Fn(LpId) -> P) {
    let state = build(shard.home.root(index) as LpId);
    shard.lps.push(Family { clock: Clock::default(), flags: 0, state, spawned: None });
}

/// Runs a start hook, and leaves what it has sent in the outbox.
fn start_lp<P: Process>(
    shard: &mut Shard<P>,
    index: usize,
    setup: &Setup<'_, P>,
) -> Result<(), Box<Fault>> {
    let (me, key) = (Address { root: shard.home.root(index), member: 0 }, setup.rules.ties.start());
    shard.call((index, me, &key), setup, &mut P::start)?;
    shard.apply_effects((index, 0, key), None);
    Ok(())
}

/// Empties the shards of their families, in the order of the roots' ids.
fn take_families<P: Process>(shards: &mut [Shard<P>], take: &mut dyn FnMut(u32, Family<P>)) {
    shards.iter_mut().for_each(|shard| shard.lps.slots.reverse());
    for root in 0..shards[0].home.directory.lps() as u32 {
        let owner = shards[0].home.directory.owner(root);
        take(root, shards[owner].lps.pop());
    }
}

impl<P: Process> Runnable<'_, P> {
    /// The shards, and the setup that their handlers run with.
    fn parts<'s>(&'s mut self, config: &'s Config<'s>) -> (&'s mut Vec<Shard<P>>, Setup<'s, P>) {
        (
            &mut self.model.shards,
            Setup { config, rules: config.rules, shared: self.shared, traits: &self.model.traits },
        )
    }
}

impl<P: Process> AnyModel for Runnable<'_, P> {
    fn shards(&mut self) -> Vec<ShardView<'_>> {
        let mut views = Vec::new();
        for shard in &mut self.model.shards {
            let (queued, bytes) = (shard.queue.len(), shard.bytes());
            views.push(ShardView { home: &shard.home, meta: &mut shard.meta, queued, bytes });
        }
        views
    }

    fn pending(&mut self, reached: Key, ties: Ties) -> usize {
        self.model.shards.iter_mut().map(|shard| shard.pending(reached, ties)).sum()
    }

    fn queue_outside(&mut self, reached: Key, rules: &Rules) -> Result<(), Error> {
        for (to, time, message) in std::mem::take(&mut self.model.from_outside) {
            // A checkpoint may have been chosen since the message was sent.
            Arrival::At(time).checked(reached.time()).map_err(refused_send)?;
            let Some((shard, index)) = self.model.locate(to.root) else { continue };
            let Shard { lps, queue, outbox, .. } = &mut self.model.shards[shard];
            let clock = &mut lps.slots[index].clock;
            clock.advance(reached.time);
            let mut seq = clock.seq;
            let key = rules.key(reached, time, (to.root, &mut seq), P::priority(&message));
            clock.seq = seq;
            queue.push(Event { key: key.map_err(refused_send)?, to, stamp: outbox.stamp, message });
        }
        Ok(())
    }

    fn first_key(&mut self, shard: usize) -> Option<Key> {
        self.model.shards[shard].queue.first_key()
    }

    fn set_flags(&mut self, flags_of: &mut dyn FnMut(u32) -> u32) {
        for Shard { home, lps, .. } in &mut self.model.shards {
            for index in 0..lps.slots.len() {
                lps.slots[index].flags = flags_of(home.root(index));
            }
        }
    }

    fn spawned(&self) -> Vec<LpId> {
        let mut ids = Vec::new();
        for Shard { home, lps, .. } in &self.model.shards {
            for index in 0..lps.slots.len() {
                lps.members(index)
                    .iter()
                    .for_each(|&member| ids.push(Address { root: home.root(index), member }.id()));
            }
        }
        ids
    }

    fn start(&mut self, (shard, index): Location, config: &Config<'_>) -> Result<(), Box<Fault>> {
        let (shards, setup) = self.parts(config);
        start_lp(&mut shards[shard], index, &setup)?;
        let mut sends = std::mem::take(shards[shard].outbox.take_sends());
        sends.drain(..).for_each(|event| self.model.enqueue(event));
        self.model.shards[shard].outbox.sends = sends;
        Ok(())
    }

    fn starts_in_parallel(&self) -> bool {
        self.model.starts_in_parallel
    }

    fn start_apart(&mut self, config: &Config<'_>, run: &mut dyn FnMut(&mut [Job<'_>])) {
        let (shards, setup) = self.parts(config);
        let (setup, mut leaving, mut jobs) = (&setup, Vec::new(), Vec::<Job<'_>>::new());
        leaving.resize_with(shards.len(), Vec::new);
        for (shard, leaving) in shards.iter_mut().zip(&mut leaving) {
            jobs.push(Box::new(move |index| {
                start_lp(shard, index, setup)?;
                for event in shard.outbox.take_sends().drain(..) {
                    if shard.home.elsewhere(event.to.root).is_none() {
                        shard.queue.push(event);
                    } else {
                        leaving.try_reserve(1).unwrap_or_else(|_| panics::out_of_memory());
                        leaving.push(event);
                    }
                }
                Ok(leaving.len())
            }));
        }
        run(&mut jobs);
        drop(jobs);
        leaving.into_iter().flatten().for_each(|event| self.model.enqueue(event));
    }

    fn finish(
        &mut self,
        (shard, index): Location,
        lp: Address,
        time: Time,
        config: &Config<'_>,
    ) -> Result<(), Box<Fault>> {
        let (shards, setup) = self.parts(config);
        shards[shard].call((index, lp, &Key::at(time)), &setup, &mut |state, ctx| state.finish(ctx))
    }

    fn run_alone(&mut self, phase: Phase<'_>, config: &Config<'_>) -> Result<Halt, Error> {
        let (shards, setup) = self.parts(config);
        sequential::run(&mut shards[0], &setup, phase)
    }

    fn run_workers(
        &mut self,
        phase: Phase<'_>,
        config: &Config<'_>,
        lookback: Option<&Lookback>,
    ) -> Result<Halt, Error> {
        let special = self
            .model
            .special_driver
            .filter(|_| config.schedule.is_some() || config.cluster.is_some());
        let (driver, run_lookback) = (special.unwrap_or(on_threads::<P>), self.model.run_lookback);
        let (shards, setup) = self.parts(config);
        match lookback.zip(run_lookback) {
            Some((policy, run)) => run(shards, &setup, phase, driver, policy),
            None => optimistic::run(shards, &setup, phase, driver),
        }
    }

    fn clear(&mut self, homes: Vec<Home>) -> bool {
        self.model.shards.clear();
        for home in homes {
            let Some(shard) = Shard::new(home) else { return false };
            self.model.shards.push(shard);
        }
        true
    }

    fn move_lps(&mut self, homes: Vec<Home>) -> Option<Vec<Metadata>> {
        let mut old = std::mem::take(&mut self.model.shards);
        if !self.clear(homes) {
            self.model.shards = old;
            return None;
        }
        let (shards, mut metadata) = (&mut self.model.shards, Vec::new());
        let directory = Arc::clone(&shards[0].home.directory);
        for shard in &mut old {
            shard.sweep_timers();
            metadata.push(std::mem::take(&mut shard.meta));
        }
        // A worker keeps its queue, which is tuned, with the events that need not move.
        let swap_queue = |old: &mut Shard<P>, shards: &mut [Shard<P>]| {
            if let Some(new) = shards.get_mut(old.home.worker) {
                std::mem::swap(&mut old.queue, &mut new.queue);
            }
        };
        old.iter_mut().for_each(|shard| swap_queue(shard, shards));
        for shard in &mut old {
            let worker = shard.home.worker;
            swap_queue(shard, shards);
            shard.queue.hand_over(&mut Sieve {
                is_leaving: &mut |event| directory.owner(event.to.root) != worker,
                take: &mut |event| shards[directory.owner(event.to.root)].queue.push(event),
            });
            swap_queue(shard, shards);
        }
        take_families(&mut old, &mut |root, family| shards[directory.owner(root)].lps.push(family));
        Some(metadata)
    }

    fn load_family(&mut self, shard: usize, stored: &StoredFamily<'_>) -> Result<(), Malformed> {
        self.model.shards[shard].load_family(stored, &self.model.traits)
    }

    fn encode(
        &self,
        shard: usize,
        warnings: Option<&Warnings>,
        visit: &mut dyn FnMut(&dyn Source),
    ) {
        let shard = &self.model.shards[shard];
        let mut encoder = Encoder::new(shard, &self.model.traits, warnings);
        shard.unsent.iter().for_each(|event| encoder.others.push(event));
        visit(&encoder);
    }
}

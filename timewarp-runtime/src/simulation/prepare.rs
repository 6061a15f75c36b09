//! Checks the settings, and makes the world, the threads and the files match them.

use super::settings;
use crate::analysis::Recording;
use crate::checkpoint::{Plan, Store, read_checkpoint};
use crate::engine::lp::flag;
use crate::engine::run::{Pool, World};
use crate::error::Error;
use crate::event::Time;
use crate::model::Process;
use crate::output::sync_output;
use crate::simulation::Simulation;
use std::cell::Cell;

impl<P: Process> Simulation<'_, P> {
    pub(super) fn prepare(&mut self, end: Time) -> Result<(), Error> {
        self.settings.check(end, &self.traits)?;
        self.prepare_lookback()?;
        if let Some(reader) = self.watchers.reader().filter(|_| self.cluster.is_some()) {
            return Err(Error::setting(
                reader,
                "it needs all events in one process, and this run has several ranks",
            ));
        }
        if self.world.is_none() {
            self.world = Some((self.make_world()?, self.settings.rules.ties));
        }
        let (settings, (world, ties)) = (&self.settings, self.world.as_mut().expect("just made"));
        if *ties != settings.rules.ties {
            return Err(Error::setting("shuffle-ties", "it cannot change once the run has begun"));
        }
        if end < world.reached.time() {
            let reason = format!("the run has already reached {}", world.reached.time());
            return Err(Error::setting("end", reason));
        }
        let directory = settings.directory();
        let threads =
            if settings.schedule.is_some() { 1 } else { directory.workers() / settings.ranks };
        world.place_anew(directory, settings.is_adaptive() && settings.schedule.is_none())?;

        let recorded = self.watchers.reader().is_some() && !self.watchers.has_recorded_enough();
        let used = Cell::new(0);
        world.set_flags(
            settings.common_flags::<P>() | if recorded { flag::RECORDED } else { 0 },
            |id| {
                let flags = settings.flags_of(id);
                used.set(used.get() | flags);
                flags
            },
        );
        let message = &self.traits.message;
        let compared =
            used.get() & flag::LAZY == 0 || (message.clone.is_some() && message.eq.is_some());
        settings::needs(
            compared,
            "cancellation",
            "lazy cancellation",
            "Clone and PartialEq on the message type",
        )?;

        if self.pool.as_ref().is_none_or(|pool| pool.threads() != threads) {
            self.pool = Some(Pool::new(threads)?);
        }
        let so_far = self.settings.restore.as_ref().map(|_| world.counters());
        self.watchers.prepare(so_far)?;
        self.prepare_checkpoints()
    }

    /// Builds or restores this rank's LPs.
    fn make_world(&self) -> Result<World<P>, Error> {
        let settings = &self.settings;
        let needed = World::<P>::bare_bytes(settings.rules.lps);
        if let Some(budget) = settings.memory.filter(|&budget| needed > budget) {
            return Err(Error::Memory { budget, needed, time: 0.0 });
        }
        let directory = settings.directory();
        let threads = directory.workers() / settings.ranks;
        let first = threads * self.rank();
        match &settings.restore {
            None => {
                World::build(directory, first..first + threads, |id| (self.build)(id, &self.shared))
            }
            Some(path) => read_checkpoint(path, |contents| {
                settings.identity().check(&contents.header.identity, settings.reseeds)?;
                World::load(directory, first..first + threads, &contents, &self.traits)
            }),
        }
    }

    fn rank(&self) -> usize {
        self.cluster.as_ref().map_or(0, |cluster| cluster.rank)
    }

    fn prepare_checkpoints(&mut self) -> Result<(), Error> {
        let Some(folder) = &self.settings.checkpoints else { return Ok(()) };
        // The store knows which files are this run's to prune, so it outlives a change of plan.
        let store = self.plan.take().and_then(|plan| plan.store.into_inner().ok());
        let store =
            store.filter(|store| store.is_in(folder)).unwrap_or_else(|| Store::new(folder.clone()));
        if self.rank() == 0 {
            store.prepare()?;
        }
        let (timetable, identity) = (self.settings.timetable.clone(), self.settings.identity());
        let (recording, cluster) = (self.watchers.recording.clone(), self.cluster.clone());
        let sync_output = Box::new(move || {
            recording.as_ref().map_or(Ok(()), Recording::sync)?;
            cluster.iter().for_each(|cluster| cluster.sync_others());
            sync_output()
        });
        self.plan = Some(Plan { timetable, identity, store: store.into(), sync_output });
        Ok(())
    }
}

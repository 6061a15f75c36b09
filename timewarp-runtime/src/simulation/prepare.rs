//! Checks the settings, and makes the shards, the threads and the files match them.

use super::session::Session;
use super::settings::{Detected, Settings, needs};
use crate::checkpoint::Stored;
use crate::engine::lp::flag;
use crate::engine::run::{AnyModel, too_many_lps};
use crate::error::Error;
use crate::event::{LpId, Time};
use crate::model::Topology;
use crate::options::{Cancellation, Mode};
use crate::placement::Home;
use crate::util::ThreadPool;
use std::time::Instant;

impl Session<'_> {
    /// Checks the settings. On the first run, makes the shards, and restores their LPs or else returns
    /// true for the caller to build them.
    pub fn prepare(
        &mut self,
        end: Time,
        detected: &Detected,
        model: &mut dyn AnyModel,
    ) -> Result<bool, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        self.deadline = self.settings.wall_time.and_then(|limit| Instant::now().checked_add(limit));
        let checked = self.check(end, detected);
        let must_build = self
            .open_checkpoint(checked)
            .and_then(|stored| self.make_shards(stored, detected, model));
        let must_build = self.agree(must_build);
        match must_build {
            Ok(_) => drop(self.ties.get_or_insert(self.settings.rules.ties)),
            Err(_) if self.ties.is_none() => drop(model.clear(Vec::new())),
            Err(_) => {}
        }
        must_build
    }

    fn check(&mut self, end: Time, detected: &Detected) -> Result<(), Error> {
        self.settings.check(end, detected)?;
        self.prepare_lookback(detected.reversible)?;
        if self.ties.is_some_and(|ties| ties != self.settings.rules.ties) {
            return Err(Error::setting("shuffle-ties", "it cannot change once the run has begun"));
        }
        Ok(())
    }

    fn make_shards(
        &mut self,
        stored: Option<Stored>,
        detected: &Detected,
        model: &mut dyn AnyModel,
    ) -> Result<bool, Error> {
        if self.ties.is_some() {
            return Ok(false);
        }
        let settings = &self.settings;
        let needed = settings.rules.lps.saturating_mul(detected.slot_bytes);
        if let Some(budget) = settings.memory.filter(|&budget| needed > budget) {
            return Err(Error::Memory { budget, needed, time: 0.0 });
        }
        let directory = settings.directory();
        let threads = directory.workers() / settings.ranks;
        let first = threads * self.rank();
        if !model.clear(Home::of(directory, first..first + threads)) {
            return Err(too_many_lps());
        }
        let Some(mut stored) = stored else { return Ok(true) };
        model.restore(&mut stored)?;
        let header = &stored.header;
        self.position.reached =
            if self.restored_cut.is_some() { header.present() } else { header.cut };
        self.position.has_started = true;
        Ok(false)
    }

    /// Places and flags the LPs, and opens the threads and the files, as the settings now ask.
    pub fn arrange(
        &mut self,
        end: Time,
        detected: &Detected,
        model: &mut dyn AnyModel,
    ) -> Result<(), Error> {
        let arranged = self.arrange_lps(end, detected, model);
        self.prepare_checkpoints(arranged)
    }

    fn arrange_lps(
        &mut self,
        end: Time,
        detected: &Detected,
        model: &mut dyn AnyModel,
    ) -> Result<(), Error> {
        let reached = self.position.reached.time();
        if end < reached {
            return Err(Error::setting("end", format!("the run has already reached {reached}")));
        }
        if !self.is_arranged {
            self.place_lps(model)?;
            self.flag_lps(detected, model)?;
            self.is_arranged = true;
        }
        let common = self.settings.common_flags(detected.reversible)
            | if self.watchers.wants_events() { flag::RECORDED } else { 0 };
        model.shards().into_iter().for_each(|shard| shard.meta.flags = common);
        self.watchers.is_remote = self.rank() > 0;
        self.watchers.prepare(end, self.settings.restore.as_ref().map(|_| model.counters()))
    }

    fn place_lps(&mut self, model: &mut dyn AnyModel) -> Result<(), Error> {
        let (settings, directory) = (&self.settings, self.settings.directory());
        let threads =
            if settings.schedule.is_some() { 1 } else { directory.workers() / settings.ranks };
        // An adaptive run keeps the placement that it has found, unless the number of workers has changed.
        let is_balanced = settings.is_adaptive() && settings.schedule.is_none();
        self.position
            .monitor
            .take_if(|monitor| !is_balanced || monitor.most_workers() != directory.workers());
        if self.position.monitor.is_none() {
            model.place(directory)?;
        }
        if self.pool.as_ref().is_none_or(|pool| pool.threads() != threads) {
            self.pool = Some(ThreadPool::new(threads).map_err(Error::Aborted)?);
        }
        Ok(())
    }

    fn flag_lps(&self, detected: &Detected, model: &mut dyn AnyModel) -> Result<(), Error> {
        let mut used = 0;
        model.set_flags(&mut |root| {
            let flags = self.settings.flags_of(root as LpId);
            used |= flags;
            flags
        });
        let is_comparable =
            used & flag::LAZY == 0 || (detected.message.clone && detected.message.eq);
        needs(
            is_comparable,
            "cancellation",
            "lazy cancellation",
            "Clone and PartialEq on the message type",
        )
    }

    fn prepare_lookback(&mut self, is_reversible: bool) -> Result<(), Error> {
        let Some((policy, links)) = self.lookback.as_mut().zip(self.settings.links.as_ref()) else {
            return Ok(());
        };
        let refuse = |reason| Error::setting("lookback", reason);
        if policy.window.is_nan() || policy.window < 0.0 {
            return Err(refuse(format!("{} is not a time of 0 or more", policy.window)));
        }
        if !is_reversible {
            return Err(refuse("it needs #[reversible] on the impl of Process".into()));
        }
        if let Some(other) = conflict(&self.settings, self.watchers.reader().is_some()) {
            return Err(refuse(format!("it does not work with {other}")));
        }
        if policy.topology.is_empty() {
            policy.topology = Topology::new(self.settings.rules.lps, links).map_err(refuse)?;
        }
        Ok(())
    }

    pub(super) fn rank(&self) -> usize {
        self.cluster.as_ref().map_or(0, |cluster| cluster.rank)
    }
}

/// A setting that a run with a lookback cannot honour.
fn conflict(settings: &Settings<'_>, records_events: bool) -> Option<&'static str> {
    let aggressive = |id| (settings.cancellation)(id) == Cancellation::Aggressive;
    let conflicts = [
        (settings.ranks > 1, "MPI: a large rollback needs all LPs in one process"),
        (settings.mode == Mode::Conservative, "conservative mode"),
        (settings.mode == Mode::Check, "check mode"),
        (settings.conservative.is_some(), "conservative LPs"),
        (!(0..settings.rules.lps).all(aggressive), "lazy or risk-free cancellation"),
        (settings.state_saving.is_some(), "state saving"),
        (settings.memory.is_some(), "a memory budget"),
        (!settings.timetable.is_empty(), "checkpoints at set times"),
        (records_events, "a trace, a profile or critical-path analysis"),
    ];
    conflicts.into_iter().find_map(|(found, name)| found.then_some(name))
}

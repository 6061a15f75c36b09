//! What the ranks of a run must have in common, and how their states come together at its end.

use super::session::Session;
use super::settings::MOST_LPS;
use crate::checkpoint::Contents;
use crate::encoding::{Put, Reader, Unfit};
use crate::engine::run::{AnyModel, Runner, guard, too_many_lps};
use crate::error::Error;
use crate::event::{LpId, mix};
use crate::placement::{Directory, Home};
use crate::report::{Report, StopReason};
use crate::transport::ranks::{Cluster, Status};
use std::fmt::Debug;
use std::sync::Arc;

impl Session<'_> {
    /// Checks that all ranks make the same `call`, with the same settings. Returns whether they share the
    /// run, which otherwise rank 0 does alone.
    pub fn join(&mut self, cluster: &Arc<Cluster>, call: &str) -> Result<bool, Error> {
        cluster.begin(&self.shared_settings(cluster.ranks, call))?;
        if self.ties.is_some() {
            return Err(Error::setting("mode", "a run that has begun cannot move to other ranks"));
        }
        let is_shared = cluster.ranks > 1 && self.settings.is_parallel();
        if is_shared {
            (self.cluster, self.settings.ranks) = (Some(Arc::clone(cluster)), cluster.ranks);
        }
        Ok(is_shared)
    }

    /// Gives every rank a report, or the error of any. A rank that took no part in the run has none of
    /// its `own`.
    pub fn share_report(
        &mut self,
        cluster: &Cluster,
        own: Result<Option<Report>, Error>,
        model: &mut dyn AnyModel,
    ) -> Result<Report, Error> {
        use StopReason::{EndTime, Interrupted, NoEvents, Requested};
        let status = own.as_ref().map_err(Error::clone).map(|report| {
            let pending = report.as_ref().map_or(0, |report| report.pending_events);
            Status { counters: model.counters(), pending, ..Status::default() }
        });
        let (status, own) = (cluster.agree(status)?, own?);
        if self.cluster.is_some() {
            // No states are going to bring the last warnings to rank 0.
            self.with_runner(model, |Runner { config, .. }| {
                config.warnings.gather(|bytes| cluster.gather(bytes));
            });
            return Ok(own.expect("every rank took part"));
        }
        let mut bytes = Vec::new();
        if let Some(report) = &own {
            let floats = [report.time_reached, report.wall_seconds, report.events_per_second];
            floats.into_iter().for_each(|float| bytes.word(float.to_bits()));
            bytes.word(report.stop_reason as u64);
        }
        let bytes = cluster.broadcast(bytes);
        let mut reader = Reader(&bytes);
        let [time, wall, rate, reason] = [(); 4].map(|()| reader.word().expect("rank 0 wrote it"));
        let reasons = [EndTime, NoEvents, Requested, Interrupted];
        let stop_reason = reasons.into_iter().find(|&known| known as u64 == reason);
        Ok(own.unwrap_or_else(|| Report {
            model: self.settings.name.clone(),
            lps: self.settings.rules.lps,
            mode: self.settings.mode,
            pending_events: status.pending,
            stop_reason: stop_reason.expect("all reasons are listed"),
            time_reached: f64::from_bits(time),
            wall_seconds: f64::from_bits(wall),
            events_per_second: f64::from_bits(rate),
            ..Report::of(&status.counters)
        }))
    }

    /// Brings the final states of all ranks to rank 0, and returns whether this is that rank.
    pub fn gather_states(
        &mut self,
        report: &Report,
        model: &mut dyn AnyModel,
    ) -> Result<bool, Error> {
        if report.stop_reason == StopReason::Interrupted && !self.settings.partial_outcome {
            return Err(Error::Interrupted { time: report.time_reached });
        }
        let refusal = |unfit: Unfit| {
            Error::Aborted(format!("a final state cannot be sent to rank 0: {}", unfit.reason))
        };
        let parts = self.with_runner(model, |Runner { model, config, position, .. }| {
            // All ranks hear of a refusal, so it passes `guard` as a value, and does not abort them.
            guard(config.cluster, || Ok(model.gather(position.reached, false, config, &refusal)))?
        })?;
        if parts.is_empty() {
            return Ok(false);
        }
        if !model.clear(Home::of(Directory::blocks(self.settings.rules.lps, 1), 0..1)) {
            return Err(too_many_lps());
        }
        model
            .load(&Contents::assemble(self.settings.identity(), &parts))
            .map_err(Error::Aborted)?;
        Ok(true)
    }

    /// The settings that all ranks must share, by name. With others they would wait for each other for
    /// ever, or compute a wrong result.
    fn shared_settings(&self, ranks: usize, call: &str) -> Vec<(&'static str, String)> {
        let (settings, rules) = (&self.settings, self.settings.rules());
        let mut shared = vec![
            ("call", call.to_owned()),
            ("mode", settings.mode.to_string()),
            ("state of having begun", self.ties.is_some().to_string()),
        ];
        if !settings.is_parallel() || ranks == 1 {
            return shared;
        }
        // A function of the id is compared by a hash of its values.
        let hash = |of: &dyn Fn(LpId) -> usize| {
            let ids = 0..if rules.lps <= MOST_LPS { rules.lps } else { 0 };
            format!(
                "a function with the hash {:x}",
                ids.fold(0, |hash, id| mix(hash ^ of(id) as u64))
            )
        };
        let workers = ranks.saturating_mul(settings.threads).max(1);
        let placement = match &settings.custom_placement {
            Some(group) => hash(&|id| group(id) % workers),
            None => format!("{:?}", settings.placement),
        };
        let conservative = settings.conservative.as_ref().map(|which| hash(&|id| which(id).into()));
        let others: [(_, &dyn Debug); _] = [
            ("model", &settings.name),
            ("number of LPs", &rules.lps),
            ("number of threads", &settings.threads),
            ("end time", &settings.end),
            ("seed", &rules.seed),
            ("shuffle of ties", &rules.ties.0),
            ("lookahead", &rules.lookahead),
            ("lookahead of conservative LPs", &rules.conservative_lookahead),
            ("choice of conservative LPs", &conservative),
            ("zero-delay limit", &rules.zero_delay_limit),
            ("loop limit", &rules.loop_limit),
            ("memory budget", &settings.memory),
            ("setting for writing checkpoints", &settings.checkpoints.is_some()),
            ("checkpoint timetable", &settings.timetable),
            ("setting for restoring", &settings.restore.is_some()),
            ("setting for a partial outcome", &settings.partial_outcome),
            ("setting for a trace", &self.watchers.trace.is_some()),
            ("start of the trace", &self.watchers.trace_from),
            ("setting for the critical path", &self.watchers.costs.is_some()),
            ("setting for a profile", &self.watchers.samples.is_some()),
        ];
        shared.extend(others.map(|(name, value)| (name, format!("{value:?}"))));
        shared.push(("placement", placement));
        shared
    }

    /// Each rank restores for itself, and may have found other files under the same name.
    pub fn check_position(&self) -> Result<(), Error> {
        let mut own = Vec::new();
        own.key(self.position.reached);
        let Some(cluster) = &self.cluster else { return Ok(()) };
        let differs = cluster.broadcast(own.clone()) != own;
        let why = format!("rank {} has another checkpoint than rank 0", cluster.rank);
        cluster
            .agree(if differs { Err(Error::Aborted(why)) } else { Ok(Status::default()) })
            .map(drop)
    }
}

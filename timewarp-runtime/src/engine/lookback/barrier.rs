//! Runs a phase: the workers in parallel, and at each *barrier* between their runs, one thread with all
//! of them, which carries out the large rollbacks.

use super::policy::{Lookback, Replayable};
use super::regenerate::regenerate;
use super::worker::LookbackWorker;
use crate::analysis::LookbackReport;
use crate::engine::limits::Phase;
use crate::engine::lp::{Setup, Shard};
use crate::engine::parallel::{Driver, Stage, Worker, drive};
use crate::error::{Error, Fault};
use crate::event::{Key, LpId, Origin, Time};
use crate::model::Topology;
use crate::transport::{Halt, Hub};
use crate::unwind::watchdog;

/// Runs one phase on lookback workers, one for each shard.
pub(crate) fn run<'a, P: Replayable>(
    shards: &mut Vec<Shard<P>>,
    setup: &'a Setup<'a, P>,
    phase: Phase<'a>,
    driver: Driver<P>,
    policy: &'a Lookback,
) -> Result<Halt, Error> {
    check_inheritance(shards, setup, &policy.topology)?;
    let mut workers: Vec<_> =
        shards.drain(..).map(|shard| LookbackWorker::new(shard, setup, phase, policy)).collect();
    let mut figures = LookbackReport::default();
    loop {
        let halt = drive(&mut workers, setup, driver)?;
        settle(&mut workers, &mut figures);
        if workers[0].is_at_halt {
            finish(&mut workers, halt.key);
            figures.history_bytes = workers.iter().map(|worker| worker.peak_bytes).sum();
            policy.add_figures(&figures);
            shards.extend(workers.into_iter().map(LookbackWorker::into_shard));
            return Ok(halt);
        }
        resume(&mut workers);
    }
}

/// Checks what start hooks, a checkpoint or an earlier part of the run have left.
fn check_inheritance<P: Replayable>(
    shards: &[Shard<P>],
    setup: &Setup<'_, P>,
    topology: &Topology,
) -> Result<(), Error> {
    let (mut unsupported, mut first_fault) = (Vec::new(), None);
    for Shard { home, lps, queue, meta, .. } in shards {
        unsupported.extend(
            (0..home.len())
                .find(|&index| lps.spawned(index).is_some())
                .map(|index| home.root(index)),
        );
        unsupported.extend(meta.cancelled.first_owner(setup.rules.ties));
        queue.for_each(&mut |event| {
            let Origin { sender, sent, seq, .. } = setup.rules.ties.origin(event.key);
            let order = (sent.to_bits(), sender, seq);
            if let Err(kind) = topology.check((sender, sent), (event.to, event.key))
                && first_fault.as_ref().is_none_or(|(first, _)| order < *first)
            {
                first_fault = Some((order, Fault::new(sender as LpId, sent, kind)));
            }
        });
    }
    if let Some(lp) = unsupported.iter().min() {
        let reason = format!("LP {lp} has spawned an LP, exited or cancelled a timer");
        return Err(Error::setting("lookback", reason));
    }
    first_fault.map_or(Ok(()), |(_, fault)| Err(fault.into()))
}

/// Lets the workers go on after a barrier, up to a pause if one is wanted.
fn resume<P: Replayable>(workers: &mut [LookbackWorker<'_, P>]) {
    // A pause beyond all that has run needs no rollback.
    let untouched =
        workers.iter().map(|worker| worker.untouched).fold(workers[0].core.gvt, Key::max);
    let pauses = workers.iter().any(LookbackWorker::wants_pause);
    for LookbackWorker { core, .. } in workers {
        core.stage = Stage::Running;
        if pauses && !core.halts.is_firm() {
            core.halts.pause_at(untouched);
        }
    }
}

/// Delivers all messages and antimessages, and carries out all the rollbacks that they cause.
fn settle<P: Replayable>(workers: &mut [LookbackWorker<'_, P>], figures: &mut LookbackReport) {
    let hub = Hub::new(workers.len());
    loop {
        let mut busy = false;
        for (at, worker) in workers.iter_mut().enumerate() {
            // Arrivals may be waiting although nothing has come from another worker.
            worker.deliver();
            busy |= worker.receive(&mut hub.link(at));
            busy |= worker.core.outgoing.flush(&mut hub.link(at)) > 0;
        }
        if busy {
            continue;
        }
        let late = workers.iter().flat_map(|worker| &worker.late);
        let wanted: Vec<_> = late.map(|event| (event.to.root, event.key.time())).collect();
        if wanted.is_empty() {
            return;
        }
        figures.add(&watchdog::speculating(|| regenerate(workers, wanted)));
        workers.iter_mut().for_each(|worker| worker.arrivals.extend(worker.late.drain(..)));
    }
}

/// Undoes all events from `halt` on, and leaves nothing speculative.
fn finish<P: Replayable>(workers: &mut [LookbackWorker<'_, P>], halt: Key) {
    workers.iter_mut().for_each(LookbackWorker::measure);
    regenerate_all(workers, halt.time());
    for worker in &mut *workers {
        watchdog::speculating(|| {
            (0..worker.histories.len()).for_each(|index| worker.roll_back(index, halt))
        });
    }
    settle(workers, &mut LookbackReport::default());
    find_last_event(workers);
    for worker in workers {
        worker.core.parking.release(&mut worker.core.shard, Key::MAX);
        worker.sweep();
        assert!(worker.tombstones.is_empty(), "an antimessage has no twin");
    }
}

/// Widens every window back to `time`.
fn regenerate_all<P: Replayable>(workers: &mut [LookbackWorker<'_, P>], time: Time) {
    let mut wanted = Vec::new();
    for worker in &*workers {
        let pasts = worker.histories.iter().map(|history| history.past()).enumerate();
        let forgetful = pasts.filter(|(_, past)| past.is_some_and(|past| past.whole_from > time));
        wanted.extend(forgetful.map(|(index, _)| (worker.core.shard.home.root(index), time)));
    }
    watchdog::speculating(|| regenerate(workers, wanted));
}

/// Finds the time of the last committed event, which its LP may have forgotten for the sake of events
/// that were then cancelled. Fossils are collected only below the time of an event that is known to
/// have committed, so all later ones can still be regenerated.
fn find_last_event<P: Replayable>(workers: &mut [LookbackWorker<'_, P>]) {
    let known = |workers: &[LookbackWorker<'_, P>]| {
        let latest = workers.iter().flat_map(|w| &w.histories).filter_map(|lp| lp.latest());
        let committed = workers.iter().map(|worker| worker.core.shard.meta.counters.last_time);
        latest.map(|key| key.time).chain(committed).max().unwrap_or(0)
    };
    regenerate_all(workers, f64::from_bits(known(workers)));
    workers[0].core.shard.meta.counters.last_time = known(workers);
}

//! Runs a phase: the workers in parallel, and between their runs, one thread with all of them.

use super::regenerate::regenerate;
use super::rounds::Stage;
use super::worker::LookbackWorker;
use crate::analysis::LookbackReport;
use crate::engine::limits::Phase;
use crate::engine::lp::{Setup, Shard};
use crate::engine::run::guard;
use crate::error::{Error, Fault};
use crate::event::{Key, LpId, Origin, Time, mix};
use crate::model::Process;
use crate::options::Schedule;
use crate::transport::{Halt, Hub, Reason};
use crate::unwind::watchdog;
use std::mem;

pub(super) fn run<P: Process>(
    shards: &mut Vec<Shard<P>>,
    setup: &Setup<'_, P>,
    phase: Phase<'_>,
    mut schedule: Option<Schedule>,
    cores: usize,
) -> Result<Halt, Error> {
    check_inheritance(shards, setup)?;
    let mut workers = guard(setup, || {
        Ok(shards
            .drain(..)
            .map(|shard| LookbackWorker::new(shard, setup, phase))
            .collect::<Vec<_>>())
    })?;
    let mut figures = LookbackReport::default();
    let halt = loop {
        match &mut schedule {
            Some(schedule) => {
                guard(setup, || Ok(crate::engine::run::seeded::run(&mut workers, *schedule)))?;
                schedule.seed = mix(schedule.seed);
            }
            None => drop(crate::engine::run::threads::run(&mut workers, setup, cores)?),
        }
        if let Some(halt) = guard(setup, || hold(&mut workers, &mut figures))? {
            break halt;
        }
    };
    let policy = workers[0].policy;
    figures.history_bytes = workers.iter().map(|worker| worker.peak_bytes).sum();
    policy.figures.lock().expect("nothing panics while it is held").add(&figures);
    guard(setup, || {
        shards.extend(workers.into_iter().map(LookbackWorker::into_shard));
        Ok(halt)
    })
}

/// Checks what start hooks, a checkpoint or an earlier part of the run have left.
fn check_inheritance<P: Process>(shards: &[Shard<P>], setup: &Setup<'_, P>) -> Result<(), Error> {
    let topology = &setup.lookback.expect("the run has a lookback").topology;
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

/// Holds a barrier. Returns the halt, if the phase is over.
fn hold<P: Process>(
    workers: &mut [LookbackWorker<'_, P>],
    figures: &mut LookbackReport,
) -> Result<Option<Halt>, Error> {
    let Stage::Barrier(halt) = workers[0].stage else { unreachable!("the workers are done") };
    watchdog::speculating(|| settle(workers, figures));
    if let Some(halt) = halt {
        return finish(workers, halt).map(|()| Some(halt));
    }
    // A pause beyond all that has run needs no rollback.
    let pause = workers.iter().any(LookbackWorker::wants_pause).then(|| {
        let key = workers.iter().map(|worker| worker.untouched).fold(workers[0].gvt, Key::max);
        Halt { key, reason: Reason::Pause }
    });
    for worker in workers {
        (worker.stage, worker.firm_halt) = (Stage::Running, worker.firm_halt.or(pause));
    }
    Ok(None)
}

/// Delivers all messages and antimessages, and carries out all the rollbacks that they cause.
fn settle<P: Process>(workers: &mut [LookbackWorker<'_, P>], figures: &mut LookbackReport) {
    let hub = Hub::new(workers.len());
    loop {
        let mut busy = false;
        for (at, worker) in workers.iter_mut().enumerate() {
            busy |= worker.receive(&mut hub.link(at));
            busy |= worker.outgoing.flush(&mut hub.link(at)) > 0;
        }
        if busy {
            continue;
        }
        let late = workers.iter().flat_map(|worker| &worker.late);
        let wanted: Vec<_> = late.map(|event| (event.to.root, event.key.time())).collect();
        if wanted.is_empty() {
            return;
        }
        figures.add(&regenerate(workers, wanted));
        workers.iter_mut().for_each(|worker| worker.arrivals.extend(worker.late.drain(..)));
    }
}

/// Releases the last output, and leaves nothing speculative.
fn finish<P: Process>(workers: &mut [LookbackWorker<'_, P>], halt: Halt) -> Result<(), Error> {
    let output: Vec<_> = workers.iter_mut().flat_map(|w| mem::take(&mut w.output)).collect();
    workers[0].merging.extend(output);
    if halt.reason == Reason::Fault {
        // What a failing handler printed before it failed is part of the output.
        workers[0].release_output(halt.key.successor());
        let failed = workers.iter_mut().find_map(|worker| worker.fault.take());
        return Err(Error::Fault(failed.expect("a worker has halted for it")));
    }
    workers[0].release_output(halt.key);
    workers.iter_mut().for_each(LookbackWorker::measure);
    watchdog::speculating(|| {
        regenerate_all(workers, halt.key.time());
        for worker in &mut *workers {
            (0..worker.histories.len()).for_each(|index| worker.roll_back(index, halt.key));
        }
        settle(workers, &mut LookbackReport::default());
        find_last_event(workers);
    });
    for worker in workers {
        worker.parking.release(&mut worker.shard, Key::MAX);
        worker.sweep();
        assert!(worker.tombstones.is_empty(), "an antimessage has no twin");
    }
    Ok(())
}

/// Widens every window back to `time`.
fn regenerate_all<P: Process>(workers: &mut [LookbackWorker<'_, P>], time: Time) {
    let mut wanted = Vec::new();
    for worker in &*workers {
        let pasts = worker.histories.iter().map(|history| history.past()).enumerate();
        let forgetful = pasts.filter(|(_, past)| past.is_some_and(|past| past.whole_from > time));
        wanted.extend(forgetful.map(|(index, _)| (worker.shard.home.root(index), time)));
    }
    regenerate(workers, wanted);
}

/// Finds the time of the last committed event, which its LP may have forgotten for the sake of events
/// that were then cancelled. Fossils are collected only below the time of an event that is known to
/// have committed, so all later ones can still be regenerated.
fn find_last_event<P: Process>(workers: &mut [LookbackWorker<'_, P>]) {
    let known = |workers: &[LookbackWorker<'_, P>]| {
        let latest = workers.iter().flat_map(|w| &w.histories).filter_map(|lp| lp.latest());
        let committed = workers.iter().map(|worker| worker.shard.meta.counters.last_time);
        latest.map(|key| key.time).chain(committed).max().unwrap_or(0)
    };
    regenerate_all(workers, f64::from_bits(known(workers)));
    workers[0].shard.meta.counters.last_time = known(workers);
}

//! Gets forgotten messages back from their senders. This is the heart of a large rollback.

use super::history::Entry;
use super::policy::Replayable;
use super::rollback::is_antimessage;
use super::worker::{History, LookbackWorker};
use crate::analysis::LookbackReport;
use crate::event::{Event, Key, Time};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// What is asked of one LP.
#[derive(Clone, Copy)]
struct Request {
    lp: u32,
    /// It has to go back to this time.
    from: Time,
    /// Nobody needs its messages for this time or later.
    until: Time,
    /// The LP whose large rollback the request serves. If that is another, this LP is only a helper.
    origin: u32,
    /// The longest chain of requests that led here.
    layers: u32,
}

/// The forgotten events of one LP between two times, as far as they have been made again.
struct Gap<M> {
    from: Time,
    until: Time,
    entries: Vec<Entry<M>>,
}

/// Widens the windows of some LPs back to the times given. Nothing may be in transit. Returns the
/// figures of the large rollbacks that this prepares.
pub(super) fn regenerate<P: Replayable>(
    workers: &mut [LookbackWorker<'_, P>],
    wanted: impl IntoIterator<Item = (u32, Time)>,
) -> LookbackReport {
    let mut figures = LookbackReport::default();
    let (plan, mut gaps) = plan(workers, wanted, &mut figures);
    let late = first_late_arrivals(workers);
    for (&(lp, key), twin) in &late {
        let worker = &workers[locate(workers, lp).0];
        if let Some((antimessage, gap)) = twin.map(|at| &worker.late[at]).zip(gaps.get_mut(&lp)) {
            let message = antimessage.message.clone();
            gap.entries.push(Entry { key, stamp: antimessage.stamp, seq: 0, message });
        }
    }
    for Request { lp, from, until, origin, .. } in plan.into_iter().rev() {
        let (worker, index) = locate(workers, lp);
        let (worker, mut whole_from) = (&mut workers[worker], None);
        if let (Some(gap), History::Events(past)) = (gaps.remove(&lp), &mut worker.histories[index])
        {
            past.regenerate(from, gap.entries);
            whole_from = Some(gap.until);
        }
        worker.resend(index, (from, until), &mut |sent: Event<P::Message>| {
            if let Some(gap) = gaps.get_mut(&sent.to.root)
                && (gap.from..gap.until).contains(&sent.key.time())
                && !late.contains_key(&(sent.to.root, sent.key))
            {
                figures.regenerated_messages += 1;
                gap.entries.push(Entry::new(sent, 0));
            }
        });
        if let (Some(time), History::Events(past)) = (whole_from, &mut worker.histories[index])
            && origin != lp
        {
            past.forget(time, lp, worker.core.setup.rules.ties);
            past.whole_from = time;
        }
    }
    figures
}

/// The worker and the index of an LP.
fn locate<P: Replayable>(workers: &[LookbackWorker<'_, P>], lp: u32) -> (usize, usize) {
    let worker = workers[0].core.shard.home.directory.owner(lp);
    (worker, workers[worker].core.shard.home.index(lp))
}

/// Passes the requests upstream. Returns them with each LP before its senders, and the gaps to fill.
fn plan<P: Replayable>(
    workers: &[LookbackWorker<'_, P>],
    wanted: impl IntoIterator<Item = (u32, Time)>,
    figures: &mut LookbackReport,
) -> (Vec<Request>, FxHashMap<u32, Gap<P::Message>>) {
    let topology = &workers[0].policy.topology;
    let (mut plan, mut gaps, mut overlapping) =
        (Vec::new(), FxHashMap::default(), FxHashSet::default());
    let mut ask = |open: &mut BTreeMap<u32, Request>, new: Request| {
        let old = open.entry(topology.node(new.lp).rank).or_insert(new);
        if old.origin != new.origin {
            overlapping.extend([old.origin, new.origin]);
        }
        (old.from, old.until) = (old.from.min(new.from), old.until.max(new.until));
        old.layers = old.layers.max(new.layers);
    };
    let mut open = BTreeMap::new();
    for (lp, from) in wanted {
        ask(&mut open, Request { lp, from, until: 0.0, origin: lp, layers: 0 });
    }
    figures.large_rollbacks = open.len() as u64;
    while let Some((_, request)) = open.pop_last() {
        let ((worker, index), from) = (locate(workers, request.lp), request.from);
        let past = workers[worker].histories[index].past();
        if let Some(until) = past.map(|past| past.whole_from).filter(|&until| until > from) {
            gaps.insert(request.lp, Gap { from, until, entries: Vec::new() });
            for &lp in topology.senders(request.lp) {
                let (from, layers) = (topology.earliest_cause(lp, from), request.layers + 1);
                ask(&mut open, Request { lp, from, until, layers, ..request });
            }
        }
        figures.most_layers = figures.most_layers.max(request.layers);
        plan.push(request);
    }
    figures.overlapping_rollbacks = overlapping.len() as u64;
    (plan, gaps)
}

/// Each LP and key with a late arrival. If the first is an antimessage, the LP has processed its twin,
/// and the value is its place among its worker's late arrivals.
fn first_late_arrivals<P: Replayable>(
    workers: &[LookbackWorker<'_, P>],
) -> FxHashMap<(u32, Key), Option<usize>> {
    let mut first = FxHashMap::default();
    for (at, event) in workers.iter().flat_map(|worker| worker.late.iter().enumerate()) {
        first.entry((event.to.root, event.key)).or_insert(is_antimessage(event).then_some(at));
    }
    first
}

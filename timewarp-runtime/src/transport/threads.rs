//! The transport between threads of one process.
//!
//! Each worker has one mailbox, and all share one record of the round. Both are behind a mutex, with
//! an atomic beside it that is only a doorbell: a worker with nothing to fetch reads a cache line that
//! it already has. A round costs each worker the same whatever their number.
//!
//! A batch sent before a report is seen after the round: the doorbell is set before the sender locks
//! the record, and the receiver locks the record before it looks at the doorbell.

use super::link::{Batch, Link};
use super::round::Round;
#[cfg(all(test, timewarp_loom))]
use loom::sync::{Mutex, MutexGuard, atomic::AtomicBool, atomic::AtomicU64};
use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;
#[cfg(not(all(test, timewarp_loom)))]
use std::sync::{Mutex, MutexGuard, atomic::AtomicBool, atomic::AtomicU64};

#[repr(C, align(128))]
struct Mailbox<M> {
    has_mail: AtomicBool,
    batch: Mutex<Batch<M>>,
}

struct Reports {
    merged: Round,
    count: usize,
    /// The result of the last round. The next cannot end before every worker has read it.
    result: Round,
}

#[repr(C, align(128))]
struct Rounds {
    ended: AtomicU64,
    reports: Mutex<Reports>,
}

/// What the workers of one process share.
pub(crate) struct Hub<M> {
    mailboxes: Vec<Mailbox<M>>,
    rounds: Rounds,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<M> Hub<M> {
    pub fn new(workers: usize) -> Self {
        let mailbox =
            |_| Mailbox { has_mail: AtomicBool::new(false), batch: Mutex::new(Batch::default()) };
        let reports = Reports { merged: Round::EMPTY, count: 0, result: Round::EMPTY };
        let rounds = Rounds { ended: AtomicU64::new(0), reports: Mutex::new(reports) };
        Self { mailboxes: (0..workers).map(mailbox).collect(), rounds }
    }

    pub fn link(&self, worker: usize) -> ThreadLink<'_, M> {
        ThreadLink { hub: self, worker, rounds_seen: 0 }
    }
}

pub(crate) struct ThreadLink<'a, M> {
    hub: &'a Hub<M>,
    worker: usize,
    rounds_seen: u64,
}

#[cfg(feature = "mpi")]
impl<M> ThreadLink<'_, M> {
    pub fn rounds_seen(&self) -> u64 {
        self.rounds_seen
    }
}

impl<M> Link<M> for ThreadLink<'_, M> {
    fn send(&mut self, to: usize, batch: &mut Batch<M>) -> u64 {
        let mailbox = &self.hub.mailboxes[to];
        let mut mail = lock(&mailbox.batch);
        mail.append(batch);
        mailbox.has_mail.store(true, Relaxed);
        1
    }

    fn receive(&mut self, batch: &mut Batch<M>) {
        let mailbox = &self.hub.mailboxes[self.worker];
        if mailbox.has_mail.load(Relaxed) {
            let mut mail = lock(&mailbox.batch);
            batch.append(&mut mail);
            mailbox.has_mail.store(false, Relaxed);
        }
    }

    fn report(&mut self, report: &Round) {
        let mut reports = lock(&self.hub.rounds.reports);
        reports.merged.merge(report);
        reports.count += 1;
        if reports.count == self.hub.mailboxes.len() {
            *reports = Reports { merged: Round::EMPTY, count: 0, result: reports.merged };
            self.hub.rounds.ended.store(self.rounds_seen + 1, Relaxed);
        }
    }

    fn poll(&mut self) -> Option<Round> {
        (self.hub.rounds.ended.load(Relaxed) > self.rounds_seen).then(|| {
            self.rounds_seen += 1;
            lock(&self.hub.rounds.reports).result
        })
    }
}

#[cfg(all(test, timewarp_loom))]
mod tests {
    use super::*;
    use crate::event::{EventId, Key};
    use loom::thread;
    use std::sync::Arc;

    /// Each round, sends one antimessage to the other worker and expects one from it.
    fn exchange(hub: &Hub<()>, worker: usize) {
        let (mut link, mut inbox) = (hub.link(worker), Batch::default());
        for round in 0..2 {
            let key = |worker| Key::at((2 * round + worker) as f64);
            let antimessages = vec![EventId::first(key(worker))];
            link.send(1 - worker, &mut Batch { antimessages, ..Batch::default() });
            link.receive(&mut inbox);
            link.report(&Round { gvt: key(worker), bytes: 1, ..Round::EMPTY });
            let result = loop {
                match link.poll() {
                    Some(result) => break result,
                    None => thread::yield_now(),
                }
            };
            assert_eq!((result.gvt, result.bytes), (key(0), 2));
            link.receive(&mut inbox);
            assert_eq!(inbox.antimessages[round].key, key(1 - worker));
        }
    }

    #[test]
    fn a_round_ends_after_the_batches_sent_before_it() {
        let mut model = loom::model::Builder::new();
        model.preemption_bound = Some(4);
        model.check(|| {
            let hub = Arc::new(Hub::new(2));
            let shared = Arc::clone(&hub);
            let other = thread::spawn(move || exchange(&shared, 1));
            exchange(&hub, 0);
            other.join().unwrap();
        });
    }
}

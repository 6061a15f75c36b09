//! Makes a call for each root, on a thread for each shard, and hands out what the calls leave in the order
//! of the ids.
//!
//! It works in rounds, so that what waits takes bounded memory. A shard's round ends when it holds much
//! output, or many messages for other shards. No root above one that has failed is begun, and every root
//! below it is, so the first failure is that of a loop over the ids.

use super::any_model::Job;
use super::call::Call;
use super::threads::guard;
use crate::error::Error;
use crate::event::LpId;
use crate::placement::Home;
use crate::util::{ThreadPool, lock};
use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const MOST_CALLS_HELD: usize = 1 << 12;
const MOST_MESSAGES_HELD: usize = 1 << 15;

pub(super) struct Sweep {
    shares: Vec<Share>,
    /// The calls whose turn has come, with the lowest id last.
    due: Vec<Call>,
    /// The lowest root that has failed so far.
    failed: AtomicU32,
}

/// One shard's part of a sweep.
struct Share {
    home: Home,
    /// The index of the next root.
    next: usize,
    held: VecDeque<Call>,
}

impl Sweep {
    pub fn new(homes: Vec<Home>) -> Self {
        let shares = homes.into_iter().map(|home| Share { home, next: 0, held: VecDeque::new() });
        Self { shares: shares.collect(), due: Vec::new(), failed: AtomicU32::new(u32::MAX) }
    }

    /// The next call that has left something. `go_on` runs a [`round`](Self::round).
    pub fn next(&mut self, go_on: &mut dyn FnMut(&mut Self)) -> Option<Call> {
        while self.due.is_empty() && self.lowest_root_left().is_some() {
            go_on(self);
            let bound = self.lowest_root_left().map_or(LpId::MAX, |root| root as LpId);
            for Share { held, .. } in &mut self.shares {
                self.due.extend(held.drain(..held.partition_point(|call| call.id < bound)));
            }
            self.due.sort_by_key(|call| call.id);
            self.due.reverse();
        }
        self.due.pop()
    }

    /// Runs each shard's job for a while, on the threads of the pool that this thread belongs to.
    pub fn round(&mut self, jobs: &mut [Job<'_>]) {
        let work: Vec<_> = self.shares.iter_mut().zip(jobs).map(Mutex::new).collect();
        rayon::broadcast(|thread| {
            for work in work.iter().skip(thread.index()).step_by(thread.num_threads()) {
                let (share, job) = &mut *lock(work);
                share.advance(job, &self.failed);
            }
        });
    }

    fn lowest_root_left(&self) -> Option<u32> {
        let unfinished = self.shares.iter().filter(|share| share.next < share.home.len());
        let lowest = unfinished.map(|share| share.home.root(share.next)).min();
        lowest.filter(|&root| root < self.failed.load(Relaxed))
    }
}

impl Share {
    fn advance(&mut self, job: &mut Job<'_>, failed: &AtomicU32) {
        // The shares lie side by side, so the loop counts in locals.
        let (mut next, mut root, len) = (self.next, 0, self.home.len());
        let ended = guard(None, || {
            let mut messages = 0;
            while next < len && self.held.len() < MOST_CALLS_HELD && messages < MOST_MESSAGES_HELD {
                root = self.home.root(next);
                if root >= failed.load(Relaxed) {
                    break;
                }
                let result = job(next).map(|held| messages = held).map_err(Error::Fault);
                if result.is_err() {
                    failed.fetch_min(root, Relaxed);
                }
                self.held.extend(Call::just_made(root as LpId, result));
                next += 1;
            }
            Ok(())
        });
        if ended.is_err() {
            failed.fetch_min(root, Relaxed);
            self.held.extend(Call::just_made(root as LpId, ended));
        }
        self.next = next;
    }
}

/// Runs `jobs`, which build the LPs of `homes`, on the threads of `pool`. Their output is released on this
/// thread. Returns the lowest LP whose job has panicked, with why.
pub(super) fn build_all(
    pool: &ThreadPool,
    homes: Vec<Home>,
    jobs: &mut [Job<'_>],
) -> Option<(LpId, Error)> {
    let mut sweep = Sweep::new(homes);
    loop {
        let Call { id, output, result } = sweep.next(&mut |it| pool.install(|| it.round(jobs)))?;
        output.into_iter().for_each(|action| action.submit());
        if let Err(error) = result {
            return Some((id, error));
        }
    }
}

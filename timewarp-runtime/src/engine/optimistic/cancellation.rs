//! Antimessages, and the three cancellation policies.
//!
//! # Why it is right
//!
//! Every copy of a message has its own [`EventId`], and an antimessage is that id. Links keep their
//! order, so the twin is already with the receiver: pending, parked or run. If it has run, its LP is
//! rolled back to it, which makes it pending. The antimessage then stays as a *tombstone* until the
//! twin's turn comes, and both vanish. No queue is ever searched.
//!
//! Under lazy cancellation a rolled-back event's messages stay alive as *stale* ones. That event is
//! pending, so GVT is below them all until it runs again or is cancelled, and either settles them.
//!
//! Under risk-free execution an event's messages to other LPs are *withheld* until GVT passes it.

use super::worker::OptimisticWorker;
use crate::engine::lp::flag;
use crate::event::{Event, EventId, Key};
use crate::model::Process;
use std::mem;

impl<P: Process> OptimisticWorker<'_, P> {
    /// Sends the antimessages of the record at `at`.
    pub(super) fn cancel_sends(&mut self, at: u32, sender: u32) {
        let sends: smallvec::SmallVec<[EventId; 4]> = self.history.sends(at).collect();
        sends.into_iter().for_each(|sent| self.cancel(sent, sender));
    }

    fn cancel(&mut self, sent: EventId, sender: u32) {
        self.shard.meta.counters.antimessages += u64::from(sent.root != sender);
        match self.shard.home.elsewhere(sent.root) {
            None => self.antimessages.push(sent),
            Some(worker) => self.outgoing.batch_for(worker, sent.key).antimessages.push(sent),
        }
    }

    /// Acts on the antimessages for this worker's LPs, and on all those that follow from them.
    pub(super) fn annihilate(&mut self) {
        while let Some(anti) = self.antimessages.pop() {
            debug_assert!(anti.key >= self.gvt, "an antimessage arrived below GVT");
            let index = self.shard.home.index(anti.root);
            self.roll_back(index, anti.key, Some(anti.key));
            self.tombstones.insert(anti);
            let flags = &mut self.shard.lps.slots[index].flags;
            *flags = flags.checked_add(flag::TOMBSTONE).expect("under 2^26 tombstones for one LP");
        }
    }

    /// Gives back an event that has left the queue, unless an antimessage or its LP has cancelled it.
    pub(super) fn unless_cancelled(
        &mut self,
        index: usize,
        event: Event<P::Message>,
    ) -> Option<Event<P::Message>> {
        let (id, flags) = (event.id(), &mut self.shard.lps.slots[index].flags);
        if *flags >= flag::TOMBSTONE && self.tombstones.remove(&id) {
            *flags -= flag::TOMBSTONE;
        } else if let Some(by) = self.shard.take_cancellation(&event) {
            self.lapsed.push((by, event));
        } else {
            return Some(event);
        }
        self.cancel_stale(id);
        None
    }

    /// Removes the cancelled events from the queue now. Far-off ones would otherwise pile up.
    pub(super) fn sweep(&mut self) {
        if self.tombstones.len() + self.shard.meta.cancelled.len() == 0 {
            return;
        }
        self.parking.release(&mut self.shard, Key::MAX);
        let (timers, mut found) = (&self.shard.meta.cancelled, Vec::new());
        self.shard.queue.sift(&mut |event| {
            let is_timer = event.may_be_timer() && timers.get(&event.key).is_some();
            if is_timer || (!self.tombstones.is_empty() && self.tombstones.contains(&event.id())) {
                found.push(event);
                return None;
            }
            Some(event)
        });
        for event in found {
            let kept = self.unless_cancelled(self.shard.home.index(event.to.root), event);
            debug_assert!(kept.is_none());
        }
        self.shard.meta.cancelled.clear();
        self.tombstones.shrink_to_fit();
        self.annihilate();
    }

    pub(super) fn cancel_stale(&mut self, cause: EventId) {
        if !self.stale.is_empty() {
            let stale = self.stale.remove(&cause).into_iter().flatten();
            stale.for_each(|sent| self.cancel(sent.id(), cause.root));
        }
    }

    /// Gives up on the stale messages of the events from `bound` on. Returns whether there were any.
    pub(super) fn cancel_stale_from(&mut self, bound: Key) -> bool {
        let causes: Vec<_> =
            self.stale.keys().filter(|cause| cause.key >= bound).copied().collect();
        causes.iter().for_each(|&cause| self.cancel_stale(cause));
        !causes.is_empty()
    }

    /// Sends only those messages in the outbox that `cause` has not sent before, and cancels those
    /// that it has not sent again. If it ran speculatively, its record is at `at`.
    pub(super) fn send_lazily(&mut self, cause: EventId, at: Option<u32>) {
        let mut stale = self.stale.remove(&cause).unwrap_or_default();
        let traits = &self.setup.traits.message;
        let mut sends = mem::take(self.shard.outbox.take_sends());
        // Each LP numbers its sends, so the only candidate for a match is the one in the same place.
        stale.reverse();
        for sent in sends.drain(..) {
            let (clone, eq) = traits.clone.zip(traits.eq).expect("checked before the run");
            let copy = match stale.pop() {
                Some(old)
                    if (old.key, old.to, old.may_be_timer())
                        == (sent.key, sent.to, sent.may_be_timer())
                        && eq(&old.message, &sent.message) =>
                {
                    old
                }
                old => {
                    old.into_iter().for_each(|old| self.cancel(old.id(), cause.root));
                    if at.is_none() {
                        self.route(sent);
                        continue;
                    }
                    let copy = Event { message: clone(&sent.message), ..sent };
                    self.route(sent);
                    copy
                }
            };
            if let Some(at) = at {
                self.history.keep_copy(at, copy);
            }
        }
        self.shard.outbox.sends = sends;
        stale.into_iter().for_each(|old| self.cancel(old.id(), cause.root));
        self.annihilate();
    }

    /// Takes the messages for other LPs out of the outbox, until `cause` commits.
    pub(super) fn withhold(&mut self, cause: EventId) {
        let sends = &mut self.shard.outbox.sends;
        let withheld: Vec<_> = sends.extract_if(.., |sent| sent.to.root != cause.root).collect();
        if !withheld.is_empty() {
            self.withheld.insert(cause, withheld);
        }
    }

    /// Sends the withheld messages of the events that GVT has passed.
    pub(super) fn release_withheld(&mut self) {
        while let Some(first) = self.withheld.first_entry().filter(|e| e.key().key < self.gvt) {
            first.remove().into_iter().for_each(|sent| self.route(sent));
        }
    }
}

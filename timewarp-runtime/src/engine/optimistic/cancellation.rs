//! Antimessages, the three cancellation policies, and cancelled timers under speculation.
//!
//! # Why it is right
//!
//! Every copy of a message has its own [`EventId`], and an antimessage is that id. Links keep their
//! order, so the antimessage's twin is already with the receiver: pending, parked or run. If it has run,
//! its LP is rolled back to it, which makes it pending. The antimessage then stays as a *tombstone* until
//! the twin's turn comes, and both vanish. No queue is ever searched.
//!
//! Under lazy cancellation a rolled-back event's messages stay alive, *unconfirmed*. That event is
//! pending, so GVT is below them all until it runs again or is cancelled, and either settles them.
//!
//! Under risk-free execution an event's messages to other LPs are *withheld* until GVT passes it.
//!
//! A cancelled timer that leaves the queue is kept aside until the event that cancelled it commits. That
//! event is earlier than the timer, so whatever undoes it is too, and GVT has not passed the timer.

use super::unsettled::{BySender, Tombstones};
use super::worker::OptimisticWorker;
use crate::engine::lp::{flag, is_worth_sweeping};
use crate::engine::parallel::Core;
use crate::event::{Event, EventId, Key};
use crate::model::Process;
use crate::queue::Sieve;
use std::mem;

impl<P: Process> OptimisticWorker<'_, P> {
    /// Sends the antimessage of a message that the family `sender` has sent.
    pub(super) fn cancel(&mut self, sent: EventId, sender: u32) {
        self.core.shard.meta.counters.antimessages += u64::from(sent.root != sender);
        match self.core.shard.home.elsewhere(sent.root) {
            None => self.cancellations.antimessages.push(sent),
            Some(worker) => self.core.outgoing.batch_for(worker, sent.key).antimessages.push(sent),
        }
    }

    /// Acts on the antimessages for this worker's LPs, and on all those that follow from them.
    pub(super) fn annihilate(&mut self) {
        while let Some(anti) = self.cancellations.antimessages.pop() {
            debug_assert!(anti.key >= self.core.gvt, "an antimessage arrived below GVT");
            let index = self.core.shard.home.index(anti.root);
            self.roll_back(index, anti.key, Some(anti.key));
            self.cancellations.tombstones.insert(anti);
            let flags = &mut self.core.shard.lps.slots[index].flags;
            *flags = flags.checked_add(flag::TOMBSTONE).expect("under 2^26 tombstones for one LP");
        }
    }

    /// Gives back an event that has left the queue, unless an antimessage or its own LP has cancelled it.
    pub(super) fn unless_cancelled(
        &mut self,
        index: usize,
        event: Event<P::Message>,
    ) -> Option<Event<P::Message>> {
        let (id, flags) = (event.id(), &mut self.core.shard.lps.slots[index].flags);
        if *flags >= flag::TOMBSTONE && self.cancellations.tombstones.remove(id) {
            *flags -= flag::TOMBSTONE;
        } else if let Some(by) = self.core.shard.take_cancellation(&event) {
            self.cancellations.lapsed.push((by, event));
        } else {
            return Some(event);
        }
        self.cancel_unconfirmed(id);
        None
    }

    pub(super) fn sweep_if_worthwhile(&mut self) {
        let cancelled =
            self.cancellations.tombstones.0.len() + self.core.shard.meta.cancelled.sweepable();
        // The models of the seeded schedules are too small ever to be worth it.
        let is_test = self.core.setup.schedule.is_some() && cancelled % 4 == 3 && cancelled < 64;
        if is_test || is_worth_sweeping(cancelled, self.core.shard.queue.len()) {
            self.sweep();
        }
    }

    /// Removes the cancelled events from the queue now, but for timers whose cancellation could still be
    /// undone. Far-off ones would otherwise pile up.
    pub(super) fn sweep(&mut self) {
        let (Core { shard, parking, gvt, .. }, tombstones) =
            (&mut self.core, &self.cancellations.tombstones);
        if tombstones.0.len() + shard.meta.cancelled.len() == 0 {
            return;
        }
        parking.release(shard, Key::MAX);
        let (timers, mut found) = (&shard.meta.cancelled, Vec::new());
        let committed = self.recorder.cut().min(*gvt);
        shard.queue.sift(&mut Sieve {
            is_leaving: &mut |event| {
                (event.may_be_timer() && timers.get(&event.key).is_some_and(|by| *by < committed))
                    || tombstones.contains(event.id())
            },
            take: &mut |event| {
                // A timer may have fired before a rollback, and left unconfirmed messages.
                if tombstones.contains(event.id()) || !self.cancellations.unconfirmed.is_empty() {
                    found.push(event);
                }
            },
        });
        for event in found {
            let kept = self.unless_cancelled(self.core.shard.home.index(event.to.root), event);
            debug_assert!(kept.is_none());
        }
        self.core.shard.meta.cancelled.swept(committed);
        if self.cancellations.tombstones.0.is_empty() {
            self.cancellations.tombstones = Tombstones::default();
        }
        self.annihilate();
    }

    /// Cancels what an event had sent under lazy cancellation, now that it will not run again.
    pub(super) fn cancel_unconfirmed(&mut self, cause: EventId) {
        if !self.cancellations.unconfirmed.is_empty() {
            for sent in self.cancellations.unconfirmed.remove(&cause).unwrap_or_default() {
                self.cancel(sent.id(), cause.root);
            }
        }
    }

    /// Does so for all events from `bound` on. Returns whether there were any.
    pub(super) fn cancel_unconfirmed_from(&mut self, bound: Key) -> bool {
        let causes = senders(&self.cancellations.unconfirmed, &|cause| cause >= bound);
        causes.iter().for_each(|&cause| self.cancel_unconfirmed(cause));
        !causes.is_empty()
    }

    /// Lazy cancellation: sends only those messages in the outbox that `cause` has not sent before, and
    /// cancels those that it has not sent again. If it ran speculatively, its record is at `at`.
    pub(super) fn send_lazily(&mut self, cause: EventId, at: Option<u32>) {
        let mut unconfirmed = self.cancellations.unconfirmed.remove(&cause).unwrap_or_default();
        let traits = &self.core.setup.traits.message;
        let (clone, eq) = traits.clone.zip(traits.eq).expect("checked before the run");
        let mut sends = mem::take(self.core.shard.outbox.take_sends());
        // Each LP numbers its sends, so the only candidate for a match is the one in the same place.
        unconfirmed.reverse();
        for sent in sends.drain(..) {
            // A timer is cancelled by its key, so two copies of one must never be alive at once.
            if sent.may_be_timer() {
                if at.is_some() {
                    self.history.log_sends(std::slice::from_ref(&sent));
                }
                self.route(sent);
                continue;
            }
            let copy = match unconfirmed.pop() {
                Some(old)
                    if (old.key, old.to) == (sent.key, sent.to)
                        && eq(&old.message, &sent.message) =>
                {
                    Some(old)
                }
                old => {
                    old.iter().for_each(|old| self.cancel(old.id(), cause.root));
                    let copy = at.map(|_| Event { message: clone(&sent.message), ..sent });
                    self.route(sent);
                    copy
                }
            };
            if let Some((at, copy)) = at.zip(copy) {
                self.history.keep_copy(at, copy);
            }
        }
        self.core.shard.outbox.sends = sends;
        unconfirmed.iter().for_each(|old| self.cancel(old.id(), cause.root));
        self.annihilate();
    }

    /// Risk-free execution: takes the messages for other LPs out of the outbox, until `cause` commits.
    pub(super) fn withhold(&mut self, cause: EventId) {
        let sends = &mut self.core.shard.outbox.sends;
        let withheld: Vec<_> = sends.extract_if(.., |sent| sent.to.root != cause.root).collect();
        if !withheld.is_empty() {
            self.cancellations.withheld.insert(cause, withheld);
        }
    }

    /// Sends the withheld messages of the events that GVT has passed.
    pub(super) fn release_withheld(&mut self) {
        for cause in senders(&self.cancellations.withheld, &|cause| cause < self.core.gvt) {
            for sent in self.cancellations.withheld.remove(&cause).unwrap_or_default() {
                self.route(sent);
            }
        }
    }
}

/// The events with messages here whose keys are `wanted`.
fn senders<M>(messages: &BySender<M>, wanted: &dyn Fn(Key) -> bool) -> Vec<EventId> {
    let mut found = Vec::new();
    messages.keys().filter(|cause| wanted(cause.key)).for_each(|&cause| found.push(cause));
    found
}

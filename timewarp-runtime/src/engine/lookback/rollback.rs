//! Antimessages, rollbacks within the window, and the replays that make messages again.
//!
//! An antimessage is the message itself, made again and marked as one. It travels among the messages, so
//! that the copies of one message and their antimessages arrive in turn. The stamp of its twin is
//! forgotten, but stamps rise with each rollback: it cancels the latest copy that is not newer.

use super::caller::Caller;
use super::policy::Replayable;
use super::worker::{History, LookbackWorker};
use crate::engine::lp::Shard;
use crate::event::{Event, EventId, Key, Time};
use crate::model::Effect;
use crate::queue::Sieve;
use std::collections::BTreeSet;

/// The member to which an antimessage is addressed. These runs spawn no LPs, so it is free.
const ANTI: u32 = 1;

pub(super) fn is_antimessage<M>(event: &Event<M>) -> bool {
    event.to.member == ANTI
}

impl<P: Replayable> LookbackWorker<'_, P> {
    /// Sends a message, or an antimessage to another worker.
    #[inline]
    pub fn send(&mut self, event: Event<P::Message>) {
        match self.core.send_away(event) {
            Some(event) if self.is_late(&event) => self.late.push(event),
            Some(event) => self.core.shard.queue.push(event),
            None => {}
        }
    }

    #[inline]
    fn is_late(&self, event: &Event<P::Message>) -> bool {
        let time = event.key.time();
        time < self.remembered && {
            let history = &self.histories[self.core.shard.home.index(event.to.root)];
            history.past().is_some_and(|past| time < past.whole_from)
        }
    }

    /// Acts on the arrivals, and on all the antimessages that follow from them.
    pub fn accept_arrivals(&mut self) {
        while let Some(event) = self.arrivals.pop_front() {
            debug_assert!(event.key >= self.core.gvt, "a message arrived below GVT");
            if self.is_late(&event) {
                self.late.push(event);
            } else if is_antimessage(&event) {
                self.roll_back(self.core.shard.home.index(event.to.root), event.key);
                self.tombstones.insert(event.id());
            } else {
                self.core.shard.queue.push(event);
            }
        }
    }

    /// Removes the event's tombstone, and returns whether it had one.
    #[inline]
    pub fn meets_tombstone(&mut self, event: EventId) -> bool {
        !self.tombstones.is_empty() && take_tombstone(&mut self.tombstones, event)
    }

    /// Removes the cancelled events from the queue now. Far-off ones would otherwise pile up.
    pub fn sweep(&mut self) {
        if !self.tombstones.is_empty() {
            self.core.shard.queue.sift(&mut Sieve {
                is_leaving: &mut |event| take_tombstone(&mut self.tombstones, event.id()),
                take: &mut drop,
            });
        }
    }

    /// Undoes an LP's events from `bound` on, which it has not forgotten, and makes them pending again.
    /// The antimessages for this worker's own LPs are left among the arrivals.
    ///
    /// A source gets here only at the end of a phase, and so its copies are left as they are.
    pub fn roll_back(&mut self, index: usize, bound: Key) {
        let Some(latest) = self.histories[index].latest().filter(|&latest| latest >= bound) else {
            return;
        };
        assert!(bound >= self.core.gvt, "an event below GVT was rolled back");
        let mut caller = Caller::new(&mut self.core.shard, self.core.setup, index);
        let me = caller.me;
        let mut cancel = |shard: &mut Shard<P>| {
            for effect in &shard.outbox.effects {
                if let Effect::Stop(key) = effect {
                    shard.meta.stops.remove(*key);
                }
            }
            for mut sent in shard.outbox.take_sends().drain(..) {
                shard.meta.counters.antimessages += u64::from(sent.to != me);
                sent.to.member = ANTI;
                match shard.home.elsewhere(sent.to.root) {
                    None => self.arrivals.push_back(sent),
                    Some(worker) => {
                        self.core.outgoing.batch_for(worker, sent.key).events.push(sent)
                    }
                }
            }
        };
        let mut requeue = |shard: &mut Shard<P>, event: Event<P::Message>| {
            self.core.output.discard(EventId::first(event.key));
            shard.meta.counters.rolled_back += 1;
            shard.queue.push(event);
        };
        match &mut self.histories[index] {
            History::Events(past) => {
                let first = past.window.partition_point(|entry| entry.key < bound);
                caller.replay(past, first, &mut cancel);
                caller.unwind(past, first);
                past.window.drain(first..).for_each(|e| requeue(caller.shard, e.into_event(me)));
            }
            History::Source(source) => {
                let [mut undone, mut standing] =
                    [(); 2].map(|()| source.copy_before(bound.time()).expect("it has run"));
                caller.coast(&mut undone, latest.successor(), |shard, event| {
                    if event.key >= bound {
                        cancel(shard);
                        requeue(shard, event);
                    }
                });
                caller.coast(&mut standing, bound, |_, _| {});
                standing.swap(&mut caller.shard.lps.slots[index]);
                source.agenda = standing.agenda;
            }
        }
        for step in &mut self.steps {
            step.witness.take_if(|(lp, key)| *lp == index && *key >= bound);
        }
        self.core.shard.outbox.next_stamp();
        self.core.update_halt();
    }

    /// Hands `take` all that an LP has sent from the time `from` on, and perhaps some more. The LP
    /// has not forgotten that time, and ends where it was. Nobody needs messages from `until` on.
    pub fn resend(
        &mut self,
        index: usize,
        (from, until): (Time, Time),
        take: &mut dyn FnMut(Event<P::Message>),
    ) {
        let latest = self.histories[index].latest().filter(|latest| latest.time() >= from);
        let Some(latest) = latest else { return };
        let mut caller = Caller::new(&mut self.core.shard, self.core.setup, index);
        let mut visit = |shard: &mut Shard<P>| {
            self.replayed += 1;
            shard.outbox.take_sends().drain(..).for_each(&mut *take);
        };
        match &mut self.histories[index] {
            History::Events(past) => {
                let first = past.window.partition_point(|entry| entry.key.time() < from);
                caller.replay(past, first, &mut visit);
            }
            History::Source(source) => {
                let mut copy = source.copy_before(from).expect("it has run");
                let bound = latest.successor().min(Key::at(until));
                caller.coast(&mut copy, bound, |shard, _| visit(shard));
            }
        }
    }
}

fn take_tombstone(tombstones: &mut BTreeSet<EventId>, event: EventId) -> bool {
    let next = tombstones.range(event..).next().copied();
    next.is_some_and(|anti| {
        (anti.key, anti.root) == (event.key, event.root) && tombstones.remove(&anti)
    })
}

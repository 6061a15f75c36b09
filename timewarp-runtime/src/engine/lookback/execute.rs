//! Runs events forward, and checks that they keep to the declared topology.

use super::history::Entry;
use super::policy::{Lookback, Replayable};
use super::worker::{History, LookbackWorker, Step};
use crate::engine::lp::{Shard, flag};
use crate::error::{Error, Fault, FaultKind};
use crate::event::{Address, Event, EventId, Key};
use crate::model::{Effect, Role};
use crate::output::Capture;
use crate::unwind::{Interrupt, Payload, panics, watchdog};

impl<P: Replayable> LookbackWorker<'_, P> {
    /// Takes up to `quota` events from the queue, and returns whether there were any.
    pub fn run_step(&mut self, quota: usize) -> bool {
        let mut step = Step { events: 0, last: Key::MIN, witness: None };
        while step.events < quota && self.late.is_empty() {
            let Some((index, event)) = self.core.shard.next(&self.core.halts.first().key) else {
                break;
            };
            (step.events, step.last) = (step.events + 1, event.key);
            if self.meets_tombstone(event.id()) {
                continue;
            }
            if self.histories[index].latest().is_some_and(|latest| latest > event.key) {
                self.roll_back(index, event.key);
                self.accept_arrivals();
            }
            if self.run(index, event) {
                step.witness = Some((index, step.last));
            }
        }
        if step.events == 0 {
            return false;
        }
        self.untouched = self.untouched.max(step.last.successor());
        self.steps.push(step);
        if self.core.shard.meta.counters.processed >= self.next_measure {
            self.measure();
        }
        true
    }

    /// Runs or parks an event that is in order, and returns whether it ran.
    #[inline]
    fn run(&mut self, index: usize, event: Event<P::Message>) -> bool {
        let speculative_fuel = self.core.fuel();
        let (shard, policy, key, root) =
            (&mut self.core.shard, self.policy, event.key, event.to.root);
        let (slot, certain) = (&shard.lps.slots[index], key <= self.core.gvt);
        if !certain && slot.flags & flag::HELD != 0 {
            self.core.parking.park(shard, index, event);
            return false;
        }
        // Fossils are freed up to the last event known to have committed, and not up to GVT, so that
        // `barrier::find_last_event` can still regenerate any later one.
        let committed =
            if policy.uses_gvt { f64::from_bits(shard.meta.counters.last_time) } else { 0.0 };
        let (clock, floor) = (slot.clock, policy.topology.floor(root, committed));
        let tape = match &mut self.histories[index] {
            History::Source(source) => {
                source.prepare(slot, floor);
                &mut self.scratch
            }
            History::Events(past) => {
                shard.meta.counters.rollback_bits += past.collect_fossils::<P>(floor, key) as u64;
                past.tapes.of(key)
            }
        };
        // Output from a fossil's destructor belongs to no event.
        Capture::take();

        let limit = self.core.setup.rules.loop_limit;
        let fuel = if certain { limit } else { speculative_fuel };
        let (setup, at, message) = (self.core.setup, (index, event.to, &key), &event.message);
        let result = shard.lps.call(at, setup, &mut shard.outbox, fuel, &mut |lp, ctx| {
            lp.handle_forward(tape, message, ctx)
        });
        if certain {
            shard.meta.tuning.allow_loops(limit - watchdog::fuel_left());
        }
        let result = verdict(result, shard, at, limit, policy);
        if certain || result.is_ok() {
            self.core.output.keep(EventId::first(key));
        }
        let Err(fault) = result else {
            self.record(index, event);
            return true;
        };
        // Even after a real fault, the LP may have to help others until they hear of it.
        shard.reverse(at, message, tape, setup);
        shard.lps.slots[index].clock = clock;
        if certain {
            let fault = self.core.setup.with_message(fault, &event.message);
            self.core.fail(key, Error::Fault(fault));
        } else {
            // The failure may come from a state that no sequential run reaches.
            self.core.parking.park(shard, index, event);
        }
        false
    }

    /// Adds the event that has just run to its LP's history, and sends what it sent.
    #[inline]
    fn record(&mut self, index: usize, event: Event<P::Message>) {
        let key = event.key;
        let (shard, root, now) = (&mut self.core.shard, event.to.root, event.key.time());
        shard.meta.counters.processed += 1;
        shard.meta.counters.speculative += 1;
        match &mut self.histories[index] {
            History::Source(source) => {
                source.agenda.advance(&shard.outbox.sends);
                P::handle_commit(&mut self.scratch);
            }
            History::Events(past) => {
                if self.policy.topology.node(root).role == Role::Router {
                    past.forget(now - self.policy.window, root, self.core.setup.rules.ties);
                    self.remembered = self.remembered.max(past.whole_from);
                }
                past.window.push_back(Entry::new(event, shard.lps.slots[index].clock.seq));
            }
        }
        if !shard.outbox.effects.is_empty() {
            shard.apply_effects((index, 0, key), None);
            self.core.halts.update(&shard.meta.stops);
        }
        let mut sends = std::mem::take(&mut shard.outbox.sends);
        sends.drain(..).for_each(|sent| self.send(sent));
        self.core.shard.outbox.sends = sends;
        self.core.shard.outbox.clear();
    }

    /// Notes the size of the histories. It is called seldom enough to cost little per event.
    pub fn measure(&mut self) {
        let heap = self.histories.iter().map(|history| match history {
            History::Source(source) => source.heap_bytes(),
            History::Events(past) => past.heap_bytes(),
        });
        self.peak_bytes = self.peak_bytes.max(size_of_val(&*self.histories) + heap.sum::<usize>());
        self.next_measure =
            self.core.shard.meta.counters.processed + 16 * self.histories.len() as u64;
    }
}

/// Whether the handler that has just run ended well, and did only what the policy allows.
#[inline]
fn verdict<P: Replayable>(
    result: Result<(), Payload>,
    shard: &Shard<P>,
    (_, me, key): (usize, Address, &Key),
    loop_limit: u64,
    policy: &Lookback,
) -> Result<(), Box<Fault>> {
    let fault = |kind| Box::new(Fault::new(me.id(), key.time(), kind));
    let unsupported = |what: &str| Err(fault(FaultKind::NotWithLookback(what.to_owned())));
    if let Err(payload) = result {
        return match payload.downcast_ref() {
            Some(Interrupt::Irreversible) => unsupported("running irreversible code"),
            _ => Err(panics::fault(&payload, me, *key, loop_limit)),
        };
    }
    for effect in &shard.outbox.effects {
        match effect {
            Effect::Stop(_) => {}
            Effect::Cancel(_) => return unsupported("cancelling a timer"),
            Effect::Spawn(_) => return unsupported("spawning an LP"),
            Effect::Exit => return unsupported("an LP's exit"),
        }
    }
    let mut sends = shard.outbox.sends.iter().map(|sent| (sent.to, sent.key));
    sends.try_for_each(|sent| policy.topology.check((me.root, key.time()), sent)).map_err(fault)
}

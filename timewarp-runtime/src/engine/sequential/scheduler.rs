//! The sequential scheduler. A run with one worker uses it too, since all its events are certain.

use super::check;
use super::trial::Trial;
use crate::engine::limits::{Phase, budget};
use crate::engine::lp::{End, Fate, Setup, Shard, certain_result, is_worth_sweeping};
use crate::error::Error;
use crate::event::Event;
use crate::model::Process;
use crate::options::Mode;
use crate::output::Capture;
use crate::placement::Meter;
use crate::transport::{Halt, Reason};
use crate::unwind::watchdog;

/// How many events run between two looks at the memory in use and at the wall clock.
const BATCH: usize = 256;

/// Runs events until the phase ends, or the model asks to stop.
pub(crate) fn run<P: Process>(
    shard: &mut Shard<P>,
    setup: &Setup<'_, P>,
    phase: Phase<'_>,
) -> Result<Halt, Error> {
    let (batch, sends) =
        setup.memory.map_or((BATCH, usize::MAX), |_| (budget::STEP, budget::SENDS));
    let mut halt = phase.halt(shard.meta.stops.first());
    let mut meter = phase.monitor.map(|monitor| Meter::new(monitor, 0, shard));
    meter.iter_mut().for_each(Meter::begin_step);
    loop {
        let (mut left, most_pending) = (batch, shard.queue.len().saturating_add(sends));
        while left > 0 && shard.queue.len() < most_pending {
            let fast = shard.run_fast_certain(halt.key, left, None, setup, |_| {
                watchdog::rest();
                Capture::release_all();
            });
            left -= fast.ran;
            let (at, result) = match fast.end {
                End::Unusual(id, result) => (
                    (shard.home.index(id.root), 0, id.key),
                    certain_result(result).map_err(Error::Fault),
                ),
                End::Paused => {
                    enqueue(shard);
                    continue;
                }
                End::Declined => {
                    let Some((index, event)) = shard.next(&halt.key) else { return Ok(halt) };
                    left -= 1;
                    if shard.take_cancellation(&event).is_some() {
                        continue;
                    }
                    ((index, event.to.member, event.key), run_one(shard, index, &event, setup))
                }
            };
            if Capture::any() | !shard.outbox.effects.is_empty() {
                Capture::release_all();
                shard.apply_effects(at, None);
                halt = phase.halt(shard.meta.stops.first());
            }
            result?;
            enqueue(shard);
        }
        if is_worth_sweeping(shard.meta.cancelled.len(), shard.queue.len()) {
            shard.sweep_timers();
        }
        let Some(key) = shard.queue.first_key().filter(|key| *key < halt.key) else { continue };
        if let Some(budget) = setup.memory.filter(|&budget| budget::is_spent(shard.bytes(), budget))
        {
            shard.queue.shrink();
            shard.outbox.sends.shrink_to(budget::SENDS);
            if budget::is_spent(shard.bytes(), budget) {
                return Err(Error::Memory { budget, needed: shard.bytes(), time: key.time() });
            }
        }
        meter.iter_mut().for_each(|meter| meter.end_step(true, shard));
        if phase.is_over() {
            return Ok(Halt { key, reason: Reason::Pause });
        }
    }
}

fn enqueue<P: Process>(shard: &mut Shard<P>) {
    shard.queue.append(shard.outbox.take_sends());
}

fn run_one<P: Process>(
    shard: &mut Shard<P>,
    index: usize,
    event: &Event<P::Message>,
    setup: &Setup<'_, P>,
) -> Result<(), Error> {
    if setup.mode == Mode::Check && shard.fate(index, event) == Fate::Handled {
        let is_recorded = shard.start_timing().is_some()
            && setup.recording.as_ref().is_some_and(|recording| recording.from <= event.key.time());
        check::run(&mut Trial { shard, index, event, setup }, is_recorded)
    } else {
        shard.run_certain(index, event, setup).map_err(Error::Fault)
    }
}

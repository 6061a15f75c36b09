//! The sequential scheduler. A run with one worker uses it too, since all its events are certain.

use super::policy::{Mode, Setup};
use super::shard::Shard;
use super::sprint::{End, certain_result};
use super::stretch::Stretch;
use super::{budget, check};
use crate::commit::Capture;
use crate::error::Error;
use crate::event::Event;
use crate::model::Process;
use crate::transport::{Halt, Reason};

/// Events between two looks at the memory in use and at the wall clock.
const BATCH: usize = 256;

pub(crate) fn run<P: Process>(
    shard: &mut Shard<P>,
    setup: &Setup<'_, P>,
    stretch: Stretch,
) -> Result<Halt, Error> {
    let batch = if setup.memory.is_some() { budget::STEP } else { BATCH };
    let mut halt = stretch.halt(&shard.stops);
    loop {
        let mut left = batch;
        while left > 0 {
            let sprint = shard.sprint_certain(halt.key, left, setup, |_, _| true);
            left -= sprint.ran;
            let (index, member, result) = match sprint.end {
                End::Unusual(index, id, result) => {
                    (index, 0, certain_result(result, id, setup).map_err(Error::Fault))
                }
                End::Paused => {
                    enqueue(shard);
                    continue;
                }
                End::Declined => {
                    let Some((index, event)) = shard.next(&halt.key) else { return Ok(halt) };
                    left -= 1;
                    (index, event.to.member, run_one(shard, index, &event, setup))
                }
            };
            if Capture::any() | !shard.outbox.effects.is_empty() {
                Capture::release(Capture::take());
                shard.apply_effects(index, member, drop);
                halt = stretch.halt(&shard.stops);
            }
            result?;
            enqueue(shard);
        }
        let Some(key) = shard.queue.first_key().filter(|key| *key < halt.key) else { continue };
        if let Some(budget) = setup.memory.filter(|&budget| budget::is_spent(shard.bytes(), budget))
        {
            shard.queue.shrink();
            if budget::is_spent(shard.bytes(), budget) {
                return Err(Error::Memory { budget, needed: shard.bytes(), time: key.time() });
            }
        }
        if stretch.is_over() {
            return Ok(Halt { key, reason: Reason::Pause });
        }
    }
}

fn enqueue<P: Process>(shard: &mut Shard<P>) {
    shard.outbox.take_sends().for_each(|sent| shard.queue.push(sent));
}

fn run_one<P: Process>(
    shard: &mut Shard<P>,
    index: usize,
    event: &Event<P::Message>,
    setup: &Setup<'_, P>,
) -> Result<(), Error> {
    if setup.mode == Mode::Check {
        check::run(shard, index, event, setup)
    } else {
        shard.run_certain(index, event, setup).map_err(Error::Fault)
    }
}

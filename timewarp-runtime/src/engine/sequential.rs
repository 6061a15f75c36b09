//! The sequential scheduler. A run with one worker uses it too, since all its events are certain.

use super::policy::{Mode, Setup};
use super::shard::Shard;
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
        for _ in 0..batch {
            let Some((index, event)) = shard.next(&halt.key) else { return Ok(halt) };
            let result = if shard.is_plain(index, &event) {
                shard.run_certain::<false>(index, &event, setup).map_err(Error::Fault)
            } else {
                run_marked(shard, index, &event, setup)
            };
            if Capture::any() | !shard.outbox.effects.is_empty() {
                Capture::release(Capture::take());
                shard.apply_effects(index, event.to.member, drop);
                halt = stretch.halt(&shard.stops);
            }
            result?;
            while let Some(sent) = shard.outbox.sends.pop() {
                shard.queue.push(sent);
            }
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

#[inline(never)]
fn run_marked<P: Process>(
    shard: &mut Shard<P>,
    index: usize,
    event: &Event<P::Message>,
    setup: &Setup<'_, P>,
) -> Result<(), Error> {
    if setup.mode == Mode::Check {
        check::run(shard, index, event, setup)
    } else {
        shard.run_certain::<true>(index, event, setup).map_err(Error::Fault)
    }
}

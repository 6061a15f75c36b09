//! Tries serde on a sample of the model at the start of a run that is going to need it.
//!
//! A long run should not find out at its end that its states cannot be saved or gathered.

use super::model::World;
use crate::encoding::Unfit;
use crate::engine::lp::{Codecs, Setup};
use crate::error::Error;
use crate::model::Process;

/// About how many states, and how many messages, are tried in each shard.
const SAMPLE: usize = 64;

impl<P: Process> World<P> {
    /// Fails if no value of the LP's type, or of the message type, can be written and read back.
    pub fn rehearse(&self, setup: &Setup<'_, P>) -> Result<(), Error> {
        if setup.checkpoints.is_none() && setup.cluster.is_none() {
            return Ok(());
        }
        let (codecs, warnings) = (Codecs::of(setup), setup.warnings);
        if setup.cluster.is_some_and(|cluster| cluster.rank > 0) {
            warnings.keep_for_rank_0();
        }
        for shard in &self.shards {
            let slots = &shard.lps.slots;
            // An odd step also meets both kinds of LP where two alternate.
            for slot in slots.iter().step_by((slots.len() / SAMPLE) | 1) {
                match codecs.state.rehearse(&slot.state) {
                    Err(unfit) if unfit.always => return Err(refusal(setup, &unfit)),
                    // The state may have changed for the better by the time that it is written.
                    Err(unfit) => warnings.give("rehearsal", || {
                        format!("the run fails if it has to save this state: {}", unfit.reason)
                    }),
                    Ok(()) => {}
                }
            }
            for event in shard.unsent.iter().chain(shard.queue.iter()).take(SAMPLE) {
                if let Err(unfit @ Unfit { always: true, .. }) =
                    codecs.message.rehearse(&event.message)
                {
                    return Err(refusal(setup, &unfit));
                }
            }
        }
        Ok(())
    }
}

fn refusal<P: Process>(setup: &Setup<'_, P>, unfit: &Unfit) -> Error {
    match setup.checkpoints {
        Some(plan) => plan.refusal(unfit),
        None => Error::Aborted(format!("the model cannot run on several ranks: {}", unfit.reason)),
    }
}

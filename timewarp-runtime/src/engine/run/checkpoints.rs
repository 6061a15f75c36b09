//! Tries serde on a sample of the model at the start of a run that is going to need it.
//!
//! A long run should not find out at its end that its states cannot be saved or gathered.

use super::model::World;
#[cfg(all())]
use crate::checkpoint::Source;
use crate::encoding::Unfit;
use crate::engine::lp::{Encoder, Setup};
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
        let warnings = setup.warnings;
        if setup.cluster.is_some_and(|cluster| cluster.rank > 0) {
            warnings.keep_for_rank_0();
        }
        for shard in &self.shards {
            let mut source = Encoder::new(shard, setup, None);
            source.others.extend(&shard.unsent);
            // An odd step also meets both kinds of LP where two alternate.
            for index in (0..source.families()).step_by((source.families() / SAMPLE) | 1) {
                match source.write_family(index, &mut Vec::new()) {
                    Err(unfit) if unfit.always => return Err(refusal(setup, &unfit)),
                    // The state may have changed for the better by the time that it is written.
                    Err(unfit) => warnings.give("rehearsal", || {
                        format!("the run fails if it has to save this state: {}", unfit.reason)
                    }),
                    Ok(()) => {}
                }
            }
            let (mut tried, mut unusable) = (0, None);
            source.for_each_event(&mut |_, _, message| {
                tried += 1;
                if tried <= SAMPLE && unusable.is_none() {
                    unusable = message(&mut Vec::new()).err().filter(|unfit| unfit.always);
                }
            });
            unusable.map_or(Ok(()), |unfit| Err(refusal(setup, &unfit)))?;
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

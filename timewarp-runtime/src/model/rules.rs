//! The settings that are part of a model.

use crate::error::FaultKind;
use crate::event::{Key, OrdinaryKeys, Origin, Ties, Time};

/// The settings that decide a model's result, and so hold in every mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rules {
    pub lps: usize,
    pub seed: u64,
    pub ties: Ties,
    pub ordinary: OrdinaryKeys,
    pub lookahead: Time,
    /// The lookahead of the conservative LPs. It is not below `lookahead`.
    pub conservative_lookahead: Time,
    pub zero_delay_limit: u64,
    pub loop_limit: u64,
}

impl Rules {
    /// The key of the next message of a sender, which has sent `seq` at this instant. A delay too small
    /// to move a large time is no delay.
    #[inline(always)]
    pub fn key(
        &self,
        cause: Key,
        time: Time,
        (sender, seq): (u32, &mut u32),
        priority: i8,
    ) -> Result<Key, FaultKind> {
        let origin = Origin::new(cause, time, (sender, *seq), priority);
        if origin.depth > self.zero_delay_limit {
            return Err(FaultKind::ZeroDelayLimit(self.zero_delay_limit));
        }
        *seq = seq.checked_add(1).filter(|_| origin.fits()).ok_or(FaultKind::CountOverflow)?;
        Ok(self.ties.key(time, origin))
    }
}

//! Messages for another rank that serde cannot carry there.
//!
//! Such a message may have been sent speculatively, so it does not fail the run at once. It stays with
//! its sender, whose reports ask for a halt just after the time at which it was sent. If its
//! antimessage comes first, both vanish. Otherwise GVT reaches the halt, and the run fails on all
//! ranks, before anything that the message could have changed is committed.

use crate::checkpoint::Part;
use crate::encoding::Unfit;
use crate::event::{EventId, Key, Ties};
use crate::transport::round::{Halt, Reason, Round};
use std::collections::BTreeMap;

pub(super) struct Detained {
    ties: Ties,
    /// The messages, by the key of the halt that each asks for.
    messages: BTreeMap<(Key, EventId), Unfit>,
    /// The result of the latest round.
    round: Option<Round>,
}

impl Detained {
    pub fn new(ties: Ties) -> Self {
        Self { ties, messages: BTreeMap::new(), round: None }
    }

    /// A key after the event that sent the message, and not after the message.
    fn halt_for(&self, id: EventId) -> Key {
        let sent = Key::at(self.ties.origin(id.key).sent);
        Key { tie: u64::MAX, ..sent }.min(id.key)
    }

    fn first_halt(&self) -> Option<Key> {
        self.messages.first_key_value().map(|((key, _), _)| *key)
    }

    pub fn add(&mut self, id: EventId, unfit: Unfit) {
        self.messages.insert((self.halt_for(id), id), unfit);
    }

    /// Drops the messages that `antimessages` cancel, and those antimessages.
    pub fn annihilate(&mut self, antimessages: &mut Vec<EventId>) {
        if !self.messages.is_empty() {
            antimessages.retain(|&id| self.messages.remove(&(self.halt_for(id), id)).is_none());
        }
    }

    /// Drops the parts of checkpoints that lack a detained message, so that those are never written.
    pub fn spoil(&self, parts: &mut Vec<Part>) {
        if let Some(halt) = self.first_halt() {
            parts.retain(|part| part.cut.time <= halt.time);
        }
    }

    /// The worker's report, with the halt that the earliest message asks for.
    pub fn amend(&self, mut report: Round) -> Round {
        if let Some(key) = self.first_halt() {
            // A risk-free LP sends only once GVT has passed the event, and GVT must not fall.
            let key = self.round.map_or(key, |round| key.max(round.gvt));
            let halt = Halt { key, reason: Reason::Fault };
            report.merge(&Round { gvt: key, horizon: key, halt, ..Round::EMPTY });
        }
        report
    }

    pub fn conclude(&mut self, round: Round) {
        self.round = Some(round);
    }

    /// At the end of a phase, the earliest message that can no longer be cancelled.
    pub fn verdict(&mut self) -> Option<Unfit> {
        let (((key, _), unfit), round) = self.messages.pop_first().zip(self.round)?;
        // Unless the phase failed, all speculative work has been taken back.
        let is_at_rest = round.gvt == round.halt.key && !round.halt.reason.is_failure();
        (key <= round.gvt || is_at_rest).then_some(unfit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::checkpoint::Totals;

    /// Holds a message that was sent at time 1 and is due at time 9.
    fn holding() -> (Detained, EventId) {
        let (mut detained, id) = (
            Detained::new(Ties(None)),
            EventId::first(crate::event::OrdinaryKeys::NEW.key(9.0, 1.0, 0, 0)),
        );
        detained.add(id, Unfit { reason: "unfit".into(), always: false });
        (detained, id)
    }

    #[test]
    fn a_cancelled_message_leaves_no_trace() {
        let ((mut detained, id), other) = (holding(), EventId::first(Key::at(3.0)));
        let mut antimessages = vec![id, other];
        detained.annihilate(&mut antimessages);
        assert_eq!((antimessages, detained.amend(Round::EMPTY)), (vec![other], Round::EMPTY));
    }

    #[test]
    fn a_message_fails_the_run_only_once_its_sending_is_committed() {
        for (gvt, fails) in [(1.0, false), (2.0, true)] {
            let (mut detained, _) = holding();
            let round = detained.amend(Round { gvt: Key::at(gvt), ..Round::EMPTY });
            assert_eq!((round.gvt.time(), round.gvt == round.halt.key), (1.0, fails));
            detained.conclude(round);
            assert_eq!(detained.verdict().is_some(), fails);
        }
    }

    #[test]
    fn no_checkpoint_is_written_without_the_message() {
        let totals = Totals { committed: 0, undelivered: 0, last_time: 0, stop: Key::MAX };
        let part = |time| Part { cut: Key::at(time), totals, body: Default::default() };
        let mut parts = vec![part(1.0), part(1.5)];
        holding().0.spoil(&mut parts);
        assert_eq!(parts.iter().map(|part| part.cut.time()).collect::<Vec<_>>(), [1.0]);
    }
}

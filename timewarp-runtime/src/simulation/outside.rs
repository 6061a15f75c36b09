//! What a caller can do between two calls of `run_until`.

use super::Simulation;
use super::session::Session;
use crate::checkpoint::Stored;
use crate::engine::run::{AnyModel, Runnable, refused_send};
use crate::error::{Error, FaultKind};
use crate::event::{Address, Key, LpId, Time};
use crate::model::{Arrival, Process};

impl<P: Process> Simulation<'_, P> {
    /// An LP's state between calls of [`run_until`](Self::run_until), if there is such an LP.
    pub fn state(&self, id: LpId) -> Option<&P> {
        self.model.state(id)
    }

    /// An LP's state, to change it between calls of [`run_until`](Self::run_until).
    ///
    /// Before the first call, this builds the LPs and runs their start hooks, or restores them. It gives
    /// `None` if that fails, and the next call that runs gives the error.
    pub fn state_mut(&mut self, id: LpId) -> Option<&mut P> {
        self.begin().ok()?;
        self.model.state_mut(id)
    }

    /// The time of the next event, if there is one. A cancelled timer is none.
    ///
    /// Before the first call that runs, this begins the simulation as [`state_mut`](Self::state_mut) does.
    pub fn next_event_time(&mut self) -> Option<Time> {
        self.begin().ok()?;
        self.model.next_event().map(Key::time)
    }

    /// Sends `message` from outside the model, to arrive at LP `to` at `time`.
    ///
    /// Among simultaneous events it ranks as a message that the LP has sent to itself, at the time that
    /// the run has reached. The lookahead does not apply. On ranks, each rank has to make the same calls.
    ///
    /// # Errors
    ///
    /// If there is no such LP, or `time` is before the time that the run has reached, or is no valid
    /// time for the model. The simulation can go on without the message.
    pub fn send_at(&mut self, to: LpId, time: Time, message: P::Message) -> Result<(), Error> {
        let Self { shared, model, session, .. } = self;
        session.failure.clone().map_or(Ok(()), Err)?;
        let address = Address::of(to);
        if address.root as usize >= session.settings.rules.lps || !model.may_exist(address) {
            return Err(refused_send(FaultKind::NoSuchLp(to)));
        }
        let now = session.present(&mut Runnable { model, shared })?;
        let time = Arrival::At(time).checked(now.time()).map_err(|kind| {
            Error::setting("send_at", format!("{kind}; the run has reached {}", now.time()))
        })?;
        if P::WHOLE_TICKS {
            Arrival::At(time).check_ticks(now.time()).map_err(refused_send)?;
        }
        if session.ties.is_some() {
            session.position.reached = now;
        }
        model.from_outside.push((address, time, message));
        Ok(())
    }

    /// Does all that a run does before its first event, unless that has been done.
    fn begin(&mut self) -> Result<(), Error> {
        let has_begun = self.session.ties.is_some() && self.session.position.has_started;
        if has_begun && self.model.from_outside.is_empty() {
            return self.session.failure.clone().map_or(Ok(()), Err);
        }
        let end = self.session.settings.end.max(self.session.position.reached.time());
        self.with_lps(end, |session, detected, model| session.begin(end, detected, model))
    }
}

impl Session<'_> {
    /// The key before which no message can be sent. After a run with no end, that is past its last event.
    fn present(&mut self, model: &mut dyn AnyModel) -> Result<Key, Error> {
        let mut reached = self.position.reached;
        if let Some(path) = self.settings.restore.as_ref().filter(|_| self.ties.is_none()) {
            reached = match &self.restored_cut {
                Some((read, cut)) if read == path => *cut,
                _ => Stored::open(path)?.header.present(),
            };
            self.restored_cut = Some((path.clone(), reached));
        }
        Ok(if reached == Key::MAX { Key::after(model.counters().last_time) } else { reached })
    }
}

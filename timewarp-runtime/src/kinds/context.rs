//! The requests to the engine that have an address, a message or an LP in them.

use super::address::Address;
use super::kind::{Context, Kind, Recipient};
use crate::event::Time;
use crate::model::{self, Timer};
use crate::undo::Undo;
use crate::undo::hazard::EngineContext;
use std::ops::{Deref, DerefMut};

impl<K: Kind> Context<'_, K> {
    /// This LP's address.
    #[inline(always)]
    pub fn address(&self) -> Address<K> {
        Address::from_id(self.id())
    }

    /// Sends `message` to arrive at `to` after `delay`, which may be zero.
    #[inline(always)]
    #[track_caller]
    pub fn send<R>(&mut self, to: Address<R>, delay: Time, message: R::Message)
    where
        R: Recipient<Model = K::Model>,
    {
        self.0.send(to.id(), delay, R::wrap(message));
    }

    /// Sends `message` to arrive at `to` at exactly `time`, which may be the present.
    #[inline(always)]
    #[track_caller]
    pub fn send_at<R>(&mut self, to: Address<R>, time: Time, message: R::Message)
    where
        R: Recipient<Model = K::Model>,
    {
        self.0.send_at(to.id(), time, R::wrap(message));
    }

    /// Sends `message` to this LP itself. The lookahead does not apply.
    #[inline(always)]
    #[track_caller]
    pub fn schedule(&mut self, delay: Time, message: K::Message) {
        self.0.schedule(delay, K::envelope(message));
    }

    /// Like [`schedule`](Self::schedule), for exactly `time`.
    #[inline(always)]
    #[track_caller]
    pub fn schedule_at(&mut self, time: Time, message: K::Message) {
        self.0.schedule_at(time, K::envelope(message));
    }

    /// Like [`schedule`](Self::schedule), but the message can be [cancelled](crate::Context::cancel).
    #[inline(always)]
    #[track_caller]
    pub fn set_timer(&mut self, delay: Time, message: K::Message) -> Timer {
        self.0.set_timer(delay, K::envelope(message))
    }

    /// Like [`set_timer`](Self::set_timer), for exactly `time`.
    #[inline(always)]
    #[track_caller]
    pub fn set_timer_at(&mut self, time: Time, message: K::Message) -> Timer {
        self.0.set_timer_at(time, K::envelope(message))
    }

    /// [Creates an LP](crate::Context::spawn) of any of the model's kinds, and returns its address.
    #[track_caller]
    pub fn spawn<S: Kind<Model = K::Model>>(&mut self, lp: S) -> Address<S> {
        Address::from_id(self.0.spawn(lp.into_model()))
    }
}

impl<'a, K: Kind> Deref for Context<'a, K> {
    type Target = model::Context<'a, K::Model>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<K: Kind> DerefMut for Context<'_, K> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<K: Kind> EngineContext for Context<'_, K> {}

/// As for the model's context, there is nothing to save.
#[doc(hidden)]
impl<K: Kind> Undo for Context<'_, K> {
    type Saved = ();

    fn save(&self) {}

    fn restore(&mut self, (): ()) {}
}

//! What a handler can ask of the engine.

use super::arrival::Arrival;
use super::outbox::Effect;
use super::process::{Context, Process};
use super::timer::Timer;
use crate::error::FaultKind;
use crate::event::{Address, Key, LpId, Time};
use crate::undo::Undo;
use crate::undo::hazard::EngineContext;
use crate::unwind::BadRequest;
use std::panic::{Location, resume_unwind};

#[cold]
#[track_caller]
fn refuse(kind: FaultKind) -> ! {
    resume_unwind(Box::new(BadRequest(kind, Location::caller())))
}

/// A bad send. It keeps the message, whose destructor may panic.
struct Refused<M> {
    kind: FaultKind,
    _message: M,
}

impl<M> Refused<M> {
    #[cold]
    #[inline(never)]
    #[track_caller]
    #[expect(clippy::boxed_local, reason = "a handler would otherwise have the code to free it")]
    fn unwind(self: Box<Self>) -> ! {
        refuse(self.kind)
    }
}

impl<'a, P: Process> Context<'a, P> {
    /// The current event's time.
    #[inline(always)]
    pub fn now(&self) -> Time {
        self.key.time()
    }

    /// This LP's id.
    #[inline(always)]
    pub fn id(&self) -> LpId {
        self.me.id()
    }

    /// How many LPs the model started with.
    #[inline(always)]
    pub fn lps(&self) -> usize {
        self.rules.lps
    }

    /// The read-only parameters that all LPs share.
    #[inline(always)]
    pub fn shared(&self) -> &'a P::Shared {
        self.shared
    }

    /// Sends `message` to arrive at LP `to` after `delay`, which may be zero.
    #[inline(always)]
    #[track_caller]
    pub fn send(&mut self, to: LpId, delay: Time, message: P::Message) {
        self.enqueue(Address::of(to), Arrival::After(delay), message);
    }

    /// Sends `message` to arrive at LP `to` at exactly `time`, which may be the present.
    #[inline(always)]
    #[track_caller]
    pub fn send_at(&mut self, to: LpId, time: Time, message: P::Message) {
        self.enqueue(Address::of(to), Arrival::At(time), message);
    }

    /// Sends `message` to this LP itself. The lookahead does not apply.
    #[inline(always)]
    #[track_caller]
    pub fn schedule(&mut self, delay: Time, message: P::Message) {
        self.enqueue(self.me, Arrival::After(delay), message);
    }

    /// Like [`schedule`](Self::schedule), for exactly `time`.
    #[inline(always)]
    #[track_caller]
    pub fn schedule_at(&mut self, time: Time, message: P::Message) {
        self.enqueue(self.me, Arrival::At(time), message);
    }

    /// Like [`schedule`](Self::schedule), but the message can be cancelled.
    #[inline(always)]
    #[track_caller]
    pub fn set_timer(&mut self, delay: Time, message: P::Message) -> Timer {
        self.timer(Arrival::After(delay), message)
    }

    /// Like [`set_timer`](Self::set_timer), for exactly `time`.
    #[inline(always)]
    #[track_caller]
    pub fn set_timer_at(&mut self, time: Time, message: P::Message) -> Timer {
        self.timer(Arrival::At(time), message)
    }

    #[inline(always)]
    #[track_caller]
    fn timer(&mut self, arrival: Arrival, message: P::Message) -> Timer {
        self.enqueue(self.me, arrival, message);
        let sent = self.outbox.sends.last_mut().expect("it was just sent");
        sent.stamp |= 1;
        Timer::new(sent.key, self.me.id(), self.rules.ties)
    }

    /// Cancels one of this LP's timers. It does nothing if the timer has fired or was cancelled.
    #[inline]
    #[track_caller]
    pub fn cancel(&mut self, timer: Timer) {
        if timer.owner != self.id() {
            refuse(FaultKind::ForeignTimer(timer.owner));
        }
        let key = timer.event(self.rules.ties);
        if key > *self.key {
            self.outbox.effects.push(Effect::Cancel(key));
        }
    }

    /// Ends the run at the point where a message of priority 0 sent now, with the least delay allowed,
    /// would arrive. With no lookahead that is at the present time, after the events already due.
    #[track_caller]
    pub fn stop(&mut self) {
        match self.checked_key(self.me, Arrival::After(self.lookahead), 0) {
            Ok(key) => self.outbox.effects.push(Effect::Stop(key)),
            Err(kind) => refuse(kind),
        }
    }

    /// Creates an LP, and returns its id, which is the same in every mode and placement.
    ///
    /// Its `start` hook does not run: send it a first message instead. It runs on its creator's
    /// worker, so spread the creators to spread the work.
    #[track_caller]
    pub fn spawn(&mut self, process: P) -> LpId {
        let Some(member) = self.spawned.checked_add(1) else { refuse(FaultKind::CountOverflow) };
        self.spawned = member;
        self.outbox.effects.push(Effect::Spawn(process));
        Address { root: self.me.root, member }.id()
    }

    /// Destroys this LP when the handler returns. Later messages to it are counted as undelivered.
    ///
    /// A spawned LP's state is dropped. One of the model's first LPs keeps its place among the final
    /// states.
    pub fn exit(&mut self) {
        self.outbox.effects.push(Effect::Exit);
    }

    #[inline(always)]
    #[track_caller]
    fn enqueue(&mut self, to: Address, arrival: Arrival, message: P::Message) {
        let (now, time) = (self.now(), arrival.time(self.now()));
        let ordinary = (time > now)
            & (time < Time::INFINITY)
            & (P::priority(&message) == 0)
            & (!P::WHOLE_TICKS || arrival.is_whole(now))
            & (arrival.respects(now, self.lookahead) | (to.root == self.me.root))
            & ((to.root as usize) < self.rules.lps)
            & (self.seq < u32::MAX)
            & self.rules.ties.0.is_none();
        // With room for the message this path makes no call, so nothing has to leave the registers.
        if !ordinary || self.outbox.sends.len() == self.outbox.sends.capacity() {
            let refused = match arrival {
                Arrival::After(delay) => self.send_checked::<false>(to, delay, message),
                Arrival::At(time) => self.send_checked::<true>(to, time, message),
            };
            if let Some(refused) = refused {
                refused.unwind();
            }
            return;
        }
        let seq = self.seq;
        self.outbox.push(self.rules.ordinary.key(time, now, self.me.root, seq), to, message);
        self.seq = seq + 1;
    }

    /// It is `extern "C"` because that cannot unwind. A call that may both return and unwind has a
    /// forward handler hold its progress in registers beside all else that it needs later.
    ///
    /// Every message with no delay comes this way. So the kind of arrival is a constant, and the priority
    /// is asked for again, which makes it one too in a model that has none.
    #[cold]
    #[inline(never)]
    #[expect(improper_ctypes_definitions, reason = "only Rust calls it")]
    extern "C" fn send_checked<const IS_ABSOLUTE: bool>(
        &mut self,
        to: Address,
        when: Time,
        message: P::Message,
    ) -> Option<Box<Refused<P::Message>>> {
        let arrival = if IS_ABSOLUTE { Arrival::At(when) } else { Arrival::After(when) };
        let room = self.outbox.sends.try_reserve(1).map_err(|_| FaultKind::OutOfMemory);
        let key = room.and_then(|()| self.checked_key(to, arrival, P::priority(&message)));
        let ticks = if P::WHOLE_TICKS { arrival.check_ticks(self.now()) } else { Ok(()) };
        match key.and_then(|key| ticks.map(|()| key)) {
            Ok(key) => self.outbox.push_any(self.key, key, to, message),
            Err(kind) => return Some(Box::new(Refused { kind, _message: message })),
        }
        None
    }

    #[inline(always)]
    fn checked_key(
        &mut self,
        to: Address,
        arrival: Arrival,
        priority: i8,
    ) -> Result<Key, FaultKind> {
        let time = arrival.checked(self.now())?;
        if to.root as usize >= self.rules.lps {
            return Err(FaultKind::NoSuchLp(to.id()));
        }
        if to.root != self.me.root {
            arrival.check_lookahead(self.now(), self.lookahead)?;
        }
        self.rules.key(*self.key, time, (self.me.root, &mut self.seq), priority)
    }
}

impl<P: Process> EngineContext for Context<'_, P> {}

/// There is nothing to save, so a context that the macro does not recognise works all the same.
#[doc(hidden)]
impl<P: Process> Undo for Context<'_, P> {
    type Saved = ();

    fn save(&self) {}

    fn restore(&mut self, (): ()) {}
}

//! What the engine keeps for each of the model's first LPs, and the one place that calls a handler.

use super::setup::Setup;
use crate::event::{Address, Event, Key};
use crate::model::{Context, Outbox, Process};
use crate::random::Form;
use crate::unwind::{Payload, watchdog};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Reasons why an LP's events leave the fast path. An LP that uses no policy has none, so all the
/// policies together cost it one test.
pub(crate) mod flag {
    pub const CONSERVATIVE: u32 = 1;
    pub const LAZY: u32 = 1 << 1;
    pub const RISK_FREE: u32 = 1 << 2;
    /// Some of the LP's events are parked, so none of its others may run speculatively.
    pub const HELD: u32 = 1 << 3;
    /// The LP's events are checked, its tapes are measured, or its state is saved.
    pub const WATCHED: u32 = 1 << 4;
    /// The LP's events are timed and recorded, for a trace or the critical path.
    pub const RECORDED: u32 = 1 << 5;
    /// The bits from here up count the LP's pending events that an antimessage has cancelled.
    pub const TOMBSTONE: u32 = 1 << 6;
}

/// The time of a family's latest event, and how many messages it has sent at that time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(Rust, packed(4))]
pub(crate) struct Clock {
    pub time: u64,
    pub seq: u32,
}

impl Clock {
    #[inline(always)]
    pub fn advance(&mut self, time: u64) {
        *self = Self { time, seq: if self.time == time { self.seq } else { 0 } };
    }
}

/// One of the model's first LPs. The engine's fields come first, so that they share a cache line
/// with the start of a large state.
#[repr(C)]
pub(crate) struct Slot<P> {
    pub clock: Clock,
    /// Where the family's latest speculative event is in the history. That record may be long gone.
    pub latest: u32,
    pub flags: u32,
    /// One more than the index of the family's [`Spawned`](super::spawned::Spawned), or 0 if it has none.
    pub(super) spawned: u32,
    pub state: P,
}

impl<P: Process> Slot<P> {
    /// Whether this LP's events may take the fast path.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.flags | self.spawned == 0
    }

    /// Calls `handler` for an event of a plain LP. It may make `fuel` loop iterations.
    #[inline(always)]
    pub fn call(
        &mut self,
        event: &Event<P::Message>,
        setup: &Setup<'_, P>,
        outbox: &mut Outbox<P, P::Message>,
        fuel: u64,
        handler: impl FnOnce(&mut P, &mut Context<'_, P>),
    ) -> Result<(), Payload> {
        let ctx = context(event.to, &event.key, setup, outbox);
        call_handler(&mut self.state, &mut self.clock, ctx, fuel, handler)
    }
}

/// The context of a plain LP.
#[inline(always)]
pub(super) fn context<'a, P: Process>(
    me: Address,
    key: &'a Key,
    setup: &'a Setup<'_, P>,
    outbox: &'a mut Outbox<P, P::Message>,
) -> Context<'a, P> {
    let (shared, rules, lookahead) = (setup.shared, &setup.rules, setup.rules.lookahead);
    let generator = Form::default();
    Context { shared, rules, outbox, key, me, seq: 0, spawned: 0, lookahead, generator }
}

/// Advances the clock, and calls `handler`. A panic or a bad request comes back as the error.
#[inline(always)]
pub(super) fn call_handler<P: Process>(
    state: &mut P,
    clock: &mut Clock,
    mut ctx: Context<'_, P>,
    fuel: u64,
    handler: impl FnOnce(&mut P, &mut Context<'_, P>),
) -> Result<(), Payload> {
    clock.advance(ctx.key.time);
    ctx.seq = clock.seq;
    watchdog::refuel(fuel);
    let result = catch_unwind(AssertUnwindSafe(|| handler(state, &mut ctx)));
    clock.seq = ctx.seq;
    result
}

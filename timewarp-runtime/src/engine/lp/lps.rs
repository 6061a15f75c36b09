//! The LPs of one worker, and the one place that calls their handlers.

use super::setup::Setup;
use super::spawned::{Annex, Change};
use crate::event::{Address, Event, Key};
use crate::model::{Context, Outbox, Process};
use crate::unwind::{Payload, watchdog};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How many events ahead an LP's state is prefetched.
pub(crate) const PREFETCH: usize = 8;

/// Reasons why an LP's events leave the fast path. An LP that uses no policy has none, so all the
/// policies together cost it one test.
pub(crate) mod flag {
    pub const CONSERVATIVE: u32 = 1;
    pub const LAZY: u32 = 1 << 1;
    pub const RISK_FREE: u32 = 1 << 2;
    /// Some of its events are parked, so none of the others may run speculatively.
    pub const HELD: u32 = 1 << 3;
    /// Its events are checked, its tapes are measured, or its state is saved.
    pub const WATCHED: u32 = 1 << 4;
    /// Its events are timed and recorded.
    pub const RECORDED: u32 = 1 << 5;
    /// The bits from here up count its cancelled events that are still pending.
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
    /// The history index of the latest speculative event, which may be long gone.
    pub latest: u32,
    pub flags: u32,
    /// One more than the index of its annex, or 0.
    annex: u32,
    pub state: P,
}

pub(crate) struct Lps<P> {
    pub slots: Vec<Slot<P>>,
    annexes: Vec<Annex<P>>,
    annex_bytes: usize,
    /// How many cancelled timers are still in the queue.
    pub cancelled_timers: usize,
}

/// A family, whole, on its way to another worker or a checkpoint.
pub(crate) struct Family<P> {
    pub clock: Clock,
    pub state: P,
    pub annex: Option<Annex<P>>,
}

/// The context of a plain LP.
#[inline(always)]
fn context<'a, P: Process>(
    me: Address,
    key: &'a Key,
    setup: &'a Setup<'_, P>,
    outbox: &'a mut Outbox<P, P::Message>,
) -> Context<'a, P> {
    let (shared, rules, lookahead) = (setup.shared, &setup.rules, setup.rules.lookahead);
    Context { shared, rules, outbox, key, me, seq: 0, spawned: 0, lookahead, generator: None }
}

#[inline(always)]
fn call<P: Process>(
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

impl<P: Process> Slot<P> {
    /// [`Lps::call`] for a plain LP.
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
        call(&mut self.state, &mut self.clock, ctx, fuel, handler)
    }

    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.flags | self.annex == 0
    }
}

impl<P: Process> Lps<P> {
    /// `None` if there is not memory enough.
    pub fn with_capacity(len: usize) -> Option<Self> {
        let mut slots = Vec::new();
        slots.try_reserve_exact(len).ok()?;
        crate::util::machine::prefer_huge_pages(&mut slots);
        Some(Self { slots, annexes: Vec::new(), annex_bytes: 0, cancelled_timers: 0 })
    }

    pub fn push(&mut self, Family { clock, state, annex }: Family<P>, flags: u32) {
        let annex = annex.map_or(0, |annex| {
            self.annex_bytes += annex.bytes();
            self.cancelled_timers += annex.cancelled.len();
            self.annexes.push(annex);
            self.annexes.len() as u32
        });
        self.slots.push(Slot { clock, latest: 0, flags, annex, state });
    }

    /// Each family with its flags, in the order of their indices. Memory is given back on the way, so
    /// that moving them does not need room for two copies.
    pub fn into_families(mut self) -> impl Iterator<Item = (Family<P>, u32)> {
        self.slots.reverse();
        std::iter::from_fn(move || {
            let Slot { clock, flags, annex, state, .. } = self.slots.pop()?;
            let spare = self.slots.capacity() - self.slots.len();
            if spare > self.slots.len() / 8 && spare * size_of::<Slot<P>>() > 1 << 22 {
                self.slots.shrink_to_fit();
            }
            let annex =
                annex.checked_sub(1).map(|at| std::mem::take(&mut self.annexes[at as usize]));
            Some((Family { clock, state, annex }, flags))
        })
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        let slot = self.slots.as_ptr().wrapping_add(index);
        crate::util::machine::prefetch_bytes(slot, size_of::<Slot<P>>().min(128));
    }

    #[inline]
    pub fn annex(&self, index: usize) -> Option<&Annex<P>> {
        self.slots[index].annex.checked_sub(1).map(|at| &self.annexes[at as usize])
    }

    /// Runs `edit` on a family's annex, which is made if it has none.
    pub fn edit_annex<T>(&mut self, index: usize, edit: impl FnOnce(&mut Annex<P>) -> T) -> T {
        let slot = &mut self.slots[index];
        if slot.annex == 0 {
            self.annexes.push(Annex::default());
            slot.annex = self.annexes.len() as u32;
        }
        let annex = &mut self.annexes[slot.annex as usize - 1];
        self.annex_bytes -= annex.bytes();
        self.cancelled_timers -= annex.cancelled.len();
        let result = edit(annex);
        self.cancelled_timers += annex.cancelled.len();
        self.annex_bytes += annex.bytes();
        result
    }

    pub fn undo(&mut self, index: usize, change: Change<P>) {
        self.edit_annex(index, |annex| annex.undo(change));
    }

    /// The state of a living LP.
    pub fn state(&mut self, index: usize, member: u32) -> &mut P {
        let slot = &mut self.slots[index];
        if member == 0 {
            return &mut slot.state;
        }
        let members = &mut self.annexes[slot.annex as usize - 1].members;
        members.get_mut(&member).expect("only living LPs are called")
    }

    /// Calls `handler` on a living LP as of `key`, and advances its family's clock.
    #[inline(always)]
    pub fn call(
        &mut self,
        (index, me, key): (usize, Address, &Key),
        setup: &Setup<'_, P>,
        outbox: &mut Outbox<P, P::Message>,
        fuel: u64,
        handler: impl FnOnce(&mut P, &mut Context<'_, P>),
    ) -> Result<(), Payload> {
        let slot = &mut self.slots[index];
        let mut ctx = context(me, key, setup, outbox);
        if slot.flags & flag::CONSERVATIVE != 0 {
            ctx.lookahead = setup.rules.conservative_lookahead;
        }
        let mut state = &mut slot.state;
        if let Some(at) = slot.annex.checked_sub(1) {
            let annex = &mut self.annexes[at as usize];
            ctx.spawned = annex.spawned;
            if me.member != 0 {
                state = annex.members.get_mut(&me.member).expect("only living LPs are called");
            }
        }
        let result = call(state, &mut slot.clock, ctx, fuel, handler);
        watchdog::rest();
        result
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
            + self.annexes.capacity() * size_of::<Annex<P>>()
            + self.annex_bytes
    }
}

//! The LPs of one shard.

use super::setup::Setup;
use super::slot::{Clock, Slot, call_handler, context, flag};
use super::spawned::Spawned;
use crate::event::{Address, Key};
use crate::model::{Context, Outbox, Process};
use crate::unwind::{Payload, watchdog};
use crate::util::machine;

/// How many events ahead an LP's state is prefetched.
pub(crate) const PREFETCH: usize = 8;

/// A handler or a hook, with its message. Off the fast path it is called through a pointer, so that the
/// code around the call is compiled only once.
pub(crate) type Handler<'h, P> = &'h mut dyn FnMut(&mut P, &mut Context<'_, P>);

pub(crate) struct Lps<P> {
    pub slots: Vec<Slot<P>>,
    spawned: Vec<Spawned<P>>,
    spawned_bytes: usize,
}

/// A family, whole, on its way to or from a shard.
pub(crate) struct Family<P> {
    pub clock: Clock,
    pub flags: u32,
    pub state: P,
    pub spawned: Option<Spawned<P>>,
}

impl<P: Process> Lps<P> {
    /// `None` if there is not memory enough.
    pub fn with_capacity(len: usize) -> Option<Self> {
        let mut slots = Vec::new();
        slots.try_reserve_exact(len).ok()?;
        machine::prefer_huge_pages(&mut slots);
        Some(Self { slots, spawned: Vec::new(), spawned_bytes: 0 })
    }

    pub fn push(&mut self, Family { clock, flags, state, spawned }: Family<P>) {
        let spawned = spawned.map_or(0, |spawned| {
            self.spawned_bytes += spawned.bytes();
            self.spawned.push(spawned);
            self.spawned.len() as u32
        });
        self.slots.push(Slot { clock, latest: 0, flags, spawned, state });
    }

    /// Removes the last family. Memory is given back on the way, so that moving all of them elsewhere
    /// does not need room for two copies.
    pub fn pop(&mut self) -> Family<P> {
        let Slot { clock, flags, spawned, state, .. } =
            self.slots.pop().expect("there is a family");
        let spare = self.slots.capacity() - self.slots.len();
        if spare > self.slots.len() / 8 && spare * size_of::<Slot<P>>() > 1 << 22 {
            self.slots.shrink_to_fit();
        }
        let spawned =
            spawned.checked_sub(1).map(|at| std::mem::take(&mut self.spawned[at as usize]));
        Family { clock, flags, state, spawned }
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        let slot = self.slots.as_ptr().wrapping_add(index);
        machine::prefetch_bytes(slot, size_of::<Slot<P>>().min(128));
    }

    #[inline]
    pub fn spawned(&self, index: usize) -> Option<&Spawned<P>> {
        self.slots[index].spawned.checked_sub(1).map(|at| &self.spawned[at as usize])
    }

    /// The numbers of a family's living spawned LPs, in no order.
    pub fn members(&self, index: usize) -> Vec<u32> {
        let mut members = Vec::new();
        if let Some(spawned) = self.spawned(index) {
            spawned.members.keys().for_each(|&member| members.push(member));
        }
        members
    }

    /// Runs `edit` on what a family has spawned, which starts out empty.
    pub fn edit_spawned(&mut self, index: usize, edit: &mut dyn FnMut(&mut Spawned<P>)) {
        let slot = &mut self.slots[index];
        if slot.spawned == 0 {
            self.spawned.push(Spawned::default());
            slot.spawned = self.spawned.len() as u32;
        }
        let spawned = &mut self.spawned[slot.spawned as usize - 1];
        self.spawned_bytes -= spawned.bytes();
        edit(spawned);
        self.spawned_bytes += spawned.bytes();
    }

    /// Adds a spawned LP to its family, or puts one back.
    pub fn put_member(&mut self, index: usize, member: u32, state: P) {
        let mut state = Some(state);
        self.edit_spawned(index, &mut |spawned| {
            spawned.members.insert(member, state.take().expect("the edit is made once"));
            spawned.count = spawned.count.max(member);
        });
    }

    /// The state of a living LP.
    pub fn state(&mut self, index: usize, member: u32) -> &mut P {
        let slot = &mut self.slots[index];
        if member == 0 {
            return &mut slot.state;
        }
        let members = &mut self.spawned[slot.spawned as usize - 1].members;
        members.get_mut(&member).expect("only living LPs are called")
    }

    /// Calls `handler` on a living LP as of `key`, and advances its family's clock.
    pub fn call(
        &mut self,
        (index, me, key): (usize, Address, &Key),
        setup: &Setup<'_, P>,
        outbox: &mut Outbox<P, P::Message>,
        fuel: u64,
        handler: Handler<'_, P>,
    ) -> Result<(), Payload> {
        let slot = &mut self.slots[index];
        let mut ctx = context(me, key, setup, outbox);
        if slot.flags & flag::CONSERVATIVE != 0 {
            ctx.lookahead = setup.rules.conservative_lookahead;
        }
        let mut state = &mut slot.state;
        if let Some(at) = slot.spawned.checked_sub(1) {
            let spawned = &mut self.spawned[at as usize];
            ctx.spawned = spawned.count;
            if me.member != 0 {
                state = spawned.members.get_mut(&me.member).expect("only living LPs are called");
            }
        }
        let result = call_handler(state, &mut slot.clock, ctx, fuel, handler);
        watchdog::rest();
        result
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
            + self.spawned.capacity() * size_of::<Spawned<P>>()
            + self.spawned_bytes
    }
}

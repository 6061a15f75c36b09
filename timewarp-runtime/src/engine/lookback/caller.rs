//! Runs one LP's events forward, in reverse, and again.

use super::history::EventHistory;
use super::policy::Replayable;
use super::source::SourceCopy;
use crate::engine::lp::{Setup, Shard};
use crate::event::{Address, Event, Key};
use crate::output::Capture;
use crate::tape::Tape;

/// Calls the handlers of one LP.
pub(super) struct Caller<'a, P: Replayable> {
    pub shard: &'a mut Shard<P>,
    pub setup: &'a Setup<'a, P>,
    pub index: usize,
    pub me: Address,
}

impl<'a, P: Replayable> Caller<'a, P> {
    pub fn new(shard: &'a mut Shard<P>, setup: &'a Setup<'a, P>, index: usize) -> Self {
        let me = Address { root: shard.home.root(index), member: 0 };
        Self { shard, setup, index, me }
    }

    /// Runs an event for the second time. Its sends and effects are left in the outbox.
    fn repeat(&mut self, key: &Key, message: &P::Message, tape: &mut Tape) {
        let at = (self.index, self.me, key);
        self.shard.call_again(at, self.setup, "repeated", &mut |lp, ctx| {
            lp.handle_forward(tape, message, ctx)
        });
    }

    /// Undoes the window's events from `first` on, and leaves them in it.
    pub fn unwind(&mut self, past: &mut EventHistory<P::Message>, first: usize) {
        for entry in past.window.range(first..).rev() {
            let at = (self.index, self.me, &entry.key);
            self.shard.reverse(at, &entry.message, past.tapes.of(entry.key), self.setup);
        }
        self.shard.lps.slots[self.index].clock = past.clock_before(first);
    }

    /// Undoes the window's events from `first` on and runs them again, with a `visit` after each.
    pub fn replay(
        &mut self,
        past: &mut EventHistory<P::Message>,
        first: usize,
        visit: &mut dyn FnMut(&mut Shard<P>),
    ) {
        self.unwind(past, first);
        for entry in past.window.range_mut(first..) {
            self.repeat(&entry.key, &entry.message, past.tapes.of(entry.key));
            entry.seq = self.shard.lps.slots[self.index].clock.seq;
            visit(self.shard);
            self.shard.outbox.clear();
        }
    }

    /// Advances a copy of a source over its events below `bound`, with a `visit` after each.
    pub fn coast(
        &mut self,
        copy: &mut SourceCopy<P>,
        bound: Key,
        mut visit: impl FnMut(&mut Shard<P>, Event<P::Message>),
    ) {
        let mut tape = Tape::new();
        copy.swap(&mut self.shard.lps.slots[self.index]);
        while let Some(next) = copy.agenda.pending.peek().filter(|next| next.0.key < bound) {
            self.repeat(&next.0.key, &next.0.message, &mut tape);
            P::handle_commit(&mut tape);
            let event = copy.agenda.advance(&self.shard.outbox.sends);
            visit(self.shard, event);
            self.shard.outbox.clear();
        }
        copy.swap(&mut self.shard.lps.slots[self.index]);
        Capture::take();
    }
}

//! The random numbers that follow the run's seed.

use super::process::{Context, Process};
use super::rules::Rules;
use crate::event::{Address, Key, mix};
use crate::random::{Draw, Generator, Stream};
use crate::tape::Tape;
use crate::undo::cost::Free;
use crate::undo::kind::Twin;

/// The generator of the event at `key`, before its first draw.
#[inline]
fn seeded(rules: &Rules, key: &Key, me: Address) -> Generator {
    // The origin, unlike the key, is the same under every shuffle of ties.
    let origin = rules.ties.origin(*key);
    let sender = u64::from(origin.sender) << 32 | u64::from(origin.seq);
    let when = mix(mix(key.time) ^ origin.sent.to_bits()) ^ origin.depth;
    let who = mix(mix(sender) ^ me.id() as u64);
    Generator::stream(rules.seed, when.wrapping_add(who))
}

impl<P: Process> Context<'_, P> {
    /// A random generator for this event. Its draws depend only on the run's seed, the LP and the
    /// event, so there is nothing to store or to rewind.
    #[inline]
    pub fn rng(&mut self) -> &mut Generator {
        self.outbox.generator.lend(&mut self.generator, || seeded(self.rules, self.key, self.me))
    }

    /// The generator of [`rng`](Self::rng) through a shared borrow, so that a draw can be an argument of
    /// a send: `ctx.schedule(ctx.draw().exponential(1.0), message)`. The two may be mixed.
    #[inline(always)]
    pub fn draw(&self) -> Draw<'_> {
        self.outbox.generator.share(&self.generator, || seeded(self.rules, self.key, self.me))
    }
}

impl Stream {
    /// Moves on by one draw, and gives a generator for it. A rollback needs nothing saved.
    ///
    /// However many numbers are taken from that generator, the stream's later draws stay the same.
    #[inline]
    pub fn draw<P: Process>(&mut self, ctx: &Context<'_, P>) -> Generator {
        self.advance(ctx.rules.seed, ctx.me.id() as u64)
    }
}

#[doc(hidden)]
impl Stream {
    #[inline(always)]
    pub fn __draw_kind(&self) -> Twin<Free> {
        Twin::NEW
    }

    #[inline(always)]
    pub fn __draw_record<P: Process>(&mut self, _: &mut Tape, ctx: &Context<'_, P>) -> Generator {
        self.draw(ctx)
    }

    #[inline]
    pub fn __draw_undo(&mut self, _: &mut Tape) {
        self.step_back();
    }
}

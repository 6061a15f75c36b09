//! One event under [check mode](super::check), with its LP and its requests as text.

use super::check::{Request, Subject};
use crate::engine::lp::{Clock, Setup, Shard};
use crate::error::Fault;
use crate::event::{Address, Event, Key};
use crate::model::{Effect, Process};
use crate::tape::Tape;

pub(super) struct Trial<'a, P: Process> {
    pub shard: &'a mut Shard<P>,
    pub index: usize,
    pub event: &'a Event<P::Message>,
    pub setup: &'a Setup<'a, P>,
}

impl<P: Process> Subject for Trial<'_, P> {
    fn event(&self) -> (Address, Key, String) {
        (self.event.to, self.event.key, self.setup.traits.message.show(&self.event.message))
    }

    fn state(&mut self) -> String {
        self.setup.traits.state.show(self.shard.lps.state(self.index, self.event.to.member))
    }

    fn requests(&self, visit: &mut dyn FnMut(Request)) {
        let traits = self.setup.traits;
        for sent in &self.shard.outbox.sends {
            visit(Request::Send(sent.to, sent.key, traits.message.show(&sent.message)));
        }
        for effect in &self.shard.outbox.effects {
            visit(Request::Effect(match effect {
                Effect::Cancel(timer) => Effect::Cancel(*timer),
                Effect::Stop(key) => Effect::Stop(*key),
                Effect::Spawn(state) => Effect::Spawn(traits.state.show(state)),
                Effect::Exit => Effect::Exit,
            }));
        }
    }

    fn clock(&mut self) -> &mut Clock {
        &mut self.shard.lps.slots[self.index].clock
    }

    fn forward(&mut self, tape: &mut Tape) -> bool {
        let Event { to, key, message, .. } = self.event;
        self.shard
            .call((self.index, *to, key), self.setup, &mut |lp, ctx| {
                lp.handle_forward(tape, message, ctx)
            })
            .is_ok()
    }

    fn reverse(&mut self, tape: &mut Tape) -> Result<(), Box<Fault>> {
        let Event { to, key, message, .. } = self.event;
        let result = self.shard.call((self.index, *to, key), self.setup, &mut |lp, ctx| {
            lp.handle_reverse(tape, message, ctx)
        });
        self.shard.outbox.clear();
        result
    }

    fn original(&mut self) -> Result<(), Box<Fault>> {
        self.shard.run_certain(self.index, self.event, self.setup)
    }
}

//! Check mode: shows that each event can be undone and repeated, before it is run for good.

use crate::encoding::difference;
use crate::engine::lp::{Fate, Setup, Shard};
use crate::error::Error;
use crate::event::Event;
use crate::model::{Effect, Process};
use crate::output::{Action, Capture, writes};
use crate::tape::Tape;
use crate::unwind::watchdog;

/// All that can be seen of one run of a handler, as text.
struct Observation {
    state: String,
    requests: Vec<String>,
}

struct Trial<'a, P: Process> {
    shard: &'a mut Shard<P>,
    index: usize,
    event: &'a Event<P::Message>,
    setup: &'a Setup<'a, P>,
}

/// Runs the event forward and in reverse, twice, and then with the original handler.
pub(crate) fn run<P: Process>(
    shard: &mut Shard<P>,
    index: usize,
    event: &Event<P::Message>,
    setup: &Setup<'_, P>,
) -> Result<(), Error> {
    if shard.fate(index, event) != Fate::Handled {
        return shard.run_certain(index, event, setup).map_err(Error::Fault);
    }
    let mut trial = Trial { shard, index, event, setup };
    let before = trial.state();
    let (first, wrote) = writes::watch(|| trial.forward_and_reverse(&before));
    let first = first?;
    if wrote {
        return Err(trial.failure(
            "it printed or wrote to a file at once, which a rollback cannot take back; put \
             #[reversible] on the function that prints, or use OutputFile or on_commit"
                .into(),
        ));
    }
    let second = trial.forward_and_reverse(&before)?;
    if let (Some(first), Some(second)) = (&first, &second) {
        trial.compare(first, second, "run forward again")?;
    }
    trial.shard.run_certain(index, event, setup).map_err(Error::Fault)?;
    let actions = Capture::take();
    // A record of the event is the engine's action, and not the handler's.
    let wanted =
        setup.recording.as_ref().is_some_and(|recording| recording.from <= event.key.time());
    let recorded = usize::from(trial.shard.start_timing().is_some() && wanted);
    let original = trial.observe(&actions[..actions.len() - recorded]);
    if let Some(first) = &first {
        trial.compare(&original, first, "run forward and not by the original handler")?;
    }
    actions.into_iter().for_each(Action::submit);
    Ok(())
}

impl<P: Process> Trial<'_, P> {
    fn state(&mut self) -> String {
        self.setup.traits.state.show(self.shard.lps.state(self.index, self.event.to.member))
    }

    /// What the forward call did, or `None` if it did not finish.
    fn forward_and_reverse(&mut self, before: &str) -> Result<Option<Observation>, Error> {
        let (event, mut tape) = (self.event, Tape::new());
        let at = (self.index, event.to, &event.key);
        let clock = self.shard.lps.slots[self.index].clock;
        let forward = watchdog::speculating(|| {
            self.shard.call(at, self.setup, &mut |state, ctx| {
                state.handle_forward(&mut tape, &event.message, ctx);
            })
        });
        let observed = self.observe(&Capture::take());
        let reverse = self.shard.call(at, self.setup, &mut |state, ctx| {
            state.handle_reverse(&mut tape, &event.message, ctx);
        });
        self.shard.lps.slots[self.index].clock = clock;
        self.shard.outbox.clear();
        Capture::take();
        if let Err(fault) = reverse {
            return Err(self.failure(format!("the reverse handler failed: {}", fault.kind)));
        }
        if let Some(difference) = difference::between(before, &self.state()) {
            return Err(self.failure(format!("after the reverse handler, {difference}")));
        }
        if tape.bits() > 0 {
            let left = tape.bits();
            return Err(self.failure(format!("the reverse handler left {left} bits on the tape")));
        }
        Ok(forward.ok().map(|()| observed))
    }

    fn observe(&mut self, actions: &[Action]) -> Observation {
        let (traits, outbox) = (&self.setup.traits, &self.shard.outbox);
        let sends = outbox.sends.iter().map(|sent| {
            let (to, time) = (sent.to.id(), sent.key.time());
            format!(
                "Send {{ to: {to}, time: {time}, message: {} }}",
                traits.message.show(&sent.message)
            )
        });
        let effects = outbox.effects.iter().map(|effect| match effect {
            Effect::Cancel(timer) => format!("Cancel({timer:?})"),
            Effect::Stop(_) => "Stop".to_owned(),
            Effect::Spawn(process) => format!("Spawn({})", traits.state.show(process)),
            Effect::Exit => "Exit".to_owned(),
        });
        let actions = actions.iter().map(|action| match action {
            Action::Print(stream, text) => format!("{stream:?}({text:?})"),
            _ => "CommitAction".to_owned(),
        });
        Observation { requests: sends.chain(effects).chain(actions).collect(), state: self.state() }
    }

    fn compare(&self, expected: &Observation, found: &Observation, how: &str) -> Result<(), Error> {
        let requests = (0..expected.requests.len().max(found.requests.len())).find_map(|i| {
            let [a, b] = [expected, found].map(|o| o.requests.get(i).map_or("nothing", |r| r));
            difference::between(a, b).map(|_| format!("it asks for {b} instead of {a}"))
        });
        match difference::between(&expected.state, &found.state).or(requests) {
            Some(difference) => Err(self.failure(format!("when {how}, {difference}"))),
            None => Ok(()),
        }
    }

    fn failure(&self, difference: String) -> Error {
        let message = self.setup.traits.message.show(&self.event.message);
        Error::Check { lp: self.event.to.id(), time: self.event.key.time(), difference, message }
    }
}

//! Check mode: shows that each event can be undone and repeated, before it is run for good.

use crate::encoding::difference;
use crate::engine::lp::Clock;
use crate::error::{Error, Fault};
use crate::event::{Address, Key};
use crate::model::Effect;
use crate::output::{Action, Capture, Sink, writes};
use crate::tape::Tape;
use crate::unwind::watchdog;

/// One event and its LP, whatever the model's types.
pub(super) trait Subject {
    /// The event's LP, its key and its message.
    fn event(&self) -> (Address, Key, String);

    fn state(&mut self) -> String;

    /// Visits what the handler that has just run has asked for.
    fn requests(&self, visit: &mut dyn FnMut(Request));

    fn clock(&mut self) -> &mut Clock;

    /// Runs the forward handler, and returns whether it finished.
    fn forward(&mut self, tape: &mut Tape) -> bool;

    /// Runs the reverse handler, and discards all requests.
    fn reverse(&mut self, tape: &mut Tape) -> Result<(), Box<Fault>>;

    /// Runs the event for good.
    fn original(&mut self) -> Result<(), Box<Fault>>;
}

/// What a handler has asked for, with the model's values as text.
pub(super) enum Request {
    Send(Address, Key, String),
    Effect(Effect<String>),
}

/// All that can be seen of one run of a handler, as text.
struct Observation {
    state: String,
    requests: Vec<String>,
}

/// Runs the event forward and in reverse, twice, and then with the original handler. If it `is_recorded`,
/// its last commit action is the engine's own.
pub(super) fn run(subject: &mut dyn Subject, is_recorded: bool) -> Result<(), Error> {
    let before = subject.state();
    let (first, wrote) = writes::watch(|| forward_and_reverse(subject, &before));
    let first = first?;
    if wrote {
        let difference = "it printed or wrote to a file at once, which a rollback cannot take back; \
                          put #[reversible] on the function that prints, or use OutputFile or on_commit";
        return Err(failure(subject, difference.into()));
    }
    if let (Some(first), Some(second)) = (&first, &forward_and_reverse(subject, &before)?) {
        compare(subject, first, second, "run forward again")?;
    }
    subject.original().map_err(Error::Fault)?;
    let actions = Capture::take();
    let original = observe(subject, &actions[..actions.len() - usize::from(is_recorded)]);
    if let Some(first) = &first {
        compare(subject, &original, first, "run forward and not by the original handler")?;
    }
    actions.into_iter().for_each(Action::submit);
    Ok(())
}

/// What the forward call did, or `None` if it did not finish.
fn forward_and_reverse(
    subject: &mut dyn Subject,
    before: &str,
) -> Result<Option<Observation>, Error> {
    let (clock, mut tape) = (*subject.clock(), Tape::new());
    let finished = watchdog::speculating(|| subject.forward(&mut tape));
    let observed = observe(subject, &Capture::take());
    let reversed = subject.reverse(&mut tape);
    *subject.clock() = clock;
    Capture::take();
    let difference = match (reversed, difference::between(before, &subject.state())) {
        (Err(fault), _) => format!("the reverse handler failed: {}", fault.kind),
        (Ok(()), Some(difference)) => format!("after the reverse handler, {difference}"),
        (Ok(()), None) if tape.bits() > 0 => {
            format!("the reverse handler left {} bits on the tape", tape.bits())
        }
        (Ok(()), None) => return Ok(finished.then_some(observed)),
    };
    Err(failure(subject, difference))
}

fn observe(subject: &mut dyn Subject, actions: &[Action]) -> Observation {
    let mut requests = Vec::new();
    subject.requests(&mut |request| {
        requests.push(match request {
            Request::Send(to, key, message) => {
                format!("Send {{ to: {}, time: {}, message: {message} }}", to.id(), key.time())
            }
            Request::Effect(Effect::Cancel(timer)) => format!("Cancel({timer:?})"),
            Request::Effect(Effect::Stop(_)) => "Stop".to_owned(),
            Request::Effect(Effect::Spawn(state)) => format!("Spawn({state})"),
            Request::Effect(Effect::Exit) => "Exit".to_owned(),
        });
    });
    requests.extend(actions.iter().map(|action| match action {
        Action::Write(sink, text) => match (sink, String::from_utf8_lossy(text.bytes())) {
            (Sink::Stream(stream), text) => format!("{stream:?}({text:?})"),
            (Sink::File(_), text) => format!("OutputFile({text:?})"),
        },
        _ => "CommitAction".to_owned(),
    }));
    Observation { requests, state: subject.state() }
}

fn compare(
    subject: &dyn Subject,
    expected: &Observation,
    found: &Observation,
    how: &str,
) -> Result<(), Error> {
    let requests = (0..expected.requests.len().max(found.requests.len())).find_map(|i| {
        let [a, b] = [expected, found].map(|o| o.requests.get(i).map_or("nothing", |r| r));
        difference::between(a, b).map(|_| format!("it asks for {b} instead of {a}"))
    });
    match difference::between(&expected.state, &found.state).or(requests) {
        Some(difference) => Err(failure(subject, format!("when {how}, {difference}"))),
        None => Ok(()),
    }
}

fn failure(subject: &dyn Subject, difference: String) -> Error {
    let (lp, key, message) = subject.event();
    Error::Check { lp: lp.id(), time: key.time(), difference, message }
}

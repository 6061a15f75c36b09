//! The macros of `log` and `tracing` log at commit what they would have logged at once.

use std::cell::RefCell;
use std::fmt::Write;
use std::sync::Once;

use crate::*;

thread_local! {
    static LINES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Takes the records of both crates, down to the level `debug`.
struct Recorder;

struct Line(String);

impl log::Log for Recorder {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }
    fn log(&self, record: &log::Record) {
        let (level, target, at) = (record.level(), record.target(), record.line());
        let mut line = Line(format!("{level} {target} {at:?} {}", record.args()));
        record.key_values().visit(&mut line).unwrap();
        LINES.with_borrow_mut(|lines| lines.push(line.0));
    }
    fn flush(&self) {}
}

impl log::kv::VisitSource<'_> for Line {
    fn visit_pair(
        &mut self,
        key: log::kv::Key,
        value: log::kv::Value,
    ) -> Result<(), log::kv::Error> {
        Ok(write!(self.0, " {key}={value} {:?}", value.to_u64())?)
    }
}

impl tracing::field::Visit for Line {
    fn record_u64(&mut self, field: &tracing::field::Field, value: u64) {
        write!(self.0, " {field}=number {value}");
    }
    fn record_debug(&mut self, field: &tracing::field::Field, value: &dyn Debug) {
        write!(self.0, " {field}={value:?}");
    }
}

impl tracing::Subscriber for Recorder {
    fn enabled(&self, metadata: &tracing::Metadata) -> bool {
        *metadata.level() <= tracing::Level::DEBUG && metadata.target() != "muted"
    }
    fn event(&self, event: &tracing::Event) {
        let about = event.metadata();
        let mut line = Line(format!("{} {} {:?}", about.level(), about.target(), about.line()));
        event.record(&mut line);
        LINES.with_borrow_mut(|lines| lines.push(line.0));
    }
    fn new_span(&self, _: &tracing::span::Attributes) -> tracing::Id {
        tracing::Id::from_u64(1)
    }
    fn record(&self, _: &tracing::Id, _: &tracing::span::Record) {}
    fn record_follows_from(&self, _: &tracing::Id, _: &tracing::Id) {}
    fn enter(&self, _: &tracing::Id) {}
    fn exit(&self, _: &tracing::Id) {}
}

fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        log::set_logger(&Recorder).unwrap();
        log::set_max_level(log::LevelFilter::Debug);
        tracing::subscriber::set_global_default(Recorder).unwrap();
    });
}

#[derive(Debug, Default, PartialEq)]
struct State {
    next: u64,
    name: String,
    queue: Vec<u64>,
}

#[reversible]
impl State {
    fn fresh(&mut self) -> u64 {
        self.next += 1;
        self.next
    }
}

/// Gives `State` a body twice: as `event`, and as `plain` with no attribute.
macro_rules! compare {
    ($module:ident, $lines:literal, |$this:ident, $k:ident| $body:block) => {
        mod $module {
            use super::*;

            fn plain($this: &mut State, $k: u64) $body

            #[reversible]
            fn event($this: &mut State, $k: u64) $body

            #[test]
            fn logs_at_commit_what_plain_code_does() {
                install();
                let (mut expected, mut state, mut tape) = (State::default(), State::default(), Tape::new());
                (1..3).for_each(|k| plain(&mut expected, k));
                let lines = LINES.take();
                assert_eq!(lines.len(), 2 * $lines);

                event_forward(&mut tape, &mut state, 1);
                event_forward(&mut tape, &mut state, 7);
                event_reverse(&mut tape, &mut state);
                event_forward(&mut tape, &mut state, 2);
                assert_eq!((&state, LINES.take()), (&expected, Vec::new()));
                tape.commit();
                assert_eq!(LINES.take(), lines);

                let mut state = State::default();
                (1..3).for_each(|k| event(&mut state, k));
                assert_eq!((state, LINES.take()), (expected, lines));
            }
        }
    };
}

compare!(of_log, 7, |state, k| {
    use log::{Level, debug, log, trace};
    state.name.push('a');
    debug!("plain");
    debug!("{} {k} {width:>3}", state.fresh(), width = state.fresh());
    trace!("not evaluated: {}", state.fresh());
    log::warn!(target: "net", "{:?}", state.queue);
    let target = state.name.clone();
    log::info!(target: &target, k, n = state.fresh(), name = state.name.as_str(); "{}", state.fresh());
    log::error!(queue:? = state.queue, k:%, "a key" = 1; "text");
    log!(if state.fresh() > 0 { Level::Info } else { Level::Trace }, "{k}");
    #[cfg(any())]
    debug!("{}", state.absent);
    match k {
        0 => state.next = 0,
        _ => debug!(concat!("in ", "an arm {}"), k),
    }
    state.queue.push(k);
});

compare!(of_tracing, 7, |state, k| {
    use tracing::{Level, event, field, info, trace};
    state.name.push('a');
    info!(n = state.fresh(), "first the message: {}", state.fresh());
    trace!(n = state.fresh(), "not evaluated");
    info!(target: "muted", n = state.fresh());
    info!(?state.queue, %k, state.next, a.b = ?state.name, c = %state.name, "d e" = state.name);
    tracing::warn!(target: "net", parent: None, some = Some(k), later = field::Empty);
    event!(Level::DEBUG, { k, queue = field::debug(&state.queue) }, "{k}");
    info!(name: "named", k);
    let span = tracing::Span::none();
    info!(parent: &span, "in a span");
    [k].iter().for_each(|k| info!(k));
    state.queue.push(k);
});

mod through_a_wrapper {
    use super::*;

    macro_rules! debug {
        ($($text:tt)*) => { log::debug!(target: "wrapped", $($text)*) };
    }

    #[reversible]
    fn event(state: &mut State) {
        debug!("{}", state.fresh());
    }

    #[test]
    fn waits_too() {
        install();
        let (mut state, mut tape) = (State::default(), Tape::new());
        event_forward(&mut tape, &mut state);
        assert!(LINES.take().is_empty());
        tape.commit();
        assert!(
            matches!(&LINES.take()[..], [line] if line.starts_with("DEBUG wrapped") && line.ends_with(" 1"))
        );
        event(&mut state);
        assert!(LINES.take()[0].ends_with(" 2"));
    }
}

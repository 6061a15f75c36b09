//! Checks the two equations of a reversible function against its original: forward then commit is
//! the original, and forward then reverse is nothing.

mod item;
pub mod ledger;

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

pub use item::{Item, item};
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Tape, on_commit};

thread_local! {
    static OUTPUT: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
    static EXPECTING_PANIC: Cell<bool> = const { Cell::new(false) };
}

/// Stands for output: it is queued like a print, and compared with the original's.
pub fn emit(value: u64) {
    on_commit(move || OUTPUT.with_borrow_mut(|output| output.push(value)));
}

/// Runs `call`, and says whether it returned. A panic prints nothing.
pub fn returns(call: impl FnOnce()) -> bool {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let loud = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTING_PANIC.get() {
                loud(info);
            }
        }));
    });
    let outer = EXPECTING_PANIC.replace(true);
    let returned = panic::catch_unwind(AssertUnwindSafe(call)).is_ok();
    EXPECTING_PANIC.set(outer);
    returned
}

/// Runs `forward`, and saves `k` on top whether or not that panics, for a reverse that needs it.
pub fn keeping(k: u64, tape: &mut Tape, forward: impl FnOnce(&mut Tape)) {
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| forward(tape)));
    tape.push(k);
    outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
}

/// A state with a reversible handler. [`subject!`] builds one.
pub struct Subject<S> {
    /// Makes a state from a seed.
    pub new: fn(u64) -> S,
    /// The original handler.
    pub event: fn(&mut S, u64),
    /// Its forward function.
    pub forward: fn(&mut S, &mut Tape, u64),
    /// Its reverse function.
    pub reverse: fn(&mut S, &mut Tape),
}

/// The [`Subject`] for a type's `event` method, with states from `Default` or a given function.
#[macro_export]
macro_rules! subject {
    ($state:ty) => {
        $crate::subject!($state, |_| <$state>::default())
    };
    ($state:ty, $new:expr) => {
        $crate::Subject::<$state> {
            new: $new,
            event: <$state>::event,
            forward: <$state>::event_forward,
            reverse: <$state>::event_reverse,
        }
    };
}

/// What a check saw.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seen {
    /// The most bits that one forward call saved.
    pub bits: usize,
    /// The most [`Item`]s that one forward call cloned.
    pub clones: i64,
    /// Forward calls that returned.
    pub returned: usize,
    /// Forward calls that panicked.
    pub panicked: usize,
}

impl Seen {
    /// Asserts that no call saved more.
    #[track_caller]
    pub fn bits(self, most: usize) -> Self {
        assert!(self.bits <= most, "{} bits in one call, at most {most} wanted", self.bits);
        self
    }

    /// Asserts that no call cloned more.
    #[track_caller]
    pub fn clones(self, most: i64) -> Self {
        assert!(self.clones <= most, "{} clones in one call, at most {most} wanted", self.clones);
        self
    }

    /// Asserts that some calls panicked.
    #[track_caller]
    pub fn with_panics(self) -> Self {
        assert!(self.panicked > 0, "no call panicked");
        self
    }
}

impl<S: Debug + PartialEq> Subject<S> {
    /// Checks the handler from a dozen states.
    #[track_caller]
    pub fn check(&self) -> Seen {
        let seen = self.try_check(12, 60).unwrap_or_else(|fault| panic!("{fault}"));
        assert!(seen.returned > seen.panicked / 4, "nearly every call panicked: {seen:?}");
        seen
    }

    /// Makes `steps` random calls from each of `states` states, and gives the first mismatch.
    pub fn try_check(&self, states: u64, steps: usize) -> Result<Seen, String> {
        let (mut seen, live) = (Seen::default(), item::live());
        for seed in 0..states {
            self.walk(seed, steps, &mut seen).map_err(|fault| format!("state {seed}: {fault}"))?;
        }
        if item::live() == live {
            Ok(seen)
        } else {
            Err("a value leaked or was dropped twice".into())
        }
    }

    /// The state and the output after plain calls.
    fn replay(&self, start: u64, history: &[u64]) -> (S, Vec<u64>) {
        let earlier = OUTPUT.take();
        let mut state = (self.new)(start);
        history.iter().for_each(|&k| _ = returns(|| (self.event)(&mut state, k)));
        (state, OUTPUT.replace(earlier))
    }

    fn walk(&self, seed: u64, steps: usize, seen: &mut Seen) -> Result<(), String> {
        let mut rng = Generator::new(seed);
        let start = rng.below(1 << 24) as u64;
        let (mut state, mut tape) = ((self.new)(start), Tape::new());
        let (mut history, mut committed) = (Vec::new(), 0);
        OUTPUT.take();
        for _ in 0..steps {
            let action = rng.below(12);
            if action == 0 {
                tape.commit();
                committed = history.len();
            } else if action < 5 && history.len() > committed {
                (self.reverse)(&mut state, &mut tape);
                history.pop();
            } else {
                let (k, bits, clones) = (rng.below(1 << 24) as u64, tape.bits(), item::clones());
                let returned = returns(|| (self.forward)(&mut state, &mut tape, k));
                if returned {
                    seen.bits = seen.bits.max(tape.bits() - bits);
                    seen.clones = seen.clones.max(item::clones() - clones);
                    seen.returned += 1;
                } else {
                    seen.panicked += 1;
                }
                let (output, mut plain) = (OUTPUT.take(), self.replay(start, &history).0);
                if returned != returns(|| (self.event)(&mut plain, k)) {
                    return Err(format!("only one of forward and the original panics on {k}"));
                }
                OUTPUT.set(output);
                // A call that panicked may stay on the tape under later ones. It cannot if a twin
                // has left nothing done where the original method left half.
                if returned || action.is_multiple_of(2) && state == plain {
                    history.push(k);
                } else {
                    (self.reverse)(&mut state, &mut tape);
                }
            }
            let expected = self.replay(start, &history).0;
            if state != expected {
                return Err(format!(
                    "after {history:?}\n     got {state:?}\nexpected {expected:?}"
                ));
            }
            if history.len() == committed && !tape.is_empty() {
                return Err("data is left on the tape".into());
            }
        }
        tape.commit();
        let (got, expected) = (OUTPUT.take(), self.replay(start, &history).1);
        if got == expected { Ok(()) } else { Err(format!("output {got:?}, expected {expected:?}")) }
    }
}

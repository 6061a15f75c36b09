//! Checks both equations on the handlers that `generator/` writes. `tests/soak` runs many more.

#![forbid(unsafe_code)]
#![allow(clippy::all, unused, unconditional_panic)]

mod state;

use std::mem::{self, replace, swap};
use std::panic::catch_unwind;
use std::sync::Arc;

use state::imported::{halve, spend, transfer};
use state::*;
use timewarp_runtime::{Tape, reversible};
use timewarp_tests::{Subject, emit, item, keeping, returns};

/// Gives a handler a message made from `k`, and its reverse the same one.
macro_rules! with_message {
    ($original:ident $forward:ident $reverse:ident) => {
        Subject {
            new: State::new,
            event: |state, k| state.$original(k, &Message::new(k)),
            forward: |state, tape, k| {
                keeping(k, tape, |tape| state.$forward(tape, k, &Message::new(k)))
            },
            reverse: |state, tape| {
                let message = Message::new(tape.pop());
                state.$reverse(tape, &message);
            },
        }
    };
}

/// A jump that `#[reversible]` cannot see.
macro_rules! hidden {
    ($test:expr, $($jump:tt)*) => {
        if $test {
            $($jump)*
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/handlers.rs"));

#[test]
fn random_handlers_are_undone_under_every_method() {
    let (mut returned, mut panicked, mut faults) = (0, 0, Vec::new());
    for (name, handler) in HANDLERS {
        match catch_unwind(|| handler.try_check(6, 20)) {
            Ok(Ok(seen)) => {
                (returned, panicked) = (returned + seen.returned, panicked + seen.panicked)
            }
            Ok(Err(fault)) => faults.push(format!("{name}: {fault}")),
            Err(_) => faults.push(format!("{name}: its reverse panicked")),
        }
    }
    println!("{} handlers: {returned} calls returned, {panicked} panicked", HANDLERS.len() / 2);
    assert!(
        faults.is_empty(),
        "{} faults in {}/handlers.rs\n{}",
        faults.len(),
        env!("OUT_DIR"),
        faults.join("\n")
    );
    assert!(returned > panicked && panicked > returned / 50, "too few calls of one kind");
}

#[test]
fn forward_code_leaves_the_capacities_that_the_original_does() {
    for (name, handler) in HANDLERS {
        let (mut plain, mut state, mut tape) = (State::new(1), State::new(1), Tape::new());
        for k in (0..12).map(|call| call * 1_234_567 + 89) {
            // After a panic, a twin may have done nothing where the original has done half.
            if !returns(|| (handler.event)(&mut plain, k)) {
                (plain, state) = (State::new(k), State::new(k));
                continue;
            }
            (handler.forward)(&mut state, &mut tape, k);
            assert_eq!(state.capacities(), plain.capacities(), "{name} on {k}");
        }
    }
}

#[reversible]
impl State {
    fn planted(&mut self, k: u64, _: &Message) {
        if k % 4 == 0 {
            self.add_tenth();
        }
    }

    fn add_tenth(&mut self) {
        self.y += 0.1;
    }

    fn add_tenth_forward(&mut self, _: &mut Tape) {
        self.add_tenth();
    }

    /// Wrong: subtraction does not undo a rounded sum.
    fn add_tenth_reverse(&mut self, _: &mut Tape) {
        self.y -= 0.1;
    }
}

#[test]
fn a_planted_bug_is_caught() {
    let planted: Subject<State> = with_message!(planted planted_forward planted_reverse);
    assert!(planted.try_check(6, 20).is_err());
}

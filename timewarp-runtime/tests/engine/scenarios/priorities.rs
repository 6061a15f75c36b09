//! The order of simultaneous events that have priorities.

use crate::support::{Log, same_in_every_mode};
use timewarp_runtime::{Context, Process, Simulation, Time, reversible};

/// A message's name, and its priority.
type Note = (&'static str, i8);

/// What the event of a name sends to the next LP, and after how long. The start hook's name is "".
type Script = &'static [(&'static str, Time, Note)];

#[derive(Debug)]
struct Player;

#[reversible]
fn play(name: &str, ctx: &mut Context<Player>) {
    for &(_, delay, note) in ctx.shared().0.iter().filter(|line| line.0 == name) {
        ctx.send((ctx.id() + 1) % ctx.lps(), delay, note);
    }
}

#[reversible]
impl Process for Player {
    type Message = Note;
    type Shared = (Script, Log);

    fn priority(note: &Note) -> i8 {
        note.1
    }

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.id() == 0 {
            play("", ctx);
        }
    }

    fn handle(&mut self, note: &Note, ctx: &mut Context<Self>) {
        ctx.shared().1.write(note.0.into());
        play(note.0, ctx);
    }
}

fn order(script: Script) -> String {
    let model = |log| Simulation::with_shared((script, log), 3, |_, _| Player);
    let order = same_in_every_mode(model).seen.log;
    assert_eq!(same_in_every_mode(|log| model(log).shuffle_ties(1)).seen.log, order);
    order.join(" ")
}

#[test]
fn lower_priorities_come_first_whenever_they_were_sent() {
    let script = &[
        ("", 2.0, ("last", i8::MAX)),
        ("", 2.0, ("plain", 0)),
        ("", 1.0, ("earlier", 5)),
        ("earlier", 1.0, ("first", i8::MIN)),
        ("", 2.0, ("second", -1)),
    ];
    assert_eq!(order(script), "earlier first second plain last");
}

#[test]
fn a_higher_priority_waits_for_all_zero_delay_chains() {
    let script = &[
        ("", 1.0, ("meter", 1)),
        ("", 1.0, ("a", 0)),
        ("a", 0.0, ("late", 2)),
        ("a", 0.0, ("b", 0)),
        ("b", 0.0, ("c", 0)),
    ];
    assert_eq!(order(script), "a b c meter late");
}

#[test]
fn an_urgent_effect_follows_its_cause_and_precedes_other_effects() {
    let script = &[
        ("", 1.0, ("cause", 3)),
        ("", 1.0, ("after", 4)),
        ("cause", 0.0, ("plain", 0)),
        ("cause", 0.0, ("urgent", -9)),
    ];
    assert_eq!(order(script), "cause urgent plain after");
}

#[test]
fn start_hooks_precede_every_priority() {
    let script = &[("", 0.0, ("plain", 0)), ("", 0.0, ("a", -2)), ("a", 0.0, ("b", -1))];
    assert_eq!(order(script), "a b plain");
}

//! Handlers that fail: without a trace if the event is rolled back, and alike in all modes if not.

use crate::support::{Agreed, Log, in_child_process, same_in_every_mode};
use std::collections::BTreeMap;
use timewarp_runtime::{Context, Error, Fault, FaultKind, Mode, Process, Simulation, reversible};

/// What LP 1 does at time 5, which goes wrong unless LP 0 has prepared it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Risk {
    Unwrap,
    Underflow,
    Loop,
    Recursion,
    Send(usize, f64),
}

#[derive(Clone, Debug, PartialEq)]
enum Step {
    Tick(u32),
    Prepare,
    Take,
}

#[derive(Debug, Default)]
struct Taker {
    pending: BTreeMap<u32, u32>,
    credits: u32,
    spins: u64,
}

#[reversible]
impl Taker {
    fn descend(&mut self) -> u64 {
        self.spins += 1;
        // With a large frame the stack is soon full, and there are few frames to unwind.
        let ballast = [1; 128];
        if self.credits > 0 { 0 } else { self.descend() + std::hint::black_box(&ballast)[0] }
    }
}

#[reversible]
impl Process for Taker {
    type Message = Step;
    type Shared = (Log, Risk, bool);

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.id() == 0 { ctx.schedule(0.0, Step::Tick(0)) } else { ctx.schedule(5.0, Step::Take) }
    }

    fn handle(&mut self, step: &Step, ctx: &mut Context<Self>) {
        let (log, risk, prepared) = ctx.shared();
        match step {
            Step::Tick(count) => {
                log.write(format!("tick {count}"));
                if *count == 48 && *prepared {
                    ctx.send(1, 1.0, Step::Prepare);
                }
                ctx.schedule(0.0625, Step::Tick(count + 1));
            }
            Step::Prepare => {
                self.pending.insert(7, 1);
                self.credits += 1;
            }
            Step::Take => {
                log.write("taking".to_owned());
                match *risk {
                    Risk::Unwrap => self.credits += self.pending.remove(&7).unwrap(),
                    Risk::Underflow => self.credits -= 1,
                    Risk::Loop => {
                        while self.credits != 1 {
                            self.spins += 1;
                        }
                    }
                    Risk::Recursion => self.spins = self.descend(),
                    Risk::Send(to, delay) if self.credits == 0 => {
                        ctx.send(to, delay, Step::Prepare)
                    }
                    Risk::Send(..) => {}
                }
                log.write("taken".to_owned());
            }
        }
    }
}

fn take(risk: Risk, prepared: bool) -> Agreed {
    same_in_every_mode(|log| {
        let simulation = Simulation::with_shared((log, risk, prepared), 2, |_, _| Taker::default());
        simulation.lookahead(0.5).end(8.0).loop_limit(1_000_000)
    })
}

fn leaves_no_trace(risk: Risk) {
    let agreed = take(risk, true);
    assert_eq!(agreed.seen.results().committed, 130);
    assert!(agreed.rolled_back > 0);
}

fn fault_of(risk: Risk) -> Fault {
    let seen = take(risk, false).seen;
    let earlier = (0..80).map(|count| format!("tick {count}")).chain(["taking".to_owned()]);
    assert_eq!(seen.log, earlier.collect::<Vec<_>>());
    let Err(Error::Fault(fault)) = seen.result else { panic!("{:?}", seen.result) };
    assert_eq!((fault.lp, fault.time, fault.message.as_deref()), (1, 5.0, Some("Take")));
    assert!(fault.to_string().ends_with("; the message was Take"), "{fault}");
    *fault
}

#[test]
fn s11_a_panic_that_is_rolled_back_prints_nothing_and_other_panics_still_do() {
    let name = "scenarios::faults::s11_a_panic_that_is_rolled_back_prints_nothing_and_other_panics_still_do";
    let output = in_child_process(name, "", |_| {
        std::panic::set_hook(Box::new(|info| eprint!("{}", info.payload_as_str().unwrap())));
        [Risk::Unwrap, Risk::Underflow].into_iter().for_each(leaves_no_trace);
        std::panic::catch_unwind(|| panic!("not ours")).unwrap_err();
    });
    output.into_iter().for_each(|(_, stderr)| assert_eq!(stderr, "not ours"));
}

#[test]
fn s12_a_panic_that_commits_is_a_fault_with_its_message_and_location() {
    let fault = fault_of(Risk::Unwrap);
    assert_eq!(fault.kind, FaultKind::Panic("called `Option::unwrap()` on a `None` value".into()));
    let line =
        include_str!("faults.rs").lines().position(|line| line.contains("remove(&7)")).unwrap();
    assert!(fault.to_string().contains(&format!("faults.rs:{}:", line + 1)), "{fault}");
}

#[test]
fn s13_an_endless_handler_is_undone_or_else_is_a_fault() {
    [Risk::Loop, Risk::Recursion].into_iter().for_each(leaves_no_trace);
    assert_eq!(fault_of(Risk::Loop).kind, FaultKind::LoopLimit(1_000_000));
    assert_eq!(fault_of(Risk::Recursion).kind, FaultKind::RecursionLimit);
}

#[test]
fn s15_a_bad_send_is_a_fault_that_names_the_value_only_if_it_commits() {
    let bad = [
        (0, -1.0, "-1"),
        (0, f64::INFINITY, "inf"),
        (2, 1.0, "LP 2,"),
        (usize::MAX, 1.0, "551615"),
        (0, 0.25, "0.25"),
        (0, f64::NAN, "NaN"),
    ];
    for (to, delay, value) in bad {
        leaves_no_trace(Risk::Send(to, delay));
        let fault = fault_of(Risk::Send(to, delay));
        assert!(fault.kind.to_string().contains(value), "{fault}");
        assert!(fault.location.unwrap().contains("faults.rs"));
    }
}

#[test]
fn a_trace_from_a_given_time_ends_with_the_event_that_failed() {
    for mode in [Mode::Sequential, Mode::Check, Mode::Optimistic, Mode::Conservative] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let shared = (Log::default(), Risk::Unwrap, false);
        let simulation = Simulation::with_shared(shared, 2, |_, _| Taker::default()).lookahead(0.5);
        let mut simulation = simulation.mode(mode).threads(2).trace(file.path()).trace_from(4.9375);
        assert!(matches!(simulation.run_until(8.0), Err(Error::Fault(_))));
        assert_eq!(
            std::fs::read_to_string(file.path()).unwrap(),
            "time,lp,sender,send_time,message\n4.9375,0,0,4.875,\"Tick(79)\"\n5.0,1,1,0.0,\"Take\"\n"
        );
    }
}

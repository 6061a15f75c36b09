//! Absolute times, and times in whole ticks.

use crate::support::{Log, same_in_every_mode};
use timewarp_runtime::{Context, Error, FaultKind, Process, Simulation, Time, reversible};

#[derive(Clone, Copy, Debug)]
enum Send {
    After(Time),
    At(Time),
    ToSelfAt(Time),
    TimerAt(Time),
}

/// LP 0 makes one send, at the time given.
#[derive(Debug)]
struct Sender<const TICKS: bool>;

#[reversible]
impl<const TICKS: bool> Process for Sender<TICKS> {
    type Message = bool;
    type Shared = (Time, Send, Log);
    const WHOLE_TICKS: bool = TICKS;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.id() == 0 {
            ctx.schedule(ctx.shared().0, false);
        }
    }

    fn handle(&mut self, has_arrived: &bool, ctx: &mut Context<Self>) {
        match ctx.shared().1 {
            _ if *has_arrived => ctx.shared().2.write(ctx.now().to_string()),
            Send::After(delay) => ctx.send(1, delay, true),
            Send::At(time) => ctx.send_at(1, time, true),
            Send::ToSelfAt(time) => ctx.schedule_at(time, true),
            Send::TimerAt(time) => assert_eq!(ctx.set_timer_at(time, true).time(), time),
        }
    }
}

fn arrival<const TICKS: bool>(now: Time, lookahead: Time, send: Send) -> Result<Time, FaultKind> {
    let model = |log| Simulation::with_shared((now, send, log), 2, |_, _| Sender::<TICKS>);
    let seen = same_in_every_mode(|log| model(log).lookahead(lookahead)).seen;
    match seen.result {
        Ok(_) => Ok(seen.log[0].parse().unwrap()),
        Err(Error::Fault(fault)) => Err(fault.kind),
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_message_arrives_at_exactly_its_time() {
    let now = (1..).map(|n| f64::from(n) / 97.0).find(|now| now + (7.3 - now) != 7.3).unwrap();
    for send in [Send::At, Send::ToSelfAt, Send::TimerAt] {
        assert_eq!(arrival::<false>(now, 0.0, send(7.3)), Ok(7.3));
        assert_eq!(arrival::<false>(now, 0.0, send(now)), Ok(now));
        assert_eq!(arrival::<false>(0.0, 0.0, send(-0.0)).map(Time::to_bits), Ok(0));
    }
}

#[test]
fn a_time_in_the_past_or_under_the_lookahead_is_a_fault() {
    for time in [2.0_f64.next_down(), Time::INFINITY] {
        assert_eq!(arrival::<false>(2.0, 0.0, Send::At(time)), Err(FaultKind::InvalidTime(time)));
    }
    let not_a_number = arrival::<false>(2.0, 0.0, Send::TimerAt(Time::NAN));
    assert!(matches!(not_a_number, Err(FaultKind::InvalidTime(_))));
    assert_eq!(arrival::<false>(0.7, 0.1, Send::At(0.7 + 0.1)), Ok(0.7 + 0.1));
    assert_eq!(arrival::<false>(2.0, 1.0, Send::ToSelfAt(2.5)), Ok(2.5));
    let too_soon = arrival::<false>(2.0, 1.0, Send::At(2.5));
    assert!(matches!(too_soon, Err(FaultKind::UnderLookahead { delay: 0.5, .. })));
}

#[test]
fn whole_ticks_are_exact_or_a_fault() {
    let most = (1_u64 << 53) as Time;
    assert_eq!(arrival::<true>(most - 2.0, 0.0, Send::After(1.0)), Ok(most - 1.0));
    assert_eq!(arrival::<true>(3.0, 0.0, Send::After(0.0)), Ok(3.0));
    assert_eq!(
        arrival::<true>(most - 2.0, 0.0, Send::After(3.0)),
        Err(FaultKind::TooManyTicks(most))
    );
    // The sum alone would be whole.
    assert_eq!(
        arrival::<true>(most - 4.0, 0.0, Send::After(1.25)),
        Err(FaultKind::FractionalTicks(1.25))
    );
    assert_eq!(arrival::<true>(1.0, 0.0, Send::TimerAt(2.5)), Err(FaultKind::FractionalTicks(2.5)));
    assert_eq!(arrival::<true>(1.0, 0.0, Send::After(-1.5)), Err(FaultKind::InvalidDelay(-1.5)));
    assert_eq!(arrival::<false>(1.0, 0.0, Send::After(1.25)), Ok(2.25));
}

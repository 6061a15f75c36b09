//! End times, stop requests, and runs of odd shapes.

use super::relays;
use crate::support::{Log, Seen, same_in_every_mode};
use std::time::Duration;
use timewarp_runtime::{Context, Error, Placement, Process, Simulation, StopReason, reversible};

#[derive(Debug)]
struct Echo;

#[reversible]
impl Process for Echo {
    /// Whether the event goes on.
    type Message = bool;
    type Shared = Log;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.5, true);
    }

    fn handle(&mut self, goes_on: &bool, ctx: &mut Context<Self>) {
        let draw = ctx.rng().below(4);
        ctx.shared().write(format!("{} {} {draw}", ctx.now(), ctx.id()));
        if *goes_on {
            ctx.send(draw, 1.0, true);
            ctx.send(draw, 20.0, false);
        }
    }
}

#[test]
fn s05_the_run_to_t_is_a_prefix_of_the_run_to_2t() {
    let echoes = |log, end| Simulation::with_shared(log, 4, |_, _| Echo).end(end);
    let [short, long] = [20.0, 40.0].map(|end| same_in_every_mode(|log| echoes(log, end)).seen);
    assert_eq!((short.log.len(), long.log.len()), (80, 240));
    assert!(long.log.starts_with(&short.log));

    let log = Log::default();
    let mut continued = echoes(log.clone(), 40.0).threads(3);
    assert_eq!(continued.run_until(20.0).unwrap().committed_events, 80);
    assert_eq!(Seen::of(continued.threads(2).run(), &log), long);
}

#[derive(Debug)]
struct Alarm(Option<f64>);

#[reversible]
impl Process for Alarm {
    type Message = ();

    fn start(&mut self, ctx: &mut Context<Self>) {
        self.0.into_iter().for_each(|time| ctx.schedule(time, ()));
    }

    fn handle(&mut self, (): &(), _: &mut Context<Self>) {
        self.0 = None;
    }
}

fn alarms(times: &[Option<f64>], end: f64) -> (u64, Option<f64>, StopReason) {
    let seen =
        same_in_every_mode(|_| Simulation::new(times.len(), |id| Alarm(times[id])).end(end)).seen;
    (seen.results().committed, seen.results().last_time, seen.results().stop_reason)
}

#[test]
fn s06_the_report_says_why_the_run_stopped_and_when_the_last_event_was() {
    let before = 6000f64.next_down();
    let around = [before, 6000.0, 6000f64.next_up()].map(Some);
    assert_eq!(alarms(&around, 6000.0), (1, Some(before), StopReason::EndTime));
    assert_eq!(alarms(&[Some(5501.0), Some(7.0)], 6000.0), (2, Some(5501.0), StopReason::NoEvents));
    assert_eq!(alarms(&[Some(0.0)], -0.0), (0, None, StopReason::EndTime));
}

#[derive(Clone, Debug, PartialEq)]
enum Vote {
    Tick,
    Pardon,
    StopUnlessPardoned,
}

#[derive(Debug, Default)]
struct Voter {
    pardoned: bool,
    ticks: u32,
}

#[reversible]
impl Process for Voter {
    type Message = Vote;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(1.0, Vote::Tick);
        ctx.schedule([60.0, 60.0, 40.0][ctx.id()], Vote::StopUnlessPardoned);
    }

    fn handle(&mut self, vote: &Vote, ctx: &mut Context<Self>) {
        match vote {
            Vote::Tick => {
                self.ticks += 1;
                if ctx.id() == 0 && self.ticks == 37 {
                    ctx.send(2, 2.0, Vote::Pardon);
                }
                if ctx.id() < 2 {
                    ctx.schedule(1.0, Vote::Tick);
                }
            }
            Vote::Pardon => self.pardoned = true,
            Vote::StopUnlessPardoned if self.pardoned => {}
            Vote::StopUnlessPardoned => ctx.stop(),
        }
    }
}

#[test]
fn s18_tied_stop_requests_end_the_run_and_a_rolled_back_one_does_not() {
    for (lookahead, last_time) in [(0.0, 60.0), (1.5, 61.0)] {
        let agreed =
            same_in_every_mode(|_| Simulation::new(3, |_| Voter::default()).lookahead(lookahead));
        let results = agreed.seen.results();
        assert_eq!(
            (results.stop_reason, results.last_time),
            (StopReason::Requested, Some(last_time))
        );
        assert!(agreed.rolled_back > 0);
    }
}

#[test]
fn a_run_goes_on_after_a_stop_request() {
    let mut simulation = Simulation::new(3, |_| Voter::default()).threads(2);
    assert_eq!(simulation.run_until(100.0).unwrap().stop_reason, StopReason::Requested);
    assert_eq!(simulation.state(1).unwrap().ticks, 60);
    assert_eq!(simulation.run_until(100.0).unwrap().stop_reason, StopReason::EndTime);
    assert_eq!(simulation.state(1).unwrap().ticks, 99);
    assert!(simulation.state(3).is_none());
}

#[test]
fn s19_any_number_of_lps_runs_on_any_number_of_threads() {
    for lps in [7, 2, 0] {
        let (expected, log) = (same_in_every_mode(|log| relays(lps, log)).seen, Log::default());
        let crowded = relays(lps, log.clone()).threads(65).placement(Placement::Block);
        assert_eq!(Seen::of(crowded.run(), &log), expected);
    }
    assert_eq!(alarms(&[None; 3], f64::INFINITY), (0, None, StopReason::NoEvents));
}

#[test]
fn s20_simulations_in_one_process_do_not_disturb_each_other() {
    let run = |lps| {
        let log = Log::default();
        Seen::of(relays(lps, log.clone()).threads(2).end(300.0).run(), &log)
    };
    let in_a_row = [run(10), run(11)];
    assert_ne!(in_a_row[0], in_a_row[1]);
    let at_once = std::thread::scope(|scope| {
        [10, 11].map(|lps| scope.spawn(move || run(lps))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(at_once, in_a_row);
}

#[test]
fn an_interrupted_run_gives_its_states_and_the_time_reached() {
    for threads in [1, 2] {
        let endless = || relays(8, Log::default()).end(f64::INFINITY).threads(threads);
        let limited = || endless().wall_time(Duration::from_millis(5));
        assert!(matches!(limited().run(), Err(Error::Interrupted { .. })));
        let partial = limited().partial_outcome().run().unwrap();
        assert_eq!(partial.report.stop_reason, StopReason::Interrupted);

        // An interruption may come just after an event, and at that event's time.
        let last = partial.report.last_event_time.map_or(0.0, f64::next_up);
        let whole = endless().end(partial.report.time_reached.max(last)).run().unwrap();
        assert_eq!(format!("{:?}", partial.states), format!("{:?}", whole.states));
    }
}

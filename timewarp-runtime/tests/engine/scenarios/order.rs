//! Ties, zero delays and the limits of floating point.

use crate::support::{Log, same_in_every_mode};
use timewarp_runtime::{Context, Error, FaultKind, Process, Simulation, reversible};

#[derive(Debug, Default)]
struct Funnel {
    hash: u64,
}

#[reversible]
impl Process for Funnel {
    /// The sender and its count of messages, or `None` for a sender's clock.
    type Message = Option<(usize, u64)>;
    type Shared = Log;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.id() > 0 {
            ctx.schedule(1.0, None);
        }
    }

    fn handle(&mut self, message: &Self::Message, ctx: &mut Context<Self>) {
        if let Some((sender, count)) = *message {
            self.hash = self.hash.wrapping_mul(1_000_003) ^ sender as u64 ^ count << 8;
            ctx.shared().write(format!("{} {sender} {count}", ctx.now()));
        } else {
            ctx.send(0, 1.0, Some((ctx.id(), 0)));
            ctx.send(0, 1.0, Some((ctx.id(), 1)));
            ctx.schedule(1.0, None);
        }
    }
}

fn funnel(log: Log) -> Simulation<'static, Funnel> {
    Simulation::with_shared(log, 9, |_, _| Funnel::default()).lookahead(1.0).end(30.0)
}

#[test]
fn s01_ties_at_a_sink_are_broken_by_sender_and_send_order() {
    let agreed = same_in_every_mode(funnel);
    let at =
        |time| (1..9).flat_map(move |sender| (0..2).map(move |n| format!("{time} {sender} {n}")));
    assert_eq!(agreed.seen.log, (2..30).flat_map(at).collect::<Vec<_>>());
    assert!(agreed.rolled_back > 0);
}

#[test]
fn a_shuffle_reorders_senders_but_not_one_senders_messages() {
    let [first, second] =
        [1, 2].map(|seed| same_in_every_mode(|log| funnel(log).shuffle_ties(seed)).seen.log);
    assert_ne!(first, second);
    for pair in first.chunks(2) {
        assert_eq!(pair[0].strip_suffix('0').unwrap(), pair[1].strip_suffix('1').unwrap());
    }
}

/// Passes a token down the ids, against the order in which ties between senders are broken.
#[derive(Debug)]
struct Chain {
    delay: f64,
    start: f64,
    hops: u32,
}

#[reversible]
impl Process for Chain {
    type Message = u32;
    type Shared = Log;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if ctx.id() == 0 {
            ctx.schedule(self.start, 0);
        }
    }

    fn handle(&mut self, hop: &u32, ctx: &mut Context<Self>) {
        ctx.shared().write(hop.to_string());
        if *hop < self.hops {
            ctx.send((ctx.id() + ctx.lps() - 1) % ctx.lps(), self.delay, hop + 1);
        }
    }
}

fn chain(log: Log, start: f64, delay: f64, hops: u32) -> Simulation<'static, Chain> {
    Simulation::with_shared(log, 5, move |_, _| Chain { delay, start, hops })
}

fn counting(last: u32) -> Vec<String> {
    (0..=last).map(|hop| hop.to_string()).collect()
}

#[test]
fn s02_each_cause_runs_before_its_effect_in_a_long_zero_delay_chain() {
    let seen = same_in_every_mode(|log| chain(log, 3.0, 0.0, 10_000)).seen;
    assert_eq!(seen.log, counting(10_000));
    assert_eq!(seen.results().last_time, Some(3.0));
}

#[test]
fn s03_an_endless_zero_delay_loop_is_a_fault_at_the_limit() {
    let seen = same_in_every_mode(|log| chain(log, 3.0, 0.0, u32::MAX).zero_delay_limit(501)).seen;
    let Err(Error::Fault(fault)) = seen.result else { panic!("{:?}", seen.result) };
    assert_eq!((fault.lp, fault.time, fault.kind), (4, 3.0, FaultKind::ZeroDelayLimit(501)));
    assert_eq!(seen.log, counting(501));
}

#[test]
fn s16_delays_that_round_away_keep_causal_order_and_raise_no_false_error() {
    for (start, delay, lookahead) in
        [(1e16, 0.5, 0.5), (1.0, -0.0, 0.0), (-0.0, -0.0, 0.0), (1e9, 0.1, 0.1)]
    {
        let seen =
            same_in_every_mode(|log| chain(log, start, delay, 100).lookahead(lookahead)).seen;
        assert_eq!((seen.results().committed, &seen.log), (101, &counting(100)));
    }
}

/// The seeded driver asserts after every step that GVT has not passed anything in transit.
#[test]
fn s17_gvt_never_passes_a_lone_token_in_transit() {
    for seed in 0..20 {
        let log = Log::default();
        let schedule =
            timewarp_runtime::__private::Schedule { seed, latency: 300, step: 1, pause: None };
        let simulation = chain(log.clone(), 1.0, 1.0, 40).threads(5).seeded_schedule(schedule);
        let report = simulation.run().unwrap().report;
        assert_eq!(log.take(), counting(40));
        assert!(report.gvt_rounds > 10);
    }
}

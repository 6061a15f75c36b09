//! Timeouts that are set, pushed back and cancelled.

use crate::support::{Log, Seen, same_in_every_mode};
use timewarp_runtime::{Context, Process, Simulation, StopReason, Timer, reversible};

/// Works at random moments, and pushes its timeout back each time. No two events share a time.
#[derive(Debug, Default, Hash)]
struct Client {
    timeout: Option<Timer>,
    jobs: u32,
}

#[reversible]
impl Process for Client {
    /// Whether it is the timeout.
    type Message = bool;
    /// Whether the last timeout is cancelled too.
    type Shared = bool;

    fn start(&mut self, ctx: &mut Context<Self>) {
        let delay = ctx.rng().uniform();
        ctx.schedule(delay, false);
    }

    fn handle(&mut self, timed_out: &bool, ctx: &mut Context<Self>) {
        assert!(!timed_out, "the timeout is beyond the end, or cancelled");
        if let Some(timer) = self.timeout {
            ctx.cancel(timer);
        }
        self.jobs += 1;
        if self.jobs < 10 {
            let delay = ctx.rng().uniform();
            ctx.schedule(delay, false);
        }
        if self.jobs < 10 || !ctx.shared() {
            self.timeout = Some(ctx.set_timer(500.0, true));
        }
    }
}

fn clients(cancels_all: bool) -> Simulation<'static, Client> {
    Simulation::with_shared(cancels_all, 3, |_, _| Client::default()).end(100.0)
}

#[test]
fn a_shuffle_changes_nothing_in_a_model_without_ties() {
    let all = |simulation: Simulation<Client>| {
        let outcome = simulation.end(1000.0).run().unwrap();
        (outcome.digest(), Seen::of(Ok(outcome), &Log::default()))
    };
    for seed in 0..4 {
        assert_eq!(all(clients(true).shuffle_ties(seed)), all(clients(true)));
    }
}

#[test]
fn a_cancelled_timer_is_not_pending() {
    for (cancels_all, expected) in
        [(true, (0, StopReason::NoEvents)), (false, (3, StopReason::EndTime))]
    {
        let seen = same_in_every_mode(|_| clients(cancels_all)).seen;
        assert_eq!((seen.results().pending, seen.results().stop_reason), expected);
    }
}

//! Named streams, and queue handles that travel to other ranks and back.

use serde::{Deserialize, Serialize};
use timewarp_runtime::random::Stream;
use timewarp_runtime::random::distributions::Distributions;
use timewarp_runtime::{
    Context, LpId, Mode, Placement, PriorityQueue, Process, QueueHandle, Ranks, Simulation,
    reversible,
};

/// Asks another desk about each customer, who leaves if still in line when the answer comes.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Desk {
    gaps: Stream,
    line: PriorityQueue<usize, f64>,
    served: Vec<f64>,
    left: Vec<f64>,
}

#[derive(Debug, Serialize, Deserialize)]
enum Event {
    Arrive,
    Ask(LpId, QueueHandle),
    Answer(QueueHandle),
}

#[reversible(deny = "snapshots")]
impl Process for Desk {
    type Message = Event;

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule(0.0, Event::Arrive);
    }

    fn handle(&mut self, event: &Event, ctx: &mut Context<Self>) {
        match *event {
            Event::Arrive => {
                ctx.schedule(self.gaps.draw(ctx).gamma(2.5, 0.4), Event::Arrive);
                let customer = self.line.push_with_handle(ctx.draw().below(5), ctx.now());
                ctx.send(ctx.draw().below(ctx.lps()), 0.01, Event::Ask(ctx.id(), customer));
                if ctx.draw().chance(0.5) {
                    let (_, arrived) = self.line.pop().unwrap();
                    self.served.push(arrived);
                }
            }
            Event::Ask(desk, customer) => {
                ctx.send(desk, ctx.draw().exponential(4.0), Event::Answer(customer));
            }
            Event::Answer(customer) => {
                if let Some((_, arrived)) = self.line.remove_by_handle(customer) {
                    self.left.push(arrived);
                }
            }
        }
    }
}

fn desks() -> Simulation<'static, Desk> {
    let desk = |_| Desk {
        gaps: Stream::new("gaps"),
        line: PriorityQueue::new(),
        served: Vec::new(),
        left: Vec::new(),
    };
    Simulation::new(8, desk).end(200.0).threads(1)
}

pub fn streams_and_handles_give_the_sequential_result(ranks: &Ranks) {
    let expected = desks().mode(Mode::Sequential).run().unwrap().states;
    assert!(expected.iter().all(|desk| desk.left.len() > 20 && desk.served.len() > 20));
    let outcome = desks().placement(Placement::RoundRobin).run_on(ranks).unwrap();
    assert_eq!(outcome.map(|outcome| outcome.states), (ranks.rank() == 0).then_some(expected));
}

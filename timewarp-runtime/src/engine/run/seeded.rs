//! Runs the real workers on one thread, in an order that a seed decides, and checks GVT at each step.

use crate::engine::lp::Setup;
use crate::engine::parallel::{StepResult, Worker};
use crate::error::Error;
use crate::event::Key;
use crate::model::Process;
use crate::transport::{Halt, Network};

/// The [`Driver`](crate::engine::parallel::Driver) for the engine's own tests.
pub(crate) fn in_seeded_order<'a, P: Process>(
    workers: &mut [&mut dyn Worker<'a, P>],
    setup: &Setup<'a, P>,
) -> Result<Halt, Error> {
    let schedule = setup.schedule.as_ref().expect("the run has a schedule").next();
    let mut network = Network::new(workers.len(), schedule.seed, schedule.latency);
    let mut running: Vec<usize> = (0..workers.len()).collect();
    let (mut steps, mut gvt) = (0, Key::MIN);
    loop {
        let turn = network.draw(running.len() as u64) as usize;
        let worker = running[turn];
        // Long turns let one worker get far ahead of the others.
        let turns = if network.draw(16) == 0 { 1 + network.draw(16) } else { 1 };
        for _ in 0..turns {
            steps += 1;
            if schedule.pause == Some(steps) {
                workers[0].core().halts.make_pause_due();
            }
            let most = 1 + network.draw(schedule.step) as usize;
            if let StepResult::Done(halt) =
                workers[worker].step(&mut network.step(worker, steps as f64), most)
            {
                running.swap_remove(turn);
                if running.is_empty() {
                    return Ok(halt);
                }
                break;
            }
            let (known, live) = (workers[worker].core().gvt, first_live(workers[worker]));
            assert!(live >= gvt.max(known), "GVT has passed a pending event");
            if known > gvt {
                gvt = known;
                let live = workers.iter_mut().map(|worker| first_live(*worker)).min();
                assert!(live >= Some(gvt), "GVT has passed another worker's pending event");
                assert!(network.earliest() >= gvt, "GVT has passed a message in transit");
            }
        }
    }
}

/// The least key of all that a worker still has to run or to send.
fn first_live<'a, P: Process + 'a>(worker: &mut dyn Worker<'a, P>) -> Key {
    worker.first_pending().min(worker.core().outgoing.first_unsent())
}

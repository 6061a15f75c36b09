//! Runs the real workers on one thread, in an order that a seed decides, and checks GVT at each step.

use crate::engine::optimistic::StepResult;
use crate::engine::parallel::Worker;
use crate::event::Key;
use crate::options::Schedule;
use crate::transport::{Halt, Network};

pub(crate) fn run<M>(workers: &mut [impl Worker<M>], schedule: Schedule) -> Halt {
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
                workers[0].ask_for_pause();
            }
            let most = 1 + network.draw(schedule.step) as usize;
            if let StepResult::Done(halt) = workers[worker].step(&mut network.step(worker), most) {
                running.swap_remove(turn);
                if running.is_empty() {
                    return halt;
                }
                break;
            }
            let (known, live) = workers[worker].frontier();
            assert!(live >= gvt.max(known), "GVT has passed a pending event");
            if known > gvt {
                gvt = known;
                let live = workers.iter_mut().map(|worker| worker.frontier().1).min();
                assert!(live >= Some(gvt), "GVT has passed another worker's pending event");
                assert!(network.earliest() >= gvt, "GVT has passed a message in transit");
            }
        }
    }
}

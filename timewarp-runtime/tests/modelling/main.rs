//! What a model keeps in its state: streams, generators with their distributions, and queues.

mod distributions;
mod queue;
mod streams;

use std::panic::{AssertUnwindSafe, catch_unwind};

use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{Mode, Process, Simulation};

/// The message with which `work` panics.
fn panic_of<R>(work: impl FnOnce() -> R) -> String {
    let payload = catch_unwind(AssertUnwindSafe(work)).err().expect("it should panic");
    let text = payload.downcast_ref::<&str>().map(ToString::to_string);
    text.unwrap_or_else(|| *payload.downcast().unwrap())
}

/// The final states, which have to be the same in every mode, under rollback and across a checkpoint.
fn states_in_every_mode<P: Process<Message: Clone> + Clone + PartialEq + std::fmt::Debug>(
    model: impl Fn() -> Simulation<'static, P>,
) -> Vec<P> {
    let states = |simulation: Simulation<P>| simulation.run().unwrap().states;
    let expected = states(model().mode(Mode::Sequential));
    assert_eq!(states(model().mode(Mode::Check)), expected);
    assert_eq!(states(model().mode(Mode::Conservative).threads(2)), expected);
    let schedule = Schedule { seed: 1, latency: 8, step: 8, pause: None };
    for simulation in [model(), model().state_saving(3)] {
        let outcome = simulation.threads(3).seeded_schedule(schedule).run().unwrap();
        assert!(outcome.report.processed_events > outcome.report.committed_events);
        assert_eq!(outcome.states, expected);
    }
    #[cfg(feature = "serde")]
    assert_eq!(states(model().restore(checkpoint_of(model()).path())), expected);
    expected
}

/// A folder with a checkpoint of time 20.
#[cfg(feature = "serde")]
fn checkpoint_of<P: Process>(simulation: Simulation<P>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    simulation.end(20.0).checkpoint(folder.path()).run().unwrap();
    folder
}

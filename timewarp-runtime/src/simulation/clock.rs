//! Runs a simulation by a simulated clock.

use crate::engine::run::by_the_clock;
use crate::model::Process;
use crate::options::{Schedule, SimulatedClock};
use crate::simulation::Simulation;

impl<'a, P: Process> Simulation<'a, P> {
    /// Runs all workers on one thread, each as a rank, and keeps the time that they would have taken. It
    /// is for the engine's own benchmarks.
    #[doc(hidden)]
    pub fn simulated_clock(self, clock: &'a SimulatedClock) -> Self {
        let mut simulation =
            self.seeded_schedule(Schedule { seed: 0, latency: 0, step: 1, pause: None });
        simulation.session.clock = Some(clock);
        simulation.model.special_driver = Some(by_the_clock::<P>);
        simulation
    }
}

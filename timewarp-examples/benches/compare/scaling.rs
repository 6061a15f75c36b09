//! Counts what synchronisation costs as workers grow in number. They are simulated: the real workers
//! take turns on one thread, over a transport with latency, so this gives counts and no speeds.

use timewarp_examples::Example;
use timewarp_examples::phold::Phold;
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::{Mode, Placement};

pub fn suite() -> Result<(), String> {
    println!(
        "\nPHOLD with 4096 LPs for each simulated worker; a message takes up to 2 steps of each"
    );
    println!("  workers   batches/event   rounds/1000 events of a worker   efficiency");
    for workers in [2, 4, 16, 64, 256] {
        let phold = Phold {
            lps: 4096 * workers,
            start_events: 1,
            lookahead: 0.1,
            mean: 1.0,
            remote: 0.25,
            work: 0.0,
            skew: 0.5,
        };
        let schedule = Schedule { seed: 1, latency: 2 * workers as u64, step: 4096, pause: None };
        let simulated = phold
            .simulation()?
            .threads(workers)
            .placement(Placement::Block)
            .seeded_schedule(schedule);
        let [simulated, sequential] =
            [simulated, phold.simulation()?.mode(Mode::Sequential)].map(|run| run.end(12.0).run());
        let (simulated, sequential) =
            simulated.and_then(|a| Ok((a, sequential?))).map_err(|error| error.to_string())?;
        if simulated.digest() != sequential.digest() {
            return Err(format!("{workers} workers do not give the sequential digest"));
        }
        let (report, events) = (&simulated.report, simulated.report.committed_events as f64);
        let rounds = 1000.0 * (report.gvt_rounds * workers as u64) as f64 / events;
        let (batches, efficiency) =
            (report.message_batches as f64 / events, 100.0 * report.efficiency());
        println!("  {workers:>7} {batches:>15.4} {rounds:>32.2} {efficiency:>11.1}%");
    }
    Ok(())
}

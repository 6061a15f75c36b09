//! Random models under random policies and schedules, against the sequential run.
//!
//! `TIMEWARP_SEEDS=FIRST..END` chooses the seeds, to replay one or to soak.

use crate::random_model::{Actor, Recipe, with_random_policies};
use crate::support::{Log, Seen, panic_text, seeds};
use std::ops::Range;
use std::panic::catch_unwind;
use timewarp_runtime::__private::Schedule;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Mode, Simulation};

pub fn random_schedule(rng: &mut Generator) -> Schedule {
    Schedule {
        seed: rng.below(usize::MAX) as u64,
        latency: [0, 3, 12, 60][rng.below(4)],
        step: [1, 4, 32][rng.below(3)],
        pause: rng.chance(0.3).then(|| 10 + rng.below(100) as u64),
    }
}

/// Returns the events rolled back, and whether the model failed.
fn compare(seed: u64, seeded: bool) -> (u64, bool) {
    let rng = &mut Generator::new(seed);
    let recipe = Recipe::draw(rng);
    let pause = (!recipe.stops() && rng.chance(0.3)).then(|| rng.below(20) as f64 / 2.0);
    let outside =
        [(); 2].map(|()| rng.chance(0.5).then(|| Generator::new(rng.below(1 << 30) as u64)));
    // Runs the first part, if there is one, and says whether the run can go on.
    let first_part = |simulation: &mut Simulation<'_, Actor>| {
        let intervene = |simulation: &mut Simulation<'_, Actor>, now, rng: &Option<Generator>| {
            rng.iter().for_each(|rng| recipe.intervene(simulation, now, rng.clone()));
        };
        intervene(simulation, 0.0, &outside[0]);
        let paused = pause.filter(|&pause| simulation.run_until(pause).is_ok());
        paused.inspect(|&now| intervene(simulation, now, &outside[1])).is_some()
    };

    let (sequential, log) = recipe.simulation();
    let mut sequential =
        sequential.mode(if rng.chance(0.05) { Mode::Check } else { Mode::Sequential });
    match outside[1] {
        Some(_) => _ = first_part(&mut sequential),
        // A pause alone must change nothing.
        None => {
            outside[0].iter().for_each(|rng| recipe.intervene(&mut sequential, 0.0, rng.clone()))
        }
    }
    let expected = Seen::of(sequential.run(), &log);

    let (simulation, log) = recipe.simulation();
    let mut simulation = with_random_policies(simulation, &recipe, rng);
    if seeded {
        simulation = simulation.seeded_schedule(random_schedule(rng));
    }
    // A run that is continued must go on from the first one's result, under any other policies.
    if first_part(&mut simulation) && rng.chance(0.7) {
        simulation = with_random_policies(simulation, &recipe, rng);
    }
    let result = simulation.run();
    let rolled_back = result.as_ref().map_or(0, |outcome| outcome.report.rolled_back_events);
    assert_eq!(Seen::of(result, &log), expected, "{recipe:?}");
    (rolled_back, expected.result.is_err())
}

/// Returns how many runs rolled back, and how many models failed.
fn compare_all(seeds: Range<u64>, seeded: bool) -> (usize, usize) {
    let runs = seeds.map(|seed| {
        catch_unwind(|| compare(seed, seeded)).unwrap_or_else(|payload| {
            panic!("{}\nreplay with TIMEWARP_SEEDS={seed}..{}", panic_text(&*payload), seed + 1)
        })
    });
    runs.fold((0, 0), |sums, (undone, failed)| {
        (sums.0 + usize::from(undone > 0), sums.1 + usize::from(failed))
    })
}

#[test]
fn seeded_schedules_give_the_sequential_result() {
    let seeds = seeds(0..2000);
    let runs = seeds.clone().count();
    let (rolled_back, failed) = compare_all(seeds, true);
    println!("{runs} schedules: {rolled_back} rolled back, {failed} ended in a fault");
    assert!(runs < 100 || (rolled_back > runs / 3 && failed > runs / 50));
}

#[test]
fn real_threads_give_the_sequential_result() {
    compare_all(seeds(0..300), false);
}

#[test]
fn a_schedule_replays_exactly() {
    let work = |seed| {
        let rng = &mut Generator::new(seed);
        let recipe = Recipe::draw(rng);
        let simulation = with_random_policies(recipe.simulation().0, &recipe, rng);
        let report = simulation.seeded_schedule(random_schedule(rng)).run().ok()?.report;
        Some((report.processed_events, report.antimessages, report.gvt_rounds))
    };
    (0..50).for_each(|seed| assert_eq!(work(seed), work(seed)));
}

#[test]
fn a_model_runs_on_256_simulated_ranks_with_latency() {
    let (model, log) = (|log| crate::scenarios::relays(600, log).end(5.0), Log::default());
    let schedule = Schedule { seed: 1, latency: 600, step: 32, pause: None };
    let outcome = model(log.clone()).threads(256).seeded_schedule(schedule).run().unwrap();
    assert!(outcome.report.workers == 256 && outcome.report.rolled_back_events > 0);
    assert_eq!(
        Seen::of(Ok(outcome), &log),
        Seen::of(model(log.clone()).mode(Mode::Sequential).run(), &log)
    );
}

//! Independent runs of one model.

use crate::{Error, Mode, Outcome, Process, Simulation};
use rayon::prelude::*;
use std::sync::Mutex;

/// Runs `model(seed)` for each seed, and returns what `measure` makes of each outcome, in that order.
///
/// Each run has its [`seed`](Simulation::seed) set and is sequential. The runs go in parallel on
/// rayon's pool, which uses the cores better than parallel runs one after the other would. What
/// different runs print is interleaved.
///
/// If the model [restores](Simulation::restore) a checkpoint, each run [branches](Simulation::reseed)
/// from it with its own seed.
///
/// # Errors
///
/// The error of the first seed whose run fails.
pub fn replicate<'a, P: Process, T: Send>(
    seeds: impl IntoIterator<Item = u64>,
    model: impl Fn(u64) -> Simulation<'a, P> + Sync,
    measure: impl Fn(Outcome<P>) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let seeds: Vec<u64> = seeds.into_iter().collect();
    let mut results = Vec::new();
    results.resize_with(seeds.len(), || Mutex::new(None));
    in_parallel(seeds.len(), &|at| {
        let result = model(seeds[at]).reseed(seeds[at]).mode(Mode::Sequential).run().map(&measure);
        *results[at].lock().expect("only this run locks it") = Some(result);
    });
    results
        .into_iter()
        .map(|result| result.into_inner().ok().flatten().expect("every seed has run"))
        .collect()
}

/// It takes a pointer, so that rayon's code is not compiled again for each model.
fn in_parallel(count: usize, job: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(job);
}

//! Adaptive placement on ranks, where LPs move only when a run is restored.

use super::directory::Directory;
use super::forecast::{self, duration};
use super::load::read_load;
use crate::encoding::Malformed;

/// The samples that each worker of the new run needs, for a forecast to be more than chance.
const FEWEST_SAMPLES: usize = 32;
/// The least share of the time that another placement must promise to save. A choice lasts for a whole
/// run, and on a busy machine an even load can seem to be off by a tenth.
const LEAST_SAVING: f64 = 0.15;

/// The placement of `lps` on `workers`, given the `placement` and the workers' `loads` that a checkpoint
/// stores. It is `None` if the run that wrote it was not adaptive.
pub(crate) fn place_restored(
    lps: usize,
    workers: usize,
    placement: &[u8],
    loads: &[&[u8]],
) -> Result<Option<Directory>, Malformed> {
    if loads.iter().all(|load| load.is_empty()) {
        return Ok(None);
    }
    let (then, mut samples) = (Directory::from_bytes(placement, lps, loads.len())?, Vec::new());
    loads.iter().try_for_each(|load| read_load(load, lps, &mut samples))?;
    // Memory has to divide by the ranks, whatever the load.
    let most = (lps + lps / 4).div_ceil(workers);
    let kept = like(&then, workers, most);
    if samples.len() < FEWEST_SAMPLES * workers {
        return Ok(Some(kept));
    }
    samples.sort_by(|a, b| a.time.total_cmp(&b.time));
    let (earlier, recent) = samples.split_at(samples.len() / 2);
    let (best, _) = forecast::best((workers, most), &then, earlier, recent);
    let best = like(&best, workers, most);
    // Stripes that have evened the load leave samples that look even in any placement, so they stay
    // unless another is clearly better.
    let saving = 1.0 - duration(&best, recent, &then) / duration(&kept, recent, &then);
    let is_clear = saving > LEAST_SAVING.max(forecast::chance(recent.len(), workers));
    Ok(Some(if is_clear { best } else { kept }))
}

/// The placement on `workers` that is most like `then`, and gives none over `most` LPs.
fn like(then: &Directory, workers: usize, most: usize) -> Directory {
    let lps = then.lps();
    let fits = |directory: &Directory, most| (0..workers).all(|w| directory.len_of(w) <= most);
    let alike = match then {
        Directory::Stripes(stripes) => {
            // With more workers, stripes get narrower, so that each still has as many. They also do
            // until the last round of them leaves the workers with nearly equal numbers of LPs.
            let narrower = workers.div_ceil(then.workers()).next_power_of_two().ilog2();
            let shifts = (0..=stripes.shift.saturating_sub(narrower)).rev();
            let mut candidates = shifts.map(|shift| Directory::stripes(lps, workers, shift));
            candidates.find(|stripes| fits(stripes, (lps + lps / 32).div_ceil(workers)))
        }
        _ => (then.workers() == workers && fits(then, most)).then(|| then.clone()),
    };
    alike.unwrap_or_else(|| Directory::blocks(lps, workers))
}

#[cfg(test)]
mod tests {
    use super::super::forecast::Sample;
    use super::super::load::Loads;
    use super::*;
    use crate::event::mix;

    const LPS: usize = 100_000;

    /// The placement on `workers` after a run placed as `then`. Each LP's events take `cost` seconds, and
    /// come from up to `reach` ids before it.
    fn after(then: &Directory, workers: usize, reach: u64, cost: fn(u32) -> f32) -> Directory {
        let loads = Loads::new(then.workers());
        for nth in 0..50_000 {
            let receiver = (mix(nth) % LPS as u64) as u32;
            let sender = receiver.saturating_sub((mix(!nth) % reach) as u32);
            let sample =
                Sample { time: nth as f64, sender, receiver, seconds: cost(receiver), events: 1.0 };
            loads.take_over(then.owner(receiver), &mut vec![sample]);
        }
        let loads = Vec::from_iter((0..then.workers()).map(|worker| loads.to_bytes(worker)));
        let loads = Vec::from_iter(loads.iter().map(Vec::as_slice));
        place_restored(LPS, workers, &then.to_bytes().unwrap(), &loads).unwrap().unwrap()
    }

    #[test]
    fn a_skewed_load_is_evened_and_no_worker_gets_much_more_than_its_share_of_lps() {
        let cost = |lp| if lp < 25_000 { 9e-6 } else { 1e-6 };
        for workers in [2, 3, 4, 7, 16] {
            let directory = after(&Directory::blocks(LPS, 4), workers, 1, cost);
            let mut loads = vec![0.0; workers];
            (0..LPS as u32).for_each(|lp| loads[directory.owner(lp)] += cost(lp));
            let share = loads.iter().sum::<f32>() / workers as f32;
            assert!(loads.iter().all(|&load| load < 1.4 * share), "{directory:?}");
            assert!((0..workers).all(|worker| directory.len_of(worker) <= 125_000 / workers + 1));
        }
    }

    #[test]
    fn an_even_load_keeps_its_placement() {
        for then in [Directory::blocks(LPS, 4), Directory::stripes(LPS, 4, 10)] {
            assert_eq!(after(&then, 4, 10, |_| 1e-6), then);
        }
        assert_eq!(after(&Directory::blocks(LPS, 4), 6, 10, |_| 1e-6), Directory::blocks(LPS, 6));
        assert_eq!(
            after(&Directory::stripes(LPS, 4, 10), 8, 10, |_| 1e-6),
            Directory::stripes(LPS, 8, 9)
        );
    }

    #[test]
    fn a_slight_skew_changes_nothing() {
        let (then, cost) =
            (Directory::blocks(LPS, 4), |lp| if lp < 25_000 { 1.15e-6 } else { 1e-6 });
        assert_eq!(after(&then, 4, 1, cost), then);
    }

    #[test]
    fn a_run_that_was_not_adaptive_decides_nothing() {
        let stripes = Directory::stripes(LPS, 2, 0).to_bytes().unwrap();
        assert_eq!(place_restored(LPS, 2, &stripes, &[&[], &[]]).unwrap(), None);
    }
}

//! Predicts from a sample of recent events how fast each placement would be, and finds the best.
//!
//! The candidates are blocks of equal load, and stripes of each width. Blocks send least between workers
//! when neighbours have close ids. Stripes stay even when the load moves, as a front does.

use super::directory::Directory;
use crate::event::Time;

/// About what a message costs each of two workers beyond one that stays with its worker, in seconds.
const CROSSING: f64 = 20e-9;
/// A sample is judged in up to so many spans of virtual time, since workers cannot take turns at being busy.
const SPANS: usize = 4;
/// The samples that a span needs for each worker, so that chance does not look like imbalance.
const PER_SPAN: usize = 64;

/// One event, which stands for some of a worker's time.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub time: Time,
    pub sender: u32,
    pub receiver: u32,
    pub seconds: f32,
    pub events: f32,
}

/// The seconds that `directory` would take for the work of `samples`, which are in order of time.
pub(super) fn duration(directory: &Directory, samples: &[Sample], now: &Directory) -> f64 {
    let (mut loads, mut total) = (vec![0.0; directory.workers()], 0.0);
    let span = (samples.len() / SPANS).max(PER_SPAN * loads.len());
    let mut rest = samples;
    while !rest.is_empty() {
        let least = if rest.len() < 2 * span { rest.len() } else { span };
        // Events at one time may run in any order of LPs, so they stay in one span.
        let len = rest.partition_point(|sample| sample.time <= rest[least - 1].time);
        for sample in rest.split_off(..len).unwrap_or_default() {
            let (from, to) = (directory.owner(sample.sender), directory.owner(sample.receiver));
            let crosses_now = now.owner(sample.sender) != now.owner(sample.receiver);
            let crossing = CROSSING * f64::from(sample.events);
            loads[to] += f64::from(sample.seconds) - if crosses_now { 2.0 * crossing } else { 0.0 };
            if from != to {
                loads[from] += crossing;
                loads[to] += crossing;
            }
        }
        total += loads.iter_mut().map(std::mem::take).fold(0.0, f64::max);
    }
    total
}

/// Blocks that have equal shares of the samples' time, as far as `most` LPs in each allow.
fn even_blocks(lps: usize, (workers, most): (usize, usize), samples: &[Sample]) -> Directory {
    let mut loads: Vec<_> = samples.iter().map(|s| (s.receiver, f64::from(s.seconds))).collect();
    loads.sort_unstable_by_key(|&(lp, _)| lp);
    let share = loads.iter().map(|(_, seconds)| seconds).sum::<f64>() / workers as f64;
    let (mut starts, mut before) = (vec![0], 0.0);
    for of_lp in loads.chunk_by(|a, b| a.0 == b.0) {
        let load: f64 = of_lp.iter().map(|(_, seconds)| seconds).sum();
        if starts.len() < workers && before + load / 2.0 > share * starts.len() as f64 {
            starts.push(of_lp[0].0);
        }
        before += load;
    }
    starts.resize(workers + 1, lps as u32);
    limit_blocks(&mut starts, most);
    Directory::Blocks { starts }
}

/// The share of the time that a placement may seem to save by chance, if so many `samples` judge it.
pub(super) fn chance(samples: usize, workers: usize) -> f64 {
    3.0 / (samples as f64 / workers as f64 * 2.0).sqrt()
}

/// Moves the borders between blocks as far as is needed for none to have over `most` LPs.
fn limit_blocks(starts: &mut [u32], most: usize) {
    let (workers, lps) = (starts.len() - 1, starts[starts.len() - 1] as usize);
    for worker in 1..workers {
        let before = starts[worker - 1] as usize;
        let least = lps.saturating_sub(most * (workers - worker)).max(before);
        starts[worker] = (starts[worker] as usize).clamp(least, before + most) as u32;
    }
}

/// The best placement on `workers`, and the share of the present one's time that it would save. No block
/// has over `most` LPs, which must be enough for equal blocks.
///
/// Blocks fit the samples from which they are cut, even if the load is about to move on. So they are
/// judged by how well blocks cut from `earlier` samples fit the `recent` ones.
pub(super) fn best(
    (workers, most): (usize, usize),
    now: &Directory,
    earlier: &[Sample],
    recent: &[Sample],
) -> (Directory, f64) {
    let (lps, equal) = (now.lps(), Directory::blocks(now.lps(), workers));
    if workers == 1 || earlier.is_empty() || recent.is_empty() {
        return (equal, 0.0);
    }
    let mut least = duration(&equal, recent, now);
    let mut chosen = equal;
    // Each later candidate sends more across or rests on fewer facts, so it must be better than chance.
    let margin = 1.0 - chance(recent.len(), workers);
    let mut consider = |judged: &Directory, candidate: &dyn Fn() -> Directory| {
        let seconds = duration(judged, recent, now);
        if seconds < margin * least {
            (least, chosen) = (seconds, candidate());
        }
    };
    let blocks = |samples| even_blocks(lps, (workers, most), samples);
    consider(&blocks(earlier), &|| blocks(recent));
    for shift in (0..(lps / workers).max(1).ilog2()).rev() {
        let stripes = Directory::stripes(lps, workers, shift);
        consider(&stripes, &|| stripes.clone());
    }
    (chosen, 1.0 - least / duration(now, recent, now))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::mix;

    const LPS: usize = 1 << 16;

    /// The best placement on four workers, for events whose sender and receiver follow from the time and
    /// a uniform draw. Also gives the saving over equal blocks.
    fn best_for(event: impl Fn(f64, f64) -> (f64, f64)) -> (Directory, f64) {
        let samples = Vec::from_iter((0..8192).map(|nth| {
            let time = nth as f64 / 8192.0;
            let (sender, receiver) = event(time, mix(nth) as f64 / u64::MAX as f64);
            Sample {
                time,
                sender: sender as u32,
                receiver: receiver as u32,
                seconds: 1e-5,
                events: 100.0,
            }
        }));
        best((4, LPS), &Directory::blocks(LPS, 4), &samples[..4096], &samples[4096..])
    }

    #[test]
    fn an_even_load_stays_in_equal_blocks() {
        let (directory, saving) = best_for(|_, u| (u * 65_000.0, u * 65_000.0 + 500.0));
        assert_eq!((directory, saving), (Directory::blocks(LPS, 4), 0.0));
    }

    #[test]
    fn a_lasting_skew_among_neighbours_gets_blocks_of_equal_load() {
        let (directory, saving) =
            best_for(|_, u| (u * u * 65_000.0, u * u * 65_000.0 + 1.0 + (u * 1e6) % 200.0));
        let Directory::Blocks { starts } = directory else { panic!("{directory:?}") };
        assert!((14_000..19_000).contains(&starts[2]) && saving > 0.4, "{starts:?} {saving}");
    }

    #[test]
    fn blocks_give_way_as_far_as_their_limit_asks() {
        let limited = |mut starts: [u32; 5]| {
            limit_blocks(&mut starts, 30);
            starts
        };
        assert_eq!(limited([0, 1, 2, 3, 100]), [0, 10, 40, 70, 100]);
        assert_eq!(limited([0, 97, 98, 99, 100]), [0, 30, 60, 90, 100]);
        assert_eq!(limited([0, 20, 45, 75, 100]), [0, 20, 45, 75, 100]);
    }

    #[test]
    fn a_moving_front_is_shared_at_every_moment() {
        let band = |time: f64, u: f64| 60_000.0 * time + 2000.0 * u;
        let (directory, saving) = best_for(|time, u| (band(time, u), band(time, u) + 1.0));
        assert!(
            matches!(directory, Directory::Stripes(_)) && saving > 0.6,
            "{directory:?} {saving}"
        );
    }
}

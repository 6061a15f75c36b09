//! Chooses the width of the buckets.
//!
//! Narrow buckets waste time on being opened. Wide ones waste it on *late* events, which fall into
//! the open bucket and go through a heap, and on sorts that outgrow the cache. The tuner adds up both
//! kinds of waste, and changes the width only once the waste would have paid for the rebuild. So
//! rebuilding never costs more than a constant per operation.

use super::bucket::Bucket;
use crate::event::Key;

/// The cost of opening a bucket, in units of one level of a heap.
const OPENING: usize = 8;

#[derive(Default)]
pub(super) struct Tuner {
    opened: usize,
    sorted: usize,
    /// Waste that narrower buckets would avoid.
    too_wide: usize,
    late: usize,
    /// The sum of the bits of the late events' delays, shifted: a geometric mean in the making.
    late_delays: u64,
    /// Waste that only a rebuild at the same width would avoid.
    misplaced: usize,
}

/// How many events a bucket should hold: enough to pay for opening it, but so few of all that late
/// events are rare and the sort stays in the cache.
fn target(population: usize) -> usize {
    let [small, medium, large] =
        [(8, 64), (32, 1024), (256, 4096)].map(|(share, most)| (population / share).min(most));
    small.max(medium).max(large).max(32)
}

impl Tuner {
    /// Notes a late event that a narrower bucket would have kept out of the heap.
    pub fn late(&mut self, delay: f64, heap: usize) {
        self.too_wide += 2 + (heap + 1).ilog2() as usize;
        self.late += 1;
        self.late_delays += delay.to_bits() >> 48;
    }

    /// Notes an event that is in the heap because the cursor has run ahead of it.
    pub fn misplaced(&mut self, heap: usize) {
        self.misplaced += (heap / 64 + 1).ilog2() as usize;
    }

    /// Notes that `bucket` is next. Returns a new scale if it is far too full.
    pub fn open<M>(&mut self, bucket: &Bucket<M>, scale: f64, population: usize) -> Option<f64> {
        let (len, target) = (bucket.len(), target(population));
        self.opened += 1;
        self.sorted += len;
        if len > 4 * target {
            self.too_wide += len;
            if self.due(population) {
                *self = Self::default();
                let fitting = density(bucket.sample(256), len)? / target as f64;
                return (fitting > 2.0 * scale).then_some(fitting.min(1e300));
            }
        }
        self.review(scale, population)
    }

    #[inline]
    fn due(&self, population: usize) -> bool {
        let waste = (self.opened * OPENING).max(self.too_wide);
        waste > 512 + population / 2 || self.misplaced > 512 + 4 * population
    }

    /// The scale at which to rebuild, if it is time to.
    #[inline]
    pub fn review(&mut self, scale: f64, population: usize) -> Option<f64> {
        if self.due(population) { std::mem::take(self).choose(scale, population) } else { None }
    }

    fn choose(self, scale: f64, population: usize) -> Option<f64> {
        let narrow_over_wide = (self.opened * OPENING + 1) as f64 / (self.too_wide + 1) as f64;
        let room = (target(population) * self.opened) as f64 / (self.sorted + 1) as f64;
        let widening = narrow_over_wide.sqrt().min(room).min(16.0);
        if widening >= 1.5 && scale > 0.0 {
            Some(scale / widening)
        } else if narrow_over_wide < 0.25 && self.late * 32 > self.sorted {
            let delay = f64::from_bits((self.late_delays / self.late as u64) << 48);
            let narrowing = narrow_over_wide
                .recip()
                .sqrt()
                .min(64.0 * self.late as f64 / self.sorted as f64)
                .min(4.0);
            Some((1.0 / 32.0 / delay).max(narrowing * scale).min(1e300))
        } else {
            (self.misplaced > 512 + 4 * population).then_some(scale)
        }
    }
}

/// Events per unit of time among the earliest of a bucket of `len`, by a sample of them, or `None` if all seem to share one time.
fn density(sample: Vec<Key>, len: usize) -> Option<f64> {
    let mut times: Vec<f64> = sample.into_iter().map(Key::time).collect();
    times.sort_unstable_by(f64::total_cmp);
    let at = (times.len() / 4..times.len()).find(|&at| times[at] > times[0])?;
    Some((len * at / times.len()) as f64 / (times[at] - times[0]))
}

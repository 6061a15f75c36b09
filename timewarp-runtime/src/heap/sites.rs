//! What a run's workers have learnt about each source line that saves.

use super::allocator::InUse;
use super::pause::Pause;
use crate::util::lock;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Sampling may take this long at once, and then one part in so many of the wall time.
const FIRST_SAMPLES: Duration = Duration::from_millis(1);
const SHARE: u32 = 256;
const THOROUGH_SHARE: u32 = 16;

/// How often a site tries for its first trusted sample, whatever time that takes.
const TRIES: u64 = 4;

/// Where a value is saved, and its type. State saving has no source line.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Origin {
    pub location: Option<&'static Location<'static>>,
    pub type_name: &'static str,
}

/// The values of one origin.
#[derive(Default)]
pub(super) struct Site {
    tries: AtomicU64,
    is_sampled: AtomicBool,
    /// Whether any sample was taken with all other workers stopped.
    is_trusted: AtomicBool,
    mean: AtomicUsize,
    /// The largest recent sample, which is the safer figure for a budget.
    peak: AtomicUsize,
    /// The nanoseconds that its samples have taken.
    spent: AtomicU64,
    /// Totals over the phases that have ended.
    pub saves: AtomicU64,
    pub bytes: AtomicU64,
}

impl Site {
    /// The mean and the peak of the recent samples, once there is one.
    #[inline]
    pub fn estimate(&self) -> Option<(usize, usize)> {
        (self.is_sampled.load(Relaxed) || !InUse::IS_KNOWN)
            .then(|| (self.mean.load(Relaxed), self.peak.load(Relaxed)))
    }

    /// Takes in a sample. One that other workers may have disturbed serves only until there is a better.
    /// If memory changed the wrong way there are no `bytes`, and a site with no other sample holds nothing.
    pub fn learn(&self, bytes: Option<usize>, is_trusted: bool) {
        let is_last_try = self.tries.fetch_add(1, Relaxed) + 1 >= TRIES;
        let Some(bytes) = bytes else {
            self.is_sampled.fetch_or(is_last_try, Relaxed);
            return;
        };
        let (mean, peak) = match (self.is_trusted.fetch_or(is_trusted, Relaxed), is_trusted) {
            (true, false) => return,
            (true, true) => (self.mean.load(Relaxed), self.peak.load(Relaxed)),
            (false, _) => (bytes, bytes),
        };
        self.mean.store(mean.midpoint(bytes), Relaxed);
        self.peak.store(bytes.max(peak - peak / 16), Relaxed);
        self.is_sampled.store(true, Relaxed);
    }

    pub fn spend(&self, time: Duration) {
        self.spent.fetch_add(time.as_nanos() as u64, Relaxed);
    }
}

/// What one source line has saved of one type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SavingLine {
    /// `file:line`, or none for state saving.
    pub place: Option<String>,
    pub type_name: String,
    pub saves: u64,
    /// The values themselves, and what they held on the heap.
    pub bytes: u64,
}

/// All the sites of one simulation.
pub(crate) struct Sites {
    pub(super) pause: Pause,
    sites: Mutex<FxHashMap<Origin, Arc<Site>>>,
    count: AtomicU64,
    started: Instant,
}

impl Default for Sites {
    fn default() -> Self {
        let (pause, sites, count) = Default::default();
        Self { pause, sites, count, started: Instant::now() }
    }
}

impl Sites {
    pub(super) fn of(&self, origin: Origin) -> Arc<Site> {
        let mut sites = lock(&self.sites);
        let site = Arc::clone(sites.entry(origin).or_default());
        self.count.store(sites.len() as u64, Relaxed);
        site
    }

    /// Whether the site has time left for a sample. All sites get the same.
    pub(super) fn is_due(&self, site: &Site, is_thorough: bool) -> bool {
        let share = if is_thorough { THOROUGH_SHARE } else { SHARE };
        let allowed = FIRST_SAMPLES + self.started.elapsed() / share;
        let spent = Duration::from_nanos(site.spent.load(Relaxed) * self.count.load(Relaxed));
        let is_new = !site.is_trusted.load(Relaxed) && site.tries.load(Relaxed) < TRIES;
        InUse::IS_KNOWN && (is_new || spent < allowed)
    }

    /// The lines that have saved anything, those with most bytes first.
    pub fn ranked(&self) -> Vec<SavingLine> {
        let mut totals = FxHashMap::<_, (u64, u64)>::default();
        for (Origin { location, type_name }, site) in lock(&self.sites).iter() {
            let place = location.map(|at| format!("{}:{}", at.file(), at.line()));
            let (saves, bytes) = totals.entry((place, *type_name)).or_default();
            *saves += site.saves.load(Relaxed);
            *bytes += site.bytes.load(Relaxed);
        }
        let line = |((place, name), (saves, bytes)): ((_, &str), _)| SavingLine {
            place,
            type_name: name.into(),
            saves,
            bytes,
        };
        let mut lines: Vec<_> = totals.into_iter().map(line).collect();
        lines.sort_by_cached_key(|line| {
            (Reverse(line.bytes), line.place.clone(), line.type_name.clone())
        });
        lines
    }
}

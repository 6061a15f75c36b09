//! Where each LP lives: its worker, and its index there.

use super::stripes::Stripes;
use crate::encoding::{Malformed, Put, Reader};
use crate::event::mix;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// The placement of all LPs. On every worker, indices rise with ids.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Directory {
    /// Worker `w` has the ids from `starts[w]` up to `starts[w + 1]`.
    Blocks {
        starts: Vec<u32>,
    },
    Stripes(Stripes),
    Table {
        owners: Vec<u32>,
        indices: Vec<u32>,
        roots: Vec<Vec<u32>>,
    },
}

impl Directory {
    pub fn blocks(lps: usize, workers: usize) -> Self {
        Self::Blocks { starts: (0..=workers).map(|w| (lps * w / workers) as u32).collect() }
    }

    /// Deals out groups of `1 << shift` consecutive ids in turn.
    pub fn stripes(lps: usize, workers: usize, shift: u32) -> Self {
        if workers == 1 {
            Self::blocks(lps, 1)
        } else {
            Self::Stripes(Stripes::new(lps, workers, shift))
        }
    }

    /// Blocks or stripes of any size, for the seeded schedules.
    pub fn random(lps: usize, most_workers: usize, seed: u64) -> Self {
        let draw = |nth: usize, below: usize| mix(seed.wrapping_add(nth as u64)) as usize % below;
        let workers = 1 + draw(0, most_workers);
        if draw(1, 2) == 0 {
            return Self::stripes(lps, workers, draw(2, 3) as u32);
        }
        let cuts = (1..workers).map(|worker| draw(2 + worker, lps + 1));
        let mut starts: Vec<u32> = cuts.chain([0, lps]).map(|start| start as u32).collect();
        starts.sort_unstable();
        Self::Blocks { starts }
    }

    /// `owners` gives each LP's worker, which is below `workers`.
    pub fn table(owners: Vec<u32>, workers: usize) -> Self {
        let mut roots = vec![Vec::new(); workers];
        let indices = (0..).zip(&owners).map(|(root, &owner)| {
            roots[owner as usize].push(root);
            roots[owner as usize].len() as u32 - 1
        });
        Self::Table { indices: indices.collect(), owners, roots }
    }

    pub fn lps(&self) -> usize {
        match self {
            Self::Blocks { starts } => starts[starts.len() - 1] as usize,
            Self::Stripes(stripes) => stripes.lps,
            Self::Table { owners, .. } => owners.len(),
        }
    }

    pub fn workers(&self) -> usize {
        match self {
            Self::Blocks { starts } => starts.len() - 1,
            Self::Stripes(stripes) => stripes.workers as usize,
            Self::Table { roots, .. } => roots.len(),
        }
    }

    /// How many LPs `worker` has.
    pub fn len_of(&self, worker: usize) -> usize {
        match self {
            Self::Blocks { starts } => (starts[worker + 1] - starts[worker]) as usize,
            Self::Stripes(stripes) => stripes.len(worker),
            Self::Table { roots, .. } => roots[worker].len(),
        }
    }

    /// The placement as a checkpoint stores it. A table is not stored.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        match self {
            Self::Blocks { starts } => {
                bytes.count(0);
                starts[1..self.workers()].iter().for_each(|&start| bytes.count(start.into()));
            }
            Self::Stripes(stripes) => bytes.count(1 + u64::from(stripes.shift)),
            Self::Table { .. } => return None,
        }
        Some(bytes)
    }

    /// The inverse of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: &[u8], lps: usize, workers: usize) -> Result<Self, Malformed> {
        let (reader, invalid) =
            (&mut Reader(bytes), || Malformed("its placement is invalid".into()));
        match reader.count::<u32>()? {
            0 => {
                let mut starts = vec![0];
                for _ in 1..workers {
                    starts.push(reader.count()?);
                }
                starts.push(lps as u32);
                starts.is_sorted().then_some(Self::Blocks { starts }).ok_or_else(invalid)
            }
            kind @ 1..=32 => Ok(Self::stripes(lps, workers, kind - 1)),
            _ => Err(invalid()),
        }
    }

    #[inline]
    pub fn owner(&self, root: u32) -> usize {
        match self {
            Self::Blocks { starts } => starts[1..].partition_point(|&start| start <= root),
            Self::Stripes(stripes) => stripes.owner(root),
            Self::Table { owners, .. } => owners[root as usize] as usize,
        }
    }
}

/// One worker's view of the directory. For an LP in its own block, it needs no table.
#[derive(Clone)]
pub(crate) struct Home {
    pub directory: Arc<Directory>,
    pub worker: usize,
    first: u32,
    /// The length of this worker's block, or 0 if the placement is not by blocks.
    block: u32,
}

impl Home {
    /// The homes of some of the workers.
    pub fn of(directory: Directory, workers: Range<usize>) -> Vec<Self> {
        let directory = Arc::new(directory);
        workers.map(|worker| Self::new(Arc::clone(&directory), worker)).collect()
    }

    /// Where a root is among `count` homes of consecutive workers that start with this one: the position
    /// of its home, and its index there.
    pub fn locate(&self, count: usize, root: u32) -> Option<(usize, usize)> {
        let owner = self.directory.owner(root);
        let index = match &*self.directory {
            Directory::Blocks { starts } => root - starts[owner],
            Directory::Stripes(stripes) => stripes.index(root),
            Directory::Table { indices, .. } => indices[root as usize],
        };
        Some((owner.checked_sub(self.worker).filter(|&at| at < count)?, index as usize))
    }

    fn new(directory: Arc<Directory>, worker: usize) -> Self {
        let (first, block) = match &*directory {
            Directory::Blocks { starts } => (starts[worker], starts[worker + 1] - starts[worker]),
            _ => (0, 0),
        };
        Self { directory, worker, first, block }
    }

    /// How many LPs live here.
    pub fn len(&self) -> usize {
        self.directory.len_of(self.worker)
    }

    /// Whether any of `roots` lives here.
    pub fn has_any(&self, roots: &RangeInclusive<u32>) -> bool {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.root(middle) {
                root if root < *roots.start() => low = middle + 1,
                root if root > *roots.end() => high = middle,
                _ => return true,
            }
        }
        false
    }

    /// The worker of `root`, unless it is this one.
    #[inline(always)]
    pub fn elsewhere(&self, root: u32) -> Option<usize> {
        if root.wrapping_sub(self.first) < self.block {
            return None;
        }
        Some(self.directory.owner(root)).filter(|&owner| owner != self.worker)
    }

    /// The index of a root that lives here.
    #[inline(always)]
    pub fn index(&self, root: u32) -> usize {
        if self.block == 0 {
            match &*self.directory {
                Directory::Stripes(stripes) => return stripes.index(root) as usize,
                Directory::Table { indices, .. } => return indices[root as usize] as usize,
                Directory::Blocks { .. } => {}
            }
        }
        root.wrapping_sub(self.first) as usize
    }

    pub fn root(&self, index: usize) -> u32 {
        match &*self.directory {
            Directory::Blocks { .. } => self.first + index as u32,
            Directory::Stripes(stripes) => stripes.root(self.worker, index),
            Directory::Table { roots, .. } => roots[self.worker][index],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lp_has_one_place_and_indices_rise_with_ids() {
        for seed in 0..500 {
            let (lps, directory) = (seed % 70, Directory::random(seed % 70, 7, seed as u64));
            let workers = directory.workers();
            let (homes, mut counts) = (Home::of(directory, 0..workers), vec![0; workers]);
            for root in 0..lps as u32 {
                let (worker, index) = homes[0].locate(workers, root).unwrap();
                let home = &homes[worker];
                assert_eq!(
                    (index, home.index(root), home.root(index)),
                    (counts[worker], index, root)
                );
                for other in &homes {
                    assert_eq!(other.elsewhere(root), (other.worker != worker).then_some(worker));
                }
                counts[worker] += 1;
            }
            assert_eq!(homes.iter().map(Home::len).collect::<Vec<_>>(), counts);
        }
    }

    #[test]
    fn a_placement_comes_back_from_its_bytes_and_knows_which_ranges_it_meets() {
        for seed in 0..100 {
            let directory = Directory::random(30, 7, seed);
            let (workers, bytes) = (directory.workers(), directory.to_bytes().unwrap());
            assert_eq!(Directory::from_bytes(&bytes, 30, workers).unwrap(), directory);
            for home in Home::of(directory, 0..workers) {
                for roots in (0..30).flat_map(|first| (first..30).map(move |last| first..=last)) {
                    let expected = roots.clone().any(|root| home.elsewhere(root).is_none());
                    assert_eq!(home.has_any(&roots), expected);
                }
            }
        }
    }
}

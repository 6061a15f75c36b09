//! Where each LP lives: its worker, and its index there.

use std::ops::Range;
use std::sync::Arc;

/// The placement of all LPs. On every worker, indices rise with ids.
#[derive(Debug, PartialEq)]
pub(crate) enum Directory {
    /// Worker `w` has the ids from `starts[w]` up to `starts[w + 1]`.
    Blocks {
        starts: Vec<u32>,
    },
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
            Self::Table { owners, .. } => owners.len(),
        }
    }

    pub fn workers(&self) -> usize {
        match self {
            Self::Blocks { starts } => starts.len() - 1,
            Self::Table { roots, .. } => roots.len(),
        }
    }

    #[inline]
    pub fn owner(&self, root: u32) -> usize {
        match self {
            Self::Blocks { starts } => starts[1..].partition_point(|&start| start <= root),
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
    /// The length of this worker's block, or 0 where a table places the LPs.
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
            Directory::Table { indices, .. } => indices[root as usize],
        };
        Some((owner.checked_sub(self.worker).filter(|&at| at < count)?, index as usize))
    }

    fn new(directory: Arc<Directory>, worker: usize) -> Self {
        let (first, block) = match &*directory {
            Directory::Blocks { starts } => (starts[worker], starts[worker + 1] - starts[worker]),
            Directory::Table { .. } => (0, 0),
        };
        Self { directory, worker, first, block }
    }

    /// How many LPs live here.
    pub fn len(&self) -> usize {
        match &*self.directory {
            Directory::Blocks { .. } => self.block as usize,
            Directory::Table { roots, .. } => roots[self.worker].len(),
        }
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
        if self.block == 0
            && let Directory::Table { indices, .. } = &*self.directory
        {
            return indices[root as usize] as usize;
        }
        root.wrapping_sub(self.first) as usize
    }

    pub fn root(&self, index: usize) -> u32 {
        match &*self.directory {
            Directory::Blocks { .. } => self.first + index as u32,
            Directory::Table { roots, .. } => roots[self.worker][index],
        }
    }
}

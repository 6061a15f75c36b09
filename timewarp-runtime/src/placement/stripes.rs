//! A placement that deals out groups of consecutive ids to the workers in turn. It needs no table.

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stripes {
    pub(super) lps: usize,
    pub(super) workers: u32,
    /// A stripe has `1 << shift` ids.
    pub(super) shift: u32,
    /// 2^64 over `workers`, rounded up. Multiplying by it divides any 32-bit number exactly.
    reciprocal: u64,
}

impl Stripes {
    /// There are two workers or more.
    pub(super) fn new(lps: usize, workers: usize, shift: u32) -> Self {
        Self { lps, workers: workers as u32, shift, reciprocal: u64::MAX / workers as u64 + 1 }
    }

    /// How many stripes the worker of `root` has before the one of `root`.
    #[inline(always)]
    fn turn(&self, root: u32) -> u32 {
        ((u128::from(root >> self.shift) * u128::from(self.reciprocal)) >> 64) as u32
    }

    #[inline(always)]
    pub(super) fn owner(&self, root: u32) -> usize {
        ((root >> self.shift) - self.turn(root) * self.workers) as usize
    }

    #[inline(always)]
    pub(super) fn index(&self, root: u32) -> u32 {
        self.turn(root) << self.shift | root & ((1 << self.shift) - 1)
    }

    pub(super) fn root(&self, worker: usize, index: usize) -> u32 {
        let stripe = (index >> self.shift) * self.workers as usize + worker;
        (stripe << self.shift | index & ((1 << self.shift) - 1)) as u32
    }

    pub(super) fn len(&self, worker: usize) -> usize {
        let (width, turn) = (1 << self.shift, (self.workers as usize) << self.shift);
        self.lps / turn * width + (self.lps % turn).saturating_sub(worker * width).min(width)
    }
}

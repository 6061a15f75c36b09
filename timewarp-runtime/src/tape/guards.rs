//! What a running loop or closure puts on the tape when it ends, by return or by panic.

use super::Tape;
use super::host::{Host, Progress};

/// A running loop. Dropping it stores the number of laps.
pub struct Laps<'a, F: Progress> {
    pub(super) outer: &'a mut F,
    count: usize,
    counted: bool,
    /// The count that goes without saying, and the rare bit that says that it is another.
    unusual: Option<(usize, usize)>,
}

impl<'a, F: Progress> Laps<'a, F> {
    /// Starts a loop whose laps are all stored, or none.
    #[inline(always)]
    pub(super) fn new(outer: &'a mut F, counted: bool) -> Self {
        Self { outer, count: 0, counted, unusual: None }
    }

    /// Starts a loop of which only laps that write are stored, with the rare bit at `offset`.
    #[inline(always)]
    pub(super) fn rare(outer: &'a mut F, offset: usize) -> Self {
        Self { outer, count: 0, counted: false, unusual: Some((0, offset)) }
    }

    /// Notes that reverse code knows how many `items` there are.
    #[inline(always)]
    pub fn expect(&mut self, items: &impl Iterator, offset: usize) {
        self.unusual = self.counted.then(|| (items.size_hint().0, offset));
    }
}

impl<F: Progress> Host for Laps<'_, F> {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        self.outer.tape()
    }

    #[inline(always)]
    fn accept(&mut self, wrote_rarely: bool) -> bool {
        let accepted = self.counted || wrote_rarely;
        self.count += usize::from(accepted);
        accepted
    }
}

impl<F: Progress> Drop for Laps<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        match self.unusual {
            Some((usual, _)) if self.count == usual => return,
            Some((_, offset)) => self.outer.mark(offset),
            None if self.counted => {}
            None => return,
        }
        push_laps(self.outer.tape(), self.count);
    }
}

/// A closure's calls are laps too, but no guard outlives a closure to store their number. So a 0
/// goes before the first, and each puts a 1 after its frame.
pub struct Invocation<'a, F: Host>(&'a mut F);

impl<'a, F: Host> Invocation<'a, F> {
    /// Starts one call of a closure that was made in `outer`.
    #[inline(always)]
    pub fn new(outer: &'a mut F) -> Self {
        Self(outer)
    }
}

impl<F: Host> Host for Invocation<'_, F> {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        self.0.tape()
    }
}

impl<F: Host> Drop for Invocation<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.tape().push(true);
    }
}

/// This keeps a guard's `drop` small, as that of a [`Frame`](super::Frame) is.
#[inline(never)]
extern "C" fn push_laps(tape: &mut Tape, count: usize) {
    tape.push_count(count);
}

//! What reverse code learns from a [frame](super::frame).

use super::frame::width_of;
use super::{FINISHED, Tape};

/// A frame, read back from the tape.
pub struct Trace<const BITS: u32, const ALL: u32, const WORDS: usize> {
    reached: u32,
    path: [u32; WORDS],
}

impl<const BITS: u32, const ALL: u32, const WORDS: usize> Trace<BITS, ALL, WORDS> {
    /// Takes the latest frame off the tape, and discards its output.
    #[inline(always)]
    pub fn pop(tape: &mut Tape) -> Self {
        Self::take(tape, true)
    }

    /// The same for a frame that was started as a [lap](super::Frame::lap).
    #[inline(always)]
    pub fn pop_lap(tape: &mut Tape) -> Self {
        Self::take(tape, ALL > 0)
    }

    #[inline(always)]
    fn take(tape: &mut Tape, marked: bool) -> Self {
        let note = if tape.spilled { pop_note(tape, marked) } else { None };
        tape.frames = tape.frames.wrapping_sub((marked && BITS == 0).into());
        let bits = if note.is_some() { ALL } else { BITS };
        let mut path = [0; WORDS];
        for (word, value) in path.iter_mut().enumerate().rev() {
            *value = tape.pop_bits(width_of(word, bits));
        }
        Self { reached: note.unwrap_or(FINISHED), path }
    }

    /// Whether forward code got as far as `step`.
    #[inline(always)]
    pub fn did(&self, step: u32) -> bool {
        self.reached >= step
    }

    /// The arm taken by the branch whose `width` bits start at `offset`.
    #[inline(always)]
    pub fn arm(&self, offset: usize, width: u32) -> u32 {
        self.path[offset / 32] >> (offset % 32) & ((1 << width) - 1)
    }

    /// Whether the step whose rare bit is at `offset` wrote.
    #[inline(always)]
    pub fn wrote(&self, offset: usize) -> bool {
        self.arm(offset, 1) == 1
    }

    /// Notes that the path has an exit after `step`, so that no later step ran.
    #[inline(always)]
    pub fn left_after(&mut self, step: u32) {
        self.reached = self.reached.min(step);
    }

    /// The number of laps of the latest loop, which went over `items` unless its rare bit is set.
    #[inline(always)]
    pub fn laps_over(&self, items: &impl Iterator, offset: usize, tape: &mut Tape) -> usize {
        if self.wrote(offset) { tape.pop_count() } else { items.size_hint().0 }
    }

    /// The number of laps of the latest loop.
    #[inline(always)]
    pub fn laps(&self, tape: &mut Tape) -> usize {
        tape.pop_count()
    }
}

#[inline(never)]
fn pop_note(tape: &mut Tape, marked: bool) -> Option<u32> {
    let latest = marked.then_some(tape.mark());
    let spill = tape.spill();
    while spill.actions.pop_if(|(frame, _)| Some(*frame) == latest).is_some() {}
    spill.notes.last().filter(|note| note.frame == latest)?;
    spill.notes.pop().map(|note| note.reached)
}

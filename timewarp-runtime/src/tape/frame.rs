//! The record of which way one call, or one lap of a loop, went.
//!
//! The macro numbers a region's steps in source order. Forward code keeps, in a [`Frame`] on its
//! stack, the number of the last step that took effect and the arm that each branch took. Reverse
//! code gets both back as a [`Trace`](super::Trace), and undoes the steps that are on the path and
//! not beyond that number. A frame that ends normally stores its branch bits and nothing else.
//!
//! The const parameters are `BITS` branch bits, followed by the rare bits, `ALL` bits in all, in
//! `WORDS` words. A rare bit says that a step which may only have read did write. They are stored
//! only if one is set, so that a call which turns out to read costs nothing.
//!
//! A frame that is cut short or sets a rare bit also leaves a [`Note`], which no other frame may take
//! for its own. So the note, like any output, carries the [`Mark`](super::Mark) at which its frame
//! ended, and every frame moves the mark: by its branch bits, or else by a count.
//!
//! *Unmarked* laps do without. They have no bits of either kind, and no macro that could hide an exit.
//! Such a lap leaves a note only in a panic, and the same panic goes on to put a marked note on top of it,
//! at the latest for the function's own frame. That hides it from later frames. When reverse code
//! uncovers it, the next frame that it takes is the one that was cut short.

use super::guards::Laps;
use super::host::{Host, Progress};
use super::{FINISHED, Note, Tape};

/// The progress of a frame that is on the tape already.
const RECORDED: u32 = FINISHED - 1;

/// A running call or lap. [`finish`](Self::finish) puts it on the tape, or else dropping it does.
pub struct Frame<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> {
    host: H,
    marked: bool,
    reached: u32,
    wrote_rarely: bool,
    path: [u32; WORDS],
}

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Frame<H, BITS, ALL, WORDS> {
    /// Starts a frame.
    #[inline(always)]
    pub fn new(host: H) -> Self {
        Self { host, marked: true, reached: 0, wrote_rarely: false, path: [0; WORDS] }
    }

    /// Starts the frame of a lap, which is unmarked unless it has bits.
    #[inline(always)]
    pub fn lap(host: H) -> Self {
        Self { host, marked: ALL > 0, reached: 0, wrote_rarely: false, path: [0; WORDS] }
    }

    /// The tape underneath.
    #[inline(always)]
    pub fn tape(&mut self) -> &mut Tape {
        self.host.tape()
    }

    /// Notes that `step` has taken effect.
    #[inline(always)]
    pub fn did(&mut self, step: u32) {
        self.reached = step;
    }

    /// Notes that the branch whose bits start at `offset` took `arm`.
    #[inline(always)]
    pub fn took(&mut self, offset: usize, arm: u32) {
        self.path[offset / 32] |= arm << (offset % 32);
    }

    /// Notes that the step whose rare bit is at `offset` wrote.
    #[inline(always)]
    pub fn wrote(&mut self, offset: usize) {
        self.took(offset, 1);
        self.wrote_rarely = true;
    }

    /// Whether the step whose rare bit is at `offset` has written.
    #[inline(always)]
    pub fn has_written(&self, offset: usize) -> bool {
        self.path[offset / 32] >> (offset % 32) & 1 == 1
    }

    /// Ends the frame by a way that its branch bits show.
    #[inline(always)]
    pub fn finish(&mut self) {
        if self.wrote_rarely {
            return self.leave();
        }
        if self.host.accept(false) {
            push_path(self.host.tape(), self.path, BITS, self.marked && BITS == 0);
        }
        self.reached = RECORDED;
    }

    /// Like `finish`, but the frame goes on the tape only when it is dropped, after those inside it.
    #[inline(always)]
    pub fn leave(&mut self) {
        self.reached = FINISHED;
    }

    /// How far the frame has got, and by which way.
    #[inline(always)]
    pub fn progress(&self) -> (u32, [u32; WORDS]) {
        (self.reached, self.path)
    }

    /// Goes back to an earlier `progress`, when a `?` did not return after all.
    #[inline(always)]
    pub fn stay(&mut self, progress: (u32, [u32; WORDS])) {
        (self.reached, self.path) = progress;
    }

    /// Starts the loop that is step `step`. Nothing is stored for it unless it is `counted`.
    #[inline(always)]
    pub fn laps(&mut self, step: u32, counted: bool) -> Laps<'_, Self> {
        self.reached = step;
        Laps::new(self, counted)
    }

    /// Starts a loop that probably only reads. Only laps that turn out to write are stored, and the
    /// rare bit at `offset` says whether there are any.
    #[inline(always)]
    pub fn rare_laps(&mut self, offset: usize) -> Laps<'_, Self> {
        Laps::rare(self, offset)
    }
}

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Host
    for Frame<H, BITS, ALL, WORDS>
{
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        self.host.tape()
    }
}

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Progress
    for Frame<H, BITS, ALL, WORDS>
{
    #[inline(always)]
    fn reach(&mut self, step: u32) {
        self.did(step);
    }

    #[inline(always)]
    fn mark(&mut self, offset: usize) {
        self.wrote(offset);
    }
}

impl<'a, F: Progress, const BITS: u32, const ALL: u32, const WORDS: usize>
    Frame<&mut Laps<'a, F>, BITS, ALL, WORDS>
{
    /// The frame that holds this lap's loop.
    #[inline(always)]
    pub fn outer(&mut self) -> &mut F {
        self.host.outer
    }
}

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Drop
    for Frame<H, BITS, ALL, WORDS>
{
    /// It is kept small enough to be inlined into cleanup code, or the frame could not be in registers.
    #[inline(always)]
    fn drop(&mut self) {
        if self.reached != RECORDED && self.host.accept(self.wrote_rarely) {
            record::<BITS, ALL, WORDS>(
                self.host.tape(),
                self.path,
                self.reached,
                self.wrote_rarely,
                self.marked,
            );
        }
    }
}

#[inline(always)]
pub(super) fn width_of(word: usize, bits: u32) -> u32 {
    bits.saturating_sub(32 * word as u32).min(32)
}

#[inline(always)]
fn push_path<const WORDS: usize>(tape: &mut Tape, path: [u32; WORDS], bits: u32, counted: bool) {
    for (word, value) in path.into_iter().enumerate() {
        tape.push_bits(value, width_of(word, bits));
    }
    tape.frames = tape.frames.wrapping_add(counted.into());
}

#[inline(never)]
fn record<const BITS: u32, const ALL: u32, const WORDS: usize>(
    tape: &mut Tape,
    path: [u32; WORDS],
    reached: u32,
    wrote_rarely: bool,
    marked: bool,
) {
    if reached == FINISHED && !wrote_rarely {
        return push_path(tape, path, BITS, marked && BITS == 0);
    }
    push_path(tape, path, ALL, marked && BITS == 0);
    let frame = marked.then_some(tape.mark());
    tape.spill().notes.push(Note { frame, reached });
}

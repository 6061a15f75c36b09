//! The record of which way one call, or one lap of a loop, went.
//!
//! The macro numbers a region's steps in source order. Forward code keeps, in a [`Frame`] on its
//! stack, the number of the last step that took effect and the arm that each branch took. Reverse
//! code gets both back as a [`Trace`], and undoes the steps that are on the path and not beyond
//! that number. A frame that ends normally stores its branch bits and nothing else.
//!
//! The const parameters are `BITS` branch bits, followed by one bit for each call that might take a
//! snapshot, `ALL` bits in all, in `WORDS` words. The bits beyond `BITS` are stored only if one is
//! set, so that a call which turns out to read costs nothing.

use super::{Note, Tape};

/// The progress of a frame whose branch bits say all that there is to say.
pub(super) const FINISHED: u32 = u32::MAX;

/// What a frame is recorded on: a tape, or an enclosing frame's loop.
pub trait Host {
    /// The tape underneath.
    fn tape(&mut self) -> &mut Tape;
}

impl Host for Tape {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        self
    }
}

impl<H: Host> Host for &mut H {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        H::tape(self)
    }
}

/// A running call or lap. Dropping it, also in a panic, puts it on the tape.
pub struct Frame<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> {
    host: H,
    reached: u32,
    took_snapshot: bool,
    path: [u32; WORDS],
}

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Frame<H, BITS, ALL, WORDS> {
    /// Starts a frame.
    #[inline(always)]
    pub fn new(host: H) -> Self {
        Self { host, reached: 0, took_snapshot: false, path: [0; WORDS] }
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

    /// Notes that the call whose bit is at `offset` took a snapshot.
    #[inline(always)]
    pub fn took_snapshot(&mut self, offset: usize) {
        self.took(offset, 1);
        self.took_snapshot = true;
    }

    /// Notes that the frame is about to end by a way that its branch bits show.
    #[inline(always)]
    pub fn leave<T>(&mut self, result: T) -> T {
        self.reached = FINISHED;
        result
    }

    /// Takes back a `took(offset, arm)` and a `leave`, when a `?` did not return after all.
    #[inline(always)]
    pub fn stay(&mut self, offset: usize, arm: u32, step: u32) {
        self.path[offset / 32] &= !(arm << (offset % 32));
        self.reached = step;
    }

    /// Starts the loop that is step `step`. Nothing is stored for it unless it is `counted`.
    #[inline(always)]
    pub fn laps(&mut self, step: u32, counted: bool) -> Laps<'_, Self> {
        self.reached = step;
        Laps { outer: self, count: 0, counted }
    }

    /// Runs `call`, which is step `step` and may record frames of its own. If it takes effect,
    /// which includes a panic after a frame was recorded, `after` runs on the tape.
    #[inline(always)]
    pub fn call<F: FnOnce(&mut Tape)>(&mut self, step: u32, after: F) -> Call<'_, F> {
        let tape = self.host.tape();
        Call { frames: tape.frames, tape, reached: &mut self.reached, step, after: Some(after) }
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

impl<'a, F: Host, const BITS: u32, const ALL: u32, const WORDS: usize>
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
    #[inline(always)]
    fn drop(&mut self) {
        let tape = self.host.tape();
        if self.reached == FINISHED && !self.took_snapshot {
            push_path(tape, self.path, BITS);
            tape.frames = tape.frames.wrapping_add(1);
        } else {
            push_noted(tape, self.path, ALL, self.reached);
        }
    }
}

#[inline(always)]
fn width_of(word: usize, bits: u32) -> u32 {
    bits.saturating_sub(32 * word as u32).min(32)
}

#[inline(always)]
fn push_path<const WORDS: usize>(tape: &mut Tape, path: [u32; WORDS], bits: u32) {
    for (word, value) in path.into_iter().enumerate() {
        tape.push_bits(value, width_of(word, bits));
    }
}

#[inline(never)]
fn push_noted<const WORDS: usize>(tape: &mut Tape, path: [u32; WORDS], bits: u32, reached: u32) {
    push_path(tape, path, bits);
    tape.frames = tape.frames.wrapping_add(1);
    let frame = tape.frames;
    tape.spill().notes.push(Note { frame, reached });
}

/// A running loop. Dropping it stores the number of laps.
pub struct Laps<'a, F: Host> {
    outer: &'a mut F,
    count: usize,
    counted: bool,
}

impl<F: Host> Laps<'_, F> {
    /// Counts a lap, and gives the host for its frame.
    #[inline(always)]
    pub fn next(&mut self) -> &mut Self {
        self.count += 1;
        self
    }
}

impl<F: Host> Host for Laps<'_, F> {
    #[inline(always)]
    fn tape(&mut self) -> &mut Tape {
        self.outer.tape()
    }
}

impl<F: Host> Drop for Laps<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.counted {
            self.outer.tape().push_count(self.count);
        }
    }
}

/// A running call of a twin.
pub struct Call<'a, F: FnOnce(&mut Tape)> {
    tape: &'a mut Tape,
    reached: &'a mut u32,
    frames: u32,
    step: u32,
    after: Option<F>,
}

impl<F: FnOnce(&mut Tape)> Call<'_, F> {
    /// The tape for the twin.
    #[inline(always)]
    pub fn tape(&mut self) -> &mut Tape {
        self.tape
    }

    /// Notes that the twin has returned.
    #[inline(always)]
    pub fn returned(&mut self) {
        if let Some(after) = self.after.take() {
            after(self.tape);
            *self.reached = self.step;
        }
    }
}

impl<F: FnOnce(&mut Tape)> Drop for Call<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.after.is_some() && self.tape.frames != self.frames {
            self.returned();
        }
    }
}

/// A frame, read back from the tape.
pub struct Trace<const BITS: u32, const ALL: u32, const WORDS: usize> {
    reached: u32,
    path: [u32; WORDS],
}

impl<const BITS: u32, const ALL: u32, const WORDS: usize> Trace<BITS, ALL, WORDS> {
    /// Takes the latest frame off the tape, and discards its output.
    #[inline(always)]
    pub fn pop(tape: &mut Tape) -> Self {
        let note = if tape.spilled { pop_note(tape) } else { None };
        tape.frames = tape.frames.wrapping_sub(1);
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

    /// Whether the call whose bit is at `offset` took a snapshot.
    #[inline(always)]
    pub fn took_snapshot(&self, offset: usize) -> bool {
        self.arm(offset, 1) == 1
    }

    /// Notes that the path has an exit after `step`, so that no later step ran.
    #[inline(always)]
    pub fn left_after(&mut self, step: u32) {
        self.reached = self.reached.min(step);
    }

    /// The number of laps of the latest loop.
    #[inline(always)]
    pub fn laps(&self, tape: &mut Tape) -> usize {
        tape.pop_count()
    }
}

#[inline(never)]
fn pop_note(tape: &mut Tape) -> Option<u32> {
    let latest = tape.frames;
    let spill = tape.spill();
    while spill.actions.pop_if(|(frame, _)| *frame == latest).is_some() {}
    spill.notes.pop_if(|note| note.frame == latest).map(|note| note.reached)
}

//! The record of which way one call, or one lap of a loop, went.
//!
//! The macro numbers a region's steps in source order. Forward code keeps, in a [`Frame`] on its
//! stack, the number of the last step that took effect and the arm that each branch took. Reverse
//! code gets both back as a [`Trace`], and undoes the steps that are on the path and not beyond
//! that number. A frame that ends normally stores its branch bits and nothing else.
//!
//! The const parameters are `BITS` branch bits, followed by the rare bits, `ALL` bits in all, in
//! `WORDS` words. A rare bit says that a step which may only have read did write. They are stored
//! only if one is set, so that a call which turns out to read costs nothing.

use super::{Note, Tape};

/// The progress of a frame whose branch bits say all that there is to say.
pub(super) const FINISHED: u32 = u32::MAX;

/// The progress of a frame that is on the tape already.
const RECORDED: u32 = FINISHED - 1;

/// What a frame is recorded on: a tape, or an enclosing frame's loop.
pub trait Host {
    /// The tape underneath.
    fn tape(&mut self) -> &mut Tape;

    /// Asks whether a frame that has just ended is to be recorded.
    #[inline(always)]
    fn accept(&mut self, _wrote_rarely: bool) -> bool {
        true
    }
}

/// A frame, as the loops inside it see it.
pub trait Outer: Host {
    /// Sets the rare bit at `offset`.
    fn mark(&mut self, offset: usize);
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

    #[inline(always)]
    fn accept(&mut self, wrote_rarely: bool) -> bool {
        H::accept(self, wrote_rarely)
    }
}

/// A running call or lap. [`finish`](Self::finish) puts it on the tape, or else dropping it does.
pub struct Frame<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> {
    host: H,
    reached: u32,
    wrote_rarely: bool,
    path: [u32; WORDS],
}

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Frame<H, BITS, ALL, WORDS> {
    /// Starts a frame.
    #[inline(always)]
    pub fn new(host: H) -> Self {
        Self { host, reached: 0, wrote_rarely: false, path: [0; WORDS] }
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

    /// Ends the frame by a way that its branch bits show.
    #[inline(always)]
    pub fn finish(&mut self) {
        if self.wrote_rarely {
            return self.leave();
        }
        if self.host.accept(false) {
            push_path(self.host.tape(), self.path, BITS);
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
        Laps { outer: self, count: 0, counted, unusual: None }
    }

    /// Starts a loop that probably only reads. Only laps that turn out to write are stored, and the
    /// rare bit at `offset` says whether there are any.
    #[inline(always)]
    pub fn rare_laps(&mut self, offset: usize) -> Laps<'_, Self> {
        Laps { outer: self, count: 0, counted: false, unusual: Some((0, offset)) }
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

impl<H: Host, const BITS: u32, const ALL: u32, const WORDS: usize> Outer
    for Frame<H, BITS, ALL, WORDS>
{
    #[inline(always)]
    fn mark(&mut self, offset: usize) {
        self.wrote(offset);
    }
}

impl<'a, F: Outer, const BITS: u32, const ALL: u32, const WORDS: usize>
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
            );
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
    tape.frames = tape.frames.wrapping_add(1);
}

#[inline(never)]
fn record<const BITS: u32, const ALL: u32, const WORDS: usize>(
    tape: &mut Tape,
    path: [u32; WORDS],
    reached: u32,
    wrote_rarely: bool,
) {
    if reached == FINISHED && !wrote_rarely {
        return push_path(tape, path, BITS);
    }
    push_path(tape, path, ALL);
    let frame = tape.frames;
    tape.spill().notes.push(Note { frame, reached });
}

/// A running loop. Dropping it stores the number of laps.
pub struct Laps<'a, F: Outer> {
    outer: &'a mut F,
    count: usize,
    counted: bool,
    /// The count that goes without saying, and the rare bit that says that it is another.
    unusual: Option<(usize, usize)>,
}

impl<F: Outer> Laps<'_, F> {
    /// Notes that reverse code knows how many `items` there are.
    #[inline(always)]
    pub fn expect(&mut self, items: &impl Iterator, offset: usize) {
        self.unusual = self.counted.then(|| (items.size_hint().0, offset));
    }
}

impl<F: Outer> Host for Laps<'_, F> {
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

impl<F: Outer> Drop for Laps<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        match self.unusual {
            Some((usual, _)) if self.count == usual => return,
            Some((_, offset)) => self.outer.mark(offset),
            None if self.counted => {}
            None => return,
        }
        self.outer.tape().push_count(self.count);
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

/// A running call of a twin whose receiver has keys. Reverse code needs those first, so they go on
/// the tape last, also if the twin panics and leaves a frame.
pub struct Call<'a, F: FnOnce(&mut Tape)> {
    tape: &'a mut Tape,
    took_effect: bool,
    save_keys: Option<F>,
}

impl<'a, F: FnOnce(&mut Tape)> Call<'a, F> {
    /// Starts the call.
    #[inline(always)]
    pub fn new(tape: &'a mut Tape, has_frame: bool, save_keys: F) -> Self {
        Self { tape, took_effect: has_frame, save_keys: Some(save_keys) }
    }

    /// The tape for the twin.
    #[inline(always)]
    pub fn tape(&mut self) -> &mut Tape {
        self.tape
    }

    /// Notes that the twin has returned.
    #[inline(always)]
    pub fn returned(mut self) {
        if let Some(save_keys) = self.save_keys.take() {
            save_keys(self.tape);
        }
    }
}

impl<F: FnOnce(&mut Tape)> Drop for Call<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(save_keys) = self.save_keys.take().filter(|_| self.took_effect) {
            save_keys(self.tape);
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
fn pop_note(tape: &mut Tape) -> Option<u32> {
    let latest = tape.frames;
    let spill = tape.spill();
    while spill.actions.pop_if(|(frame, _)| *frame == latest).is_some() {}
    spill.notes.pop_if(|note| note.frame == latest).map(|note| note.reached)
}

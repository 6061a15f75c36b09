//! The rollback stack and the commit queue.
//!
//! A tape has three stacks, or lanes: a shift register of bits, the bytes of numbers, and owned
//! values with a checked type. The register and the newest numbers are inline. Everything else is in
//! one [`Spill`] on the heap, which a call that saves only a little never touches.
//!
//! The functions that make room are `extern "C"` because those cannot unwind. Forward code then has
//! no progress to keep for a panic at each thing that it saves.

mod frame;
mod guards;
mod host;
mod output;
mod owned;
mod trace;
mod value;

use std::fmt;

use smallvec::SmallVec;

use crate::output::Action;
pub use frame::Frame;
pub use guards::Invocation;
pub use host::{Host, Progress};
pub use output::Deferring;
use owned::Owned;
pub use trace::Trace;

const INLINE_BYTES: usize = 24;

/// A bit register that holds nothing but the marker above its oldest bit.
const NO_BITS: u64 = 1;

/// What forward calls leave behind for their reverse and commit functions.
///
/// A tape holds any number of forward calls. A reverse function undoes the latest, and a commit
/// function releases all that are left. Generated code needs nothing more from you than the tape
/// itself; [`push`](Self::push) and [`pop`](Self::pop) are for hand-written inverses.
///
/// ```
/// use timewarp_runtime::Tape;
///
/// let mut tape = Tape::new();
/// tape.push(2.5_f64);
/// tape.push_bits(0b10, 2);
/// assert_eq!(tape.bits(), 66);
/// assert_eq!(tape.pop_bits(2), 0b10);
/// assert_eq!(tape.pop::<f64>(), 2.5);
/// ```
pub struct Tape {
    register: u64,
    numbers: [u8; INLINE_BYTES],
    /// The frames since the last commit that have a [`Mark`] and no branch bits.
    frames: u32,
    /// How many bytes of `numbers` are in use.
    filled: u8,
    /// Whether `spill` may hold owned values, and whether anything else. A part that is empty is not read,
    /// so most calls that save a struct touch only the spill's first cache line.
    owns: bool,
    spilled: bool,
    spill: Option<Box<Spill>>,
}

#[derive(Default)]
#[repr(C, align(64))]
struct Spill {
    owned: Owned,
    registers: Vec<u64>,
    /// The bits in `registers`.
    register_bits: usize,
    /// Each is what was inline, and how much of it was in use.
    numbers: SmallVec<[([u8; INLINE_BYTES], u8); 1]>,
    number_bytes: usize,
    notes: SmallVec<[Note; 2]>,
    actions: Vec<(Mark, Action)>,
}

/// Where a [frame] ends. It ties notes and actions to their frame, so that one which has neither
/// needs no space.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Mark {
    frames: u32,
    bits: usize,
}

/// Says that a frame was cut short or took a snapshot.
struct Note {
    frame: Option<Mark>,
    reached: u32,
}

/// The [`Note::reached`] of a frame that ran to its end, so that its branch bits tell its whole path.
const FINISHED: u32 = u32::MAX;

impl Tape {
    /// An empty tape. It does not allocate.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            register: NO_BITS,
            numbers: [0; INLINE_BYTES],
            frames: 0,
            filled: 0,
            owns: false,
            spilled: false,
            spill: None,
        }
    }

    /// The rollback data held: control bits, plus 8 × `size_of` each saved value. What those
    /// hold on the heap is left out here, and counted in a run's report.
    #[must_use]
    #[inline]
    pub fn bits(&self) -> usize {
        let inline = self.register.ilog2() as usize + 8 * usize::from(self.filled);
        inline
            + self.spilled().map_or(0, Spill::bits)
            + self.owned().map_or(0, |owned| 8 * owned.bytes())
    }

    /// Whether the tape holds neither rollback data nor queued output.
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.register == NO_BITS
            && self.filled == 0
            && self.owned().is_none_or(Owned::is_empty)
            && self.spilled().is_none_or(Spill::is_empty)
    }

    /// Releases every forward call on the tape: runs their queued output, then drops their saved
    /// values, both oldest first. The tape keeps its capacity.
    #[inline]
    pub fn commit(&mut self) {
        self.register = NO_BITS;
        self.frames = 0;
        self.filled = 0;
        if self.spilled {
            self.commit_spill();
        }
        if self.owns {
            self.owned_mut().clear();
            self.owns = false;
        }
    }

    #[inline(never)]
    fn commit_spill(&mut self) {
        let spill = self.spill();
        spill.registers.clear();
        spill.register_bits = 0;
        spill.numbers.clear();
        spill.number_bytes = 0;
        spill.notes.clear();
        spill.actions.drain(..).for_each(|(_, action)| action.submit());
        self.spilled = false;
    }

    /// Saves the low `count` bits of `bits`.
    ///
    /// # Panics
    ///
    /// If `count` is more than 32.
    #[inline(always)]
    pub fn push_bits(&mut self, bits: u32, count: u32) {
        assert!(count <= 32, "at most 32 bits can be pushed at once");
        if count == 0 {
            return;
        }
        let mut register = self.register;
        if register >> (64 - count) != 0 {
            self.spill_register();
            register = NO_BITS;
        }
        self.register = register << count | u64::from(bits) & ((1 << count) - 1);
    }

    /// Copies the register to the heap, for the caller to start a new one.
    #[cold]
    #[inline(never)]
    extern "C" fn spill_register(&mut self) {
        let full = self.register;
        let spill = self.spill();
        spill.registers.push(full);
        spill.register_bits += full.ilog2() as usize;
    }

    /// Takes back what the latest [`push_bits`](Self::push_bits) saved.
    ///
    /// # Panics
    ///
    /// If `count` is more than 32, or the tape holds fewer bits.
    #[inline]
    pub fn pop_bits(&mut self, count: u32) -> u32 {
        assert!(count <= 32, "at most 32 bits can be popped at once");
        if self.register >> count == 0 {
            self.reload_register(count);
        }
        let bits = self.register & ((1 << count) - 1);
        self.register >>= count;
        bits as u32
    }

    #[cold]
    fn reload_register(&mut self, count: u32) {
        match self.spill().registers.pop() {
            Some(older) if self.register == NO_BITS && older >> count != 0 => self.register = older,
            _ => mismatch(),
        }
        self.spill().register_bits -= self.register.ilog2() as usize;
    }

    #[inline(always)]
    fn push_number<const N: usize>(&mut self, bytes: [u8; N]) {
        let mut start = usize::from(self.filled);
        if start > INLINE_BYTES - N {
            self.spill_numbers();
            start = 0;
        }
        self.numbers[start..start + N].copy_from_slice(&bytes);
        self.filled = (start + N) as u8;
    }

    #[cold]
    #[inline(never)]
    extern "C" fn spill_numbers(&mut self) {
        let full = (self.numbers, std::mem::take(&mut self.filled));
        let spill = self.spill();
        spill.numbers.push(full);
        spill.number_bytes += usize::from(full.1);
    }

    #[inline]
    fn pop_number<const N: usize>(&mut self) -> [u8; N] {
        if self.filled == 0 {
            self.reload_numbers();
        }
        let bytes = *self.numbers[..self.filled.into()].last_chunk().unwrap_or_else(|| mismatch());
        self.filled -= N as u8;
        bytes
    }

    #[cold]
    fn reload_numbers(&mut self) {
        let spill = self.spill();
        let older = spill.numbers.pop().unwrap_or_else(|| mismatch());
        spill.number_bytes -= usize::from(older.1);
        (self.numbers, self.filled) = older;
    }

    fn mark(&self) -> Mark {
        let older = self.spilled().map_or(0, |spill| spill.register_bits);
        Mark { frames: self.frames, bits: older + self.register.ilog2() as usize }
    }

    #[inline(always)]
    fn spill(&mut self) -> &mut Spill {
        self.spilled = true;
        self.heap()
    }

    #[inline(always)]
    fn owned_mut(&mut self) -> &mut Owned {
        self.owns = true;
        &mut self.heap().owned
    }

    #[inline(always)]
    fn heap(&mut self) -> &mut Spill {
        match self.spill {
            Some(ref mut spill) => spill,
            None => self.new_spill(),
        }
    }

    #[cold]
    #[inline(never)]
    extern "C" fn new_spill(&mut self) -> &mut Spill {
        self.spill.insert(Box::default())
    }

    #[inline]
    fn spilled(&self) -> Option<&Spill> {
        if self.spilled { self.spill.as_deref() } else { None }
    }

    #[inline]
    fn owned(&self) -> Option<&Owned> {
        if self.owns { self.spill.as_deref().map(|spill| &spill.owned) } else { None }
    }

    /// Whether nothing is on the heap.
    #[inline]
    pub(crate) fn is_inline(&self) -> bool {
        !(self.owns | self.spilled)
    }

    /// Whether a saved value has a destructor, and so probably memory of its own.
    #[inline]
    pub(crate) fn has_destructors(&self) -> bool {
        self.owned().is_some_and(Owned::has_destructors)
    }

    /// The heap memory that the tape itself owns, without what its saved values point to.
    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.spill.as_deref().map_or(0, Spill::heap_bytes)
    }
}

impl Spill {
    fn bits(&self) -> usize {
        let cut_short = self.notes.iter().filter(|note| note.reached != FINISHED).count();
        self.register_bits + 8 * self.number_bytes + 32 * cut_short
    }

    fn is_empty(&self) -> bool {
        self.registers.is_empty()
            && self.numbers.is_empty()
            && self.notes.is_empty()
            && self.actions.is_empty()
    }

    fn heap_bytes(&self) -> usize {
        size_of::<Self>()
            + 8 * self.registers.capacity()
            + (INLINE_BYTES + 1) * self.numbers.capacity()
            + self.owned.heap_bytes()
            + size_of::<Note>() * self.notes.capacity()
            + size_of::<(Mark, Action)>() * self.actions.capacity()
    }
}

impl Default for Tape {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tape").field("bits", &self.bits()).finish_non_exhaustive()
    }
}

/// Reports that reverse code has met data that its forward code did not leave.
#[cold]
pub fn mismatch() -> ! {
    panic!("the tape or the state is not as the matching forward call left it")
}

#[cfg(test)]
mod tests;

//! The rollback stack and the commit queue.
//!
//! A tape has three stacks, or lanes: a shift register of bits, 64-bit words, and owned values with
//! a checked type. The register and the first three words are inline. Everything else is in one
//! [`Spill`] on the heap, which a call that saves only a little never touches.

mod frame;
mod output;
mod owned;
mod value;

use std::fmt;

use crate::commit::Action;
pub use frame::{Call, Frame, Host, Invocation, Trace};
pub use output::Deferring;
use owned::Owned;

const INLINE_WORDS: usize = 3;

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
    words: [u64; INLINE_WORDS],
    /// Frames recorded since the last commit. It ties notes and actions to their frame, so that a
    /// frame which has neither needs no space.
    frames: u32,
    word_count: u8,
    /// Whether `spill` may hold anything. While it is false the heap is not read.
    spilled: bool,
    spill: Option<Box<Spill>>,
}

#[derive(Default)]
struct Spill {
    registers: Vec<u64>,
    words: Vec<u64>,
    owned: Owned,
    notes: Vec<Note>,
    actions: Vec<(u32, Action)>,
}

/// Marks a frame that was cut short or took a snapshot.
struct Note {
    frame: u32,
    reached: u32,
}

impl Tape {
    /// An empty tape. It does not allocate.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            register: NO_BITS,
            words: [0; INLINE_WORDS],
            frames: 0,
            word_count: 0,
            spilled: false,
            spill: None,
        }
    }

    /// The rollback data held: control bits, plus 8 × `size_of` each saved value.
    #[must_use]
    #[inline]
    pub fn bits(&self) -> usize {
        let inline = self.register.ilog2() as usize + 64 * usize::from(self.word_count);
        inline + self.spilled().map_or(0, Spill::bits)
    }

    /// Whether the tape holds neither rollback data nor queued output.
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.register == NO_BITS
            && self.word_count == 0
            && self.spilled().is_none_or(Spill::is_empty)
    }

    /// Releases every forward call on the tape: runs their queued output, then drops their saved
    /// values, both oldest first. The tape keeps its capacity.
    #[inline]
    pub fn commit(&mut self) {
        self.register = NO_BITS;
        self.frames = 0;
        self.word_count = 0;
        if self.spilled {
            self.commit_spill();
        }
    }

    #[inline(never)]
    fn commit_spill(&mut self) {
        let spill = self.spill();
        spill.registers.clear();
        spill.words.clear();
        spill.notes.clear();
        spill.actions.drain(..).for_each(|(_, action)| action.submit());
        spill.owned.clear();
        self.spilled = false;
    }

    /// Saves the low `count` bits of `bits`.
    ///
    /// # Panics
    ///
    /// If `count` is more than 32.
    #[inline]
    pub fn push_bits(&mut self, bits: u32, count: u32) {
        assert!(count <= 32, "at most 32 bits can be pushed at once");
        if count == 0 {
            return;
        }
        if self.register >> (64 - count) != 0 {
            self.spill_register();
        }
        self.register = self.register << count | u64::from(bits) & ((1 << count) - 1);
    }

    #[cold]
    fn spill_register(&mut self) {
        let full = std::mem::replace(&mut self.register, NO_BITS);
        self.spill().registers.push(full);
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
    }

    #[inline]
    fn push_word(&mut self, word: u64) {
        match self.words.get_mut(usize::from(self.word_count)) {
            Some(slot) => {
                *slot = word;
                self.word_count += 1;
            }
            None => self.spill_word(word),
        }
    }

    #[inline(never)]
    fn spill_word(&mut self, word: u64) {
        self.spill().words.push(word);
    }

    #[inline]
    fn pop_word(&mut self) -> u64 {
        if self.spilled
            && let Some(word) = self.spill().words.pop()
        {
            return word;
        }
        self.word_count = self.word_count.checked_sub(1).unwrap_or_else(|| mismatch());
        self.words[usize::from(self.word_count)]
    }

    #[inline]
    fn spill(&mut self) -> &mut Spill {
        self.spilled = true;
        self.spill.get_or_insert_with(Box::default)
    }

    #[inline]
    fn spilled(&self) -> Option<&Spill> {
        if self.spilled { self.spill.as_deref() } else { None }
    }

    /// The heap memory that the tape itself owns, without what its saved values point to.
    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.spill.as_deref().map_or(0, Spill::heap_bytes)
    }
}

impl Spill {
    fn bits(&self) -> usize {
        let registers: usize = self.registers.iter().map(|full| full.ilog2() as usize).sum();
        let cut_short = self.notes.iter().filter(|note| note.reached != frame::FINISHED).count();
        registers + 64 * self.words.len() + 8 * self.owned.bytes() + 32 * cut_short
    }

    fn is_empty(&self) -> bool {
        self.registers.is_empty()
            && self.words.is_empty()
            && self.owned.is_empty()
            && self.notes.is_empty()
            && self.actions.is_empty()
    }

    fn heap_bytes(&self) -> usize {
        size_of::<Self>()
            + 8 * (self.registers.capacity() + self.words.capacity())
            + self.owned.heap_bytes()
            + size_of::<Note>() * self.notes.capacity()
            + size_of::<(u32, Action)>() * self.actions.capacity()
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

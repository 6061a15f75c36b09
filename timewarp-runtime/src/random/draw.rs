//! An event's generator, lent mutably or through a shared borrow.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

use super::generator::{GOLDEN_GAMMA, Generator, mix};
use super::{basic_draws, open_unit, require_choice, scale};
use crate::Undo;

const UNSEEDED: u8 = 0;
const LENT: u8 = 1;
const SHARED: u8 = 2;

/// Which of an [`EventGenerator`]'s two forms is current, if either. It is all that an event has to
/// initialise.
#[derive(Default)]
pub(crate) struct Form(AtomicU8);

/// Room for the running event's generator, in both forms. The shared one has atomics in place of cells
/// only so that a context stays `Sync`.
#[derive(Default)]
pub(crate) struct EventGenerator {
    lent: Generator,
    counter: AtomicU64,
    key: AtomicU64,
}

impl EventGenerator {
    #[inline(always)]
    pub fn lend(&mut self, form: &mut Form, seeded: impl FnOnce() -> Generator) -> &mut Generator {
        let form = form.0.get_mut();
        if *form != LENT {
            self.lent = match *form {
                UNSEEDED => seeded(),
                _ => Generator { counter: *self.counter.get_mut(), key: *self.key.get_mut() },
            };
            *form = LENT;
        }
        &mut self.lent
    }

    #[inline(always)]
    pub fn share(&self, form: &Form, seeded: impl FnOnce() -> Generator) -> Draw<'_> {
        let was = form.0.load(Relaxed);
        if was != SHARED {
            let Generator { counter, key } =
                if was == UNSEEDED { seeded() } else { self.lent.clone() };
            self.counter.store(counter, Relaxed);
            self.key.store(key, Relaxed);
            form.0.store(SHARED, Relaxed);
        }
        Draw { counter: &self.counter, key: self.key.load(Relaxed) }
    }
}

/// A handle to the event's [`Generator`], from [`Context::draw`](crate::Context::draw).
///
/// All handles of an event advance the same generator. If threads draw from it at once, which numbers
/// they get differs between runs.
#[derive(Debug)]
pub struct Draw<'a> {
    counter: &'a AtomicU64,
    key: u64,
}

impl Draw<'_> {
    /// A number strictly between 0 and 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        open_unit(self.word64())
    }

    /// A number in `0..n`.
    ///
    /// # Panics
    ///
    /// If `n` is 0.
    #[inline]
    #[track_caller]
    pub fn below(&mut self, n: usize) -> usize {
        require_choice(n);
        scale(self.word64(), n)
    }

    #[inline]
    fn word64(&mut self) -> u64 {
        let counter = self.save().wrapping_add(GOLDEN_GAMMA);
        self.restore(counter);
        mix(counter, self.key)
    }

    #[inline]
    fn word32(&mut self) -> u32 {
        (self.word64() >> 32) as u32
    }

    #[inline]
    fn step_back(&mut self) {
        self.restore(self.save().wrapping_sub(GOLDEN_GAMMA));
    }
}

/// It lets a `#[reversible]` function take a `&mut Draw`.
impl Undo for Draw<'_> {
    type Saved = u64;

    #[inline]
    fn save(&self) -> u64 {
        self.counter.load(Relaxed)
    }

    #[inline]
    fn restore(&mut self, counter: u64) {
        self.counter.store(counter, Relaxed);
    }
}

basic_draws!(Draw<'_>, steps for 64 bits: 1, for a fraction: 1);

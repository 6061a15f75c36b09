//! Bounds optimism, with no setting.
//!
//! The bound is a *window*: the number of speculative events that a worker may hold. Counting events
//! and not virtual time makes it independent of the model's units. It widens for as long as few events
//! are rolled back.
//!
//! The *step* is how many events run between two exchanges with the other workers. Long steps delay
//! messages and so cause rollbacks; short ones spend their time on the exchange.
//!
//! The window is also limited in wall time. A history that outgrows the cache slows every event, so a
//! long lead is allowed only on a machine where workers really stall. That limit also bounds what the
//! history's messages own on the heap, which the engine cannot see.

use crate::analysis::Counters;
use std::mem;
use std::time::Instant;

const NARROWEST: usize = 64;
/// The share of rolled-back events at which a window of `WIDE` or more narrows. A narrower one has short
/// steps, which cost more, and so it puts up with more.
const ROLLED_BACK: f64 = 0.005;
const WIDE: f64 = 2048.0;
/// An exchange costs about as much as a rolled-back event, so the step aims at that many.
const ROLLED_BACK_PER_STEP: f64 = 1.0;
/// GVT lags by a few steps, and the window has to cover that.
const STEPS_PER_WINDOW: f64 = 7.0;
const SHORTEST_STEP: usize = 8;
const LONGEST_STEP: f64 = 512.0;
/// Steps between two adjustments.
const STEPS: u64 = 32;

/// The seconds of work that a window may hold: usually, and where workers stall.
const LEAD: f64 = 130e-6;
const LONG_LEAD: f64 = 8e-3;
/// A round that takes so many seconds is a stall. A worker's own sweeps and sorts are shorter.
const STALL: f64 = 2e-3;
/// Workers count as stalling if that takes this share of the last `STALL_MEMORY` seconds.
const STALLED: f64 = 0.1;
const STALL_MEMORY: f64 = 0.1;

/// What a throttle has learnt, and keeps from one phase to the next.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    window: usize,
    step: usize,
    /// Events per second of running them, or infinity before that is measured.
    rate: f64,
    /// The share of the recent time that passed in stalls.
    stalled: f64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { window: 256, step: 32, rate: f64::INFINITY, stalled: 0.0 }
    }
}

pub(crate) struct Throttle {
    pub pace: Pace,
    /// The counts of processed and of rolled-back events at the last adjustment.
    counts: (u64, u64),
    /// When the last round ended. A seeded schedule must not depend on the clock, and has `None`.
    last_round: Option<Instant>,
    wants_timing: bool,
}

impl Throttle {
    pub fn new(pace: Pace, counters: &Counters, uses_clock: bool) -> Self {
        let counts = (counters.processed, counters.rolled_back);
        Self { pace, counts, last_round: uses_clock.then(Instant::now), wants_timing: uses_clock }
    }

    #[inline]
    pub fn window(&self) -> usize {
        self.pace.window
    }

    #[inline]
    pub fn step(&self) -> usize {
        self.pace.step
    }

    /// The time, if the step that begins is to be timed.
    #[inline]
    pub fn start_timing(&self) -> Option<Instant> {
        self.wants_timing.then(Instant::now)
    }

    pub fn end_timing(&mut self, started: Instant, events: u64) {
        if events > 0 {
            let (rate, old) = (events as f64 / started.elapsed().as_secs_f64(), self.pace.rate);
            // One step may have been held up, or have had to sort many events.
            self.pace.rate = if old.is_finite() { rate.clamp(old * 0.8, old * 2.0) } else { rate };
            self.wants_timing = false;
        }
    }

    /// Takes the events per second from a simulated clock.
    pub fn assume_rate(&mut self, rate: f64) {
        self.pace.rate = rate;
    }

    /// Called after each round. `widest` gives the window that memory allows.
    pub fn review(&mut self, counters: &Counters, widest: &mut dyn FnMut() -> usize) {
        if let Some(last) = &mut self.last_round {
            let began = mem::replace(last, Instant::now());
            let seconds = (*last - began).as_secs_f64();
            let weight = (seconds / STALL_MEMORY).min(1.0);
            self.pace.stalled += weight * (f64::from(seconds > STALL) - self.pace.stalled);
        }
        let (processed, rolled_back) = (counters.processed, counters.rolled_back);
        if processed - self.counts.0 >= STEPS * self.pace.step as u64 {
            let before = mem::replace(&mut self.counts, (processed, rolled_back));
            self.pace
                .adjust((rolled_back - before.1) as f64 / (processed - before.0) as f64, widest());
            self.wants_timing = self.last_round.is_some();
        }
    }
}

impl Pace {
    /// `undone` is the share of the latest events that were rolled back.
    fn adjust(&mut self, undone: f64, widest: usize) {
        let Self { window, step, rate, stalled } = *self;
        let adjusted = |size: usize, share_of_allowed: f64| match share_of_allowed {
            ..0.33 => size + size / 4,
            ..1.0 => size,
            _ => size - size / 8,
        };
        let lead = if stalled > STALLED { LONG_LEAD } else { LEAD };
        // A worker that is far ahead can give up its lead only as the others catch up.
        let widest = widest.min(((rate * lead) as usize).max(window - window / 4));
        let allowed = ROLLED_BACK * (WIDE / window as f64).max(1.0);
        self.window = adjusted(window, undone / allowed).min(widest).max(NARROWEST);

        let longest = LONGEST_STEP.min((rate * LEAD).min(self.window as f64) / STEPS_PER_WINDOW);
        let step = adjusted(step, undone * step as f64 / ROLLED_BACK_PER_STEP);
        self.step = step.min(longest as usize).max(SHORTEST_STEP);
    }
}

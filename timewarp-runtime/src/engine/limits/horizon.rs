//! Limits how much of a long lookahead a worker uses at once.
//!
//! A pause must wait for the horizon, since the events below it cannot be undone. With nearly
//! independent LPs that could be the whole run. Any lower horizon is as safe, so a worker reports one
//! that lies about a set number of its events ahead.

use crate::event::Time;

const EVENTS: u64 = 1 << 18;
/// The events that it takes to tell how dense they are.
const SAMPLE: u64 = 64;

#[derive(Clone, Copy, Default)]
pub(crate) struct HorizonLimit {
    /// The count of processed events and the time at which the present measurement began.
    since: Option<(u64, Time)>,
    measured: Option<Time>,
    /// Rounds without a measurement. The span starts tiny and grows with each.
    rounds: i32,
}

impl HorizonLimit {
    pub fn get(&self, lookahead: Time) -> Time {
        self.measured.unwrap_or_else(|| lookahead * 4f64.powi((self.rounds - 12).min(0)))
    }

    pub fn review(&mut self, processed: u64, now: Time) {
        self.rounds = (self.rounds + 1).min(12);
        let (count, began) = *self.since.get_or_insert((processed, now));
        let events = processed - count;
        if events >= SAMPLE && now > began {
            self.measured = Some((now - began) * EVENTS as f64 / events as f64);
            if events >= EVENTS {
                self.since = Some((processed, now));
            }
        }
    }
}

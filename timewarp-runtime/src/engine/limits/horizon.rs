//! Limits how much of a long lookahead a worker uses at once.
//!
//! A pause must wait for the horizon, since the events below it cannot be undone. With nearly independent
//! LPs that could be the whole run. Any lower horizon is as safe, so a worker shortens the lookahead that
//! it reports to the virtual time in which it runs about [`EVENTS`] events.

use crate::event::Time;

const EVENTS: u64 = 1 << 18;
/// How many events it takes to tell how dense in time they are.
const SAMPLE: u64 = 64;

#[derive(Clone, Copy, Default)]
pub(crate) struct HorizonLimit {
    /// The count of processed events, and the virtual time, at which the present measurement began.
    since: Option<(u64, Time)>,
    measured: Option<Time>,
    /// Until there is a measurement, the limit starts tiny and grows with each of these rounds.
    rounds: i32,
}

impl HorizonLimit {
    /// The most of `lookahead` that a worker should report.
    pub fn get(&self, lookahead: Time) -> Time {
        self.measured.unwrap_or_else(|| lookahead * 4f64.powi((self.rounds - 12).min(0)))
    }

    /// Called after each round, with the count of processed events and the time of the latest.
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

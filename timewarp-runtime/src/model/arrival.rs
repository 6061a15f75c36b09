//! When a message is to arrive, and the checks on that.

use crate::error::FaultKind;
use crate::event::Time;

/// From here on, a time cannot hold every whole number.
const MOST_TICKS: Time = (1_u64 << 53) as Time;

#[derive(Clone, Copy)]
pub(crate) enum Arrival {
    After(Time),
    At(Time),
}

impl Arrival {
    #[inline(always)]
    pub fn time(self, now: Time) -> Time {
        match self {
            Self::After(delay) => now + delay,
            // Adding zero turns -0.0, whose bits would be the greatest key, into 0.0.
            Self::At(time) => time + 0.0,
        }
    }

    #[inline(always)]
    fn given(self) -> Time {
        let (Self::After(given) | Self::At(given)) = self;
        given
    }

    /// Whether it is no sooner than a message with a delay of `lookahead`.
    #[inline(always)]
    pub fn respects(self, now: Time, lookahead: Time) -> bool {
        match self {
            Self::After(delay) => delay >= lookahead,
            Self::At(time) => time >= now + lookahead,
        }
    }

    /// Whether it is a whole number of ticks, and exact.
    #[inline(always)]
    pub fn is_whole(self, now: Time) -> bool {
        (self.given() as i64 as Time == self.given()) & (self.time(now) < MOST_TICKS)
    }

    /// Its time, if that is finite and not before `now`.
    #[inline(always)]
    pub fn checked(self, now: Time) -> Result<Time, FaultKind> {
        match self {
            _ if self.respects(now, 0.0) && self.time(now) < Time::INFINITY => Ok(self.time(now)),
            Self::After(delay) => Err(FaultKind::InvalidDelay(delay)),
            Self::At(time) => Err(FaultKind::InvalidTime(time)),
        }
    }

    #[inline(always)]
    pub fn check_lookahead(self, now: Time, lookahead: Time) -> Result<(), FaultKind> {
        let delay = match self {
            _ if self.respects(now, lookahead) => return Ok(()),
            Self::After(delay) => delay,
            Self::At(time) => time - now,
        };
        Err(FaultKind::UnderLookahead { delay, lookahead })
    }

    pub fn check_ticks(self, now: Time) -> Result<(), FaultKind> {
        match self.time(now) {
            _ if self.is_whole(now) => Ok(()),
            time if time >= MOST_TICKS => Err(FaultKind::TooManyTicks(time)),
            _ => Err(FaultKind::FractionalTicks(self.given())),
        }
    }
}

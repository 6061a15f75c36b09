//! The virtual times at which checkpoints are due.

use crate::event::{Key, Time};

#[derive(Clone, Debug, Default)]
pub(crate) struct Timetable {
    pub times: Vec<Time>,
    pub period: Option<Time>,
}

impl Timetable {
    pub fn is_empty(&self) -> bool {
        self.times.is_empty() && self.period.is_none()
    }

    /// Whether a checkpoint at `cut` is due to the period alone.
    pub fn is_only_periodic(&self, cut: Key) -> bool {
        let on_period =
            self.period.is_some_and(|period| Key::at(last_multiple(period, cut.time())) == cut);
        on_period && !self.times.iter().any(|&time| Key::at(time) == cut)
    }

    /// The first checkpoint after `done`, or `Key::MAX`. No event lies between `done`'s successor in
    /// the timetable and `quiet`, so of the periodic ones up to there only the last is taken.
    pub fn next(&self, done: Key, quiet: Key) -> Key {
        let periodic = self.period.filter(|_| quiet < Key::MAX).map(|period| {
            let count = (last_multiple(period, done.time()) / period).round() + 1.0;
            (count * period).max(done.time().next_up()).max(last_multiple(period, quiet.time()))
        });
        let times = self.times.iter().copied().chain(periodic).map(Key::at);
        times.filter(|&time| time > done).min().map_or(Key::MAX, |next| next.min(Key::MAX))
    }
}

/// The greatest multiple of `period`, as floating point has it, that is not above `time`.
fn last_multiple(period: Time, time: Time) -> Time {
    let count = (time / period).round();
    let multiple = if count * period > time { (count - 1.0) * period } else { count * period };
    multiple.min(time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_multiple_comes_once_despite_rounding() {
        let (timetable, mut done) = (Timetable { times: vec![], period: Some(0.1) }, Key::MIN);
        for count in 1..10_000 {
            done = timetable.next(done, done);
            assert_eq!(done.time(), f64::from(count) * 0.1);
            assert!(timetable.is_only_periodic(done));
        }
    }

    #[test]
    fn empty_periods_are_skipped_and_given_times_are_not() {
        let timetable = Timetable { times: vec![25.0], period: Some(10.0) };
        let next = |done, quiet| timetable.next(Key::at(done), Key::at(quiet)).time();
        assert_eq!([next(0.0, 3.0), next(10.0, 95.0), next(25.0, 95.0)], [10.0, 25.0, 90.0]);
        assert_eq!(next(25.0, f64::INFINITY), f64::INFINITY);
        assert!(next(1e300, 1e300) > 1e300);
    }
}

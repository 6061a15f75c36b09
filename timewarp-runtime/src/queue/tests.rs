use super::{Queue, Sieve};
use crate::event::{Address, Event, Key, Stamp, mix};
use std::collections::BTreeSet;

type Delay = fn(f64) -> f64;

/// Each maps a uniform draw to a delay.
const DELAYS: [Delay; 8] = [
    |u| -u.ln(),
    |_| 1.0,
    |_| 0.0,
    |u| if u < 0.9 { u * 1e-9 } else { u * 1e9 },
    |u| u.powi(-8),
    |u| (u * 4.0).floor(),
    |u| u * 1e-310,
    |u| u * 1e290,
];

/// A queue beside a plain ordered set.
struct Pair {
    queue: Queue<Box<u64>>,
    expected: BTreeSet<Key>,
    draws: u64,
}

impl Pair {
    fn new(seed: u64) -> Self {
        Self { queue: Queue::new(), expected: BTreeSet::new(), draws: seed << 32 }
    }

    fn uniform(&mut self) -> f64 {
        self.draws += 1;
        ((mix(self.draws) >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    fn push(&mut self, now: f64, delay: Delay) {
        let time = now + delay(self.uniform());
        let key = Key { time: time.to_bits(), tie: self.draws % 3, order: mix(self.draws) };
        let message = Box::new(key.order);
        self.queue.push(Event { key, to: Address::of(0), stamp: Stamp::MIN, message });
        self.expected.insert(key);
    }

    fn pop(&mut self) -> Option<f64> {
        let expected = self.expected.pop_first();
        if let Some(key) = expected {
            assert!(self.queue.pop_before(&key).is_none());
        }
        // Half of the events are taken as the fast path takes them.
        let (ready, &bound) = self.queue.ready();
        let first = ready.first_mut().filter(|_| self.draws.is_multiple_of(2));
        let taken = first.and_then(|place| place.take_if(|event| event.key < bound));
        taken.iter().for_each(|event| self.queue.taken(1, event.key.time));
        let event = taken.or_else(|| self.queue.pop_before(&Key::MAX));
        assert_eq!(event.as_ref().map(|e| (e.key, *e.message)), expected.map(|k| (k, k.order)));
        assert_eq!(self.queue.len(), self.expected.len());
        expected.map(Key::time)
    }
}

#[test]
fn events_leave_in_key_order_whatever_the_delays() {
    for (seed, delay) in DELAYS.into_iter().enumerate() {
        for population in [1, 30, 1000, 20_000] {
            let mut pair = Pair::new(seed as u64);
            (0..population).for_each(|_| pair.push(0.0, delay));
            for _ in 0..30_000 {
                let now = pair.pop().unwrap();
                pair.push(now, delay);
            }
            while pair.pop().is_some() {}
        }
    }
}

#[test]
fn order_survives_stragglers_sifting_and_changing_delays() {
    for seed in 0..8 {
        let mut pair = Pair::new(seed);
        let mut now = 0.0;
        for _ in 0..40 {
            let delay = DELAYS[(pair.uniform() * 6.9) as usize];
            let growth = pair.uniform() * 2.5;
            for _ in 0..1000 {
                now = pair.pop().unwrap_or(now);
                for _ in 0..(growth + pair.uniform()) as usize {
                    let from = if pair.uniform() < 0.1 { now * pair.uniform() } else { now };
                    pair.push(from, delay);
                }
            }
            let mut keys = BTreeSet::new();
            pair.queue.for_each(&mut |event| keys.extend([event.key]));
            assert_eq!(keys, pair.expected);
            if pair.uniform() < 0.3 {
                let is_leaving = &mut |event: &mut Event<_>| event.key.order % 2 == 1;
                pair.queue.sift(&mut Sieve { is_leaving, take: &mut drop });
                pair.expected.retain(|key| key.order % 2 == 0);
            }
        }
    }
}

#[test]
fn thousands_of_late_events_at_one_time_leave_in_key_order() {
    for population in [100, 20_000] {
        let mut pair = Pair::new(population);
        (0..population).for_each(|_| pair.push(0.0, DELAYS[5]));
        for _ in 0..12 {
            let now = (0..population / 2).filter_map(|_| pair.pop()).last().unwrap();
            (0..population / 2).for_each(|_| pair.push(now, DELAYS[2]));
        }
        while pair.pop().is_some() {}
    }
}

#[test]
fn memory_follows_the_population_and_not_the_time() {
    let mut pair = Pair::new(0);
    (0..20_000).for_each(|_| pair.push(0.0, DELAYS[0]));
    let mut bytes_after = |events| {
        for _ in 0..events {
            let now = pair.pop().unwrap();
            pair.push(now, DELAYS[0]);
        }
        pair.queue.bytes()
    };
    let early = bytes_after(50_000);
    assert!(bytes_after(450_000) < early + early / 4);
}

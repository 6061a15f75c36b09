//! Events, and the one total order in which they run.
//!
//! Events are ordered by time, and at equal times by *level*. An event's level is its message's priority,
//! except that a message with no delay is never below the level of its cause. Within a level:
//!
//! 1. Messages sent earlier come first, then those from the lower sender, then in send order.
//! 2. After them come the messages sent with no delay, by the length of the zero-delay chain that
//!    led to them, then by priority, sender and send order. So a cause always precedes its effect.
//!
//! Send order is counted per sender and per instant, not over the sender's life. A straggler at
//! another time therefore leaves a re-sent message's key as it was, which lazy cancellation needs.

use std::num::NonZeroU32;

/// Virtual time. A run starts at 0.
pub type Time = f64;

/// The address of a logical process (LP). A model of `n` LPs starts with the ids `0..n`.
pub type LpId = usize;

/// An event's place in the order. No two committed events share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Key {
    /// The bits of a time, which is never negative, so they order as the times do.
    pub time: u64,
    pub tie: u64,
    pub order: u64,
}

// The values of `Key::tie`, from the lowest:
//
// | From         | Holds                                                                        |
// |--------------|------------------------------------------------------------------------------|
// | 0            | The 128 levels below 0, with `LEVEL_BITS` each                               |
// | `DELAYED`    | Level 0, with a delay. With `order`, that is 127 bits for sender, time, seq. |
// | `ZERO_DELAY` | Level 0 with no delay, and then the levels above 0, with `LEVEL_BITS` each   |
//
// A level other than 0 has its messages with a delay in its lower half, with `SHORT_SEQ_BITS` for the seq.
// A message with no delay has its depth and then a byte for its priority, and sender and seq in `order`.
const DELAYED: u64 = 1 << 62;
const ZERO_DELAY: u64 = 3 << 62;
const LEVEL_BITS: u32 = 55;
const ABOVE_0: u64 = ZERO_DELAY + (1 << LEVEL_BITS);
const HALF_LEVEL: u64 = 1 << (LEVEL_BITS - 1);
const SHORT_SEQ_BITS: u32 = 23;
const DEPTH_BITS: u32 = LEVEL_BITS - 1 - 8;

/// The longest chain of zero-delay messages that a key has room for, with one to spare.
pub(crate) const MOST_DEPTH: u64 = (1 << DEPTH_BITS) - 2;

/// The least tie of a level other than 0.
#[inline(always)]
fn level_start(level: i8) -> u64 {
    let steps = u64::from(level.cast_unsigned() & 0x7f) << LEVEL_BITS;
    if level < 0 { steps } else { ZERO_DELAY + steps }
}

/// The tie of a message with no delay.
#[inline(always)]
fn zero_delay_tie(level: i8, depth: u64, priority: i8) -> u64 {
    let start = if level == 0 { ZERO_DELAY } else { level_start(level) + HALF_LEVEL };
    start + (depth << 8 | u64::from(priority.cast_unsigned() ^ 0x80))
}

impl Key {
    pub const MIN: Self = Self::at(0.0);
    pub const MAX: Self = Self::at(f64::INFINITY);

    /// The key that parts the events before `time` from those at or after it.
    pub const fn at(time: f64) -> Self {
        Self { time: time.to_bits(), tie: 0, order: 0 }
    }

    #[inline(always)]
    pub fn time(self) -> f64 {
        f64::from_bits(self.time)
    }

    /// The key that parts the events up to a time, given by its bits, from the later ones.
    pub fn after(time: u64) -> Self {
        Self::at(f64::from_bits(time).next_up())
    }

    /// The least key above this one.
    pub fn successor(self) -> Self {
        let (order, carry) = self.order.overflowing_add(1);
        Self { time: self.time, tie: self.tie + u64::from(carry), order }
    }

    /// The least key that an event from this one on can send with a delay of `lookahead` or more.
    pub fn reach(self, lookahead: f64) -> Self {
        let time = self.time() + lookahead;
        if time > self.time() {
            return Self::at(time);
        }
        let (level, depth) = self.level_and_depth();
        let tie = zero_delay_tie(level, depth.min(MOST_DEPTH) + 1, i8::MIN);
        Self { time: self.time, tie, order: 0 }
    }

    /// The event's level, and how many zero-delay sends in a row led to it.
    #[inline(always)]
    fn level_and_depth(self) -> (i8, u64) {
        let depth = (self.tie % HALF_LEVEL) >> 8;
        let level = match self.tie {
            DELAYED..ZERO_DELAY => return (0, 0),
            ZERO_DELAY..ABOVE_0 => return (0, depth),
            ..DELAYED => (self.tie >> LEVEL_BITS) as i8 + i8::MIN,
            ABOVE_0.. => ((self.tie - ZERO_DELAY) >> LEVEL_BITS) as i8,
        };
        (level, if self.tie & HALF_LEVEL == 0 { 0 } else { depth })
    }

    /// The key as checkpoints and timers hold it, which docs/checkpoints.md specifies. Such keys do not
    /// order as their events do, unless all priorities are 0.
    #[inline]
    pub fn to_stored(self) -> Self {
        let mut tie = self.tie;
        if (ZERO_DELAY..ZERO_DELAY + HALF_LEVEL).contains(&tie) {
            tie = ZERO_DELAY | (tie & 0xff ^ 0x80) << DEPTH_BITS | (tie % HALF_LEVEL) >> 8;
        }
        Self { tie: tie.wrapping_sub(DELAYED), ..self }
    }

    /// The inverse of [`Self::to_stored`].
    #[inline]
    pub fn from_stored(stored: Self) -> Self {
        let mut tie = stored.tie.wrapping_add(DELAYED);
        if (ZERO_DELAY..ZERO_DELAY + HALF_LEVEL).contains(&tie) {
            let priority = (tie >> DEPTH_BITS) as i8;
            tie = zero_delay_tie(0, tie % (1 << DEPTH_BITS), priority);
        }
        Self { tie, ..stored }
    }
}

/// Makes the keys of ordinary messages: with a delay and priority 0, when ties are not shuffled.
///
/// It holds a constant. One that the compiler knew would take a register for all of a handler.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OrdinaryKeys(u64);

impl OrdinaryKeys {
    pub const NEW: Self = Self(DELAYED);

    #[inline(always)]
    pub fn key(self, time: f64, sent: f64, sender: u32, seq: u32) -> Key {
        Key { time: time.to_bits(), tie: self.0 + sent.to_bits(), order: join(sender, seq) }
    }
}

#[inline(always)]
fn join(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// Where a message came from: what its key encodes, however ties are broken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Origin {
    pub sender: u32,
    pub sent: f64,
    /// The length of the zero-delay chain, or 0 for a message with a delay.
    pub depth: u64,
    /// How many messages the sender had already sent at that instant.
    pub seq: u32,
    pub priority: i8,
    pub level: i8,
}

impl Origin {
    /// That of a message for `time`, which is not before its `cause`.
    #[inline(always)]
    pub fn new(cause: Key, time: f64, (sender, seq): (u32, u32), priority: i8) -> Self {
        let sent = cause.time();
        if time > sent {
            return Self { sender, sent, depth: 0, seq, priority, level: priority };
        }
        let (level, depth) = cause.level_and_depth();
        Self { sender, sent, depth: depth + 1, seq, priority, level: priority.max(level) }
    }

    /// Whether a key has room for its seq.
    #[inline(always)]
    pub fn fits(self) -> bool {
        self.level == 0 || self.depth > 0 || self.seq < 1 << SHORT_SEQ_BITS
    }
}

/// How ties between senders are broken: in the order above, or shuffled by a seed.
///
/// A shuffle replaces the sender by a permutation of it, drawn anew for each time, and ranks that
/// above the send time. Messages between two LPs still keep their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ties(pub Option<u64>);

const ODD: u32 = 0x9e37_79b1;
const ODD_INVERSE: u32 = 0x0e8b_2f51;

impl Ties {
    /// The key of a message whose origin [fits](Origin::fits).
    #[inline(always)]
    pub fn key(self, time: f64, origin: Origin) -> Key {
        let Origin { sender, sent, depth, seq, priority, level } = origin;
        let rank = self.salts(time).map_or(sender, |(a, b)| {
            let x = (sender ^ a).wrapping_mul(ODD);
            (x ^ x >> 16 ^ b).wrapping_mul(ODD)
        });
        let time = time.to_bits();
        if depth > 0 {
            return Key {
                time,
                tie: zero_delay_tie(level, depth, priority),
                order: join(rank, seq),
            };
        }
        let (rank, sent) = (u128::from(rank), u128::from(sent.to_bits()));
        let source = if self.0.is_none() { sent << 32 | rank } else { rank << 63 | sent };
        let (start, seq_bits) =
            if level == 0 { (DELAYED, 32) } else { (level_start(level), SHORT_SEQ_BITS) };
        let ties = source << seq_bits | u128::from(seq);
        Key { time, tie: start + (ties >> 64) as u64, order: ties as u64 }
    }

    /// The key at which start hooks run, at the lowest level. Its origin, and so what they draw, is the
    /// same under any shuffle.
    pub fn start(self) -> Key {
        let (priority, level) = (i8::MIN, i8::MIN);
        self.key(0.0, Origin { sender: 0, sent: 0.0, depth: 0, seq: 0, priority, level })
    }

    /// The inverse of [`Self::key`].
    #[inline]
    pub fn origin(self, key: Key) -> Origin {
        let (sender, seq) = ((key.order >> 32) as u32, key.order as u32);
        if self.0.is_none() && (DELAYED..ZERO_DELAY).contains(&key.tie) {
            let sent = f64::from_bits(key.tie - DELAYED);
            return Origin { sender, sent, depth: 0, seq, priority: 0, level: 0 };
        }
        self.unusual_origin(key)
    }

    fn unusual_origin(self, key: Key) -> Origin {
        let (level, depth) = key.level_and_depth();
        let (rank, sent, seq, priority) = if depth > 0 {
            ((key.order >> 32) as u32, key.time, key.order as u32, (key.tie ^ 0x80) as i8)
        } else {
            let (start, seq_bits) =
                if level == 0 { (DELAYED, 32) } else { (level_start(level), SHORT_SEQ_BITS) };
            let ties = u128::from(key.tie - start) << 64 | u128::from(key.order);
            let (source, seq) = (ties >> seq_bits, (ties % (1 << seq_bits)) as u32);
            match self.0 {
                None => (source as u32, (source >> 32) as u64, seq, level),
                Some(_) => ((source >> 63) as u32, (source % (1 << 63)) as u64, seq, level),
            }
        };
        let sender = self.salts(key.time()).map_or(rank, |(a, b)| {
            let x = rank.wrapping_mul(ODD_INVERSE) ^ b;
            (x ^ x >> 16).wrapping_mul(ODD_INVERSE) ^ a
        });
        Origin { sender, sent: f64::from_bits(sent), depth, seq, priority, level }
    }

    #[inline]
    fn salts(self, time: f64) -> Option<(u32, u32)> {
        let salt = mix(mix(self.0?) ^ time.to_bits());
        Some((salt as u32, (salt >> 32) as u32))
    }
}

/// SplitMix64's output function. Results depend on it, so it never changes.
#[inline]
pub(crate) fn mix(x: u64) -> u64 {
    let z = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// An LP's id, split. LPs created during a run belong to the *family* of one of the model's first LPs,
/// their *root*. A family shares a worker, a clock and a history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub root: u32,
    /// 0 for the root itself.
    pub member: u32,
}

impl Address {
    #[inline(always)]
    pub fn of(id: usize) -> Self {
        Self { root: id as u32, member: (id >> 32) as u32 }
    }

    #[inline(always)]
    pub fn id(self) -> usize {
        join(self.member, self.root) as usize
    }
}

/// Tells apart the copies of a message that a sender makes before and after a rollback.
///
/// It is odd if the message may be a timer, so that no other has to be looked for among the cancelled ones.
pub(crate) type Stamp = NonZeroU32;

/// The stamp of a message whose first stamp is not known, as after a checkpoint.
pub(crate) const INHERITED: Stamp = Stamp::MIN;

/// A message on its way.
#[derive(Debug)]
pub(crate) struct Event<M> {
    pub key: Key,
    pub to: Address,
    pub stamp: Stamp,
    pub message: M,
}

impl<M> Event<M> {
    #[inline(always)]
    pub fn may_be_timer(&self) -> bool {
        self.stamp.get() % 2 == 1
    }

    #[inline(always)]
    pub fn id(&self) -> EventId {
        EventId { key: self.key, root: self.to.root, stamp: self.stamp }
    }
}

/// Names one copy of one message. Sent on its own, it is that copy's antimessage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EventId {
    pub key: Key,
    pub root: u32,
    pub stamp: Stamp,
}

impl EventId {
    /// A bound for ordered maps: below every id with this key or a later one.
    pub fn first(key: Key) -> Self {
        Self { key, root: 0, stamp: Stamp::MIN }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn origin(sender: u32, sent: f64, depth: u64, seq: u32) -> Origin {
        Origin { sender, sent, depth, seq, priority: 0, level: 0 }
    }

    const PRIORITIES: [i8; 7] = [i8::MIN, -127, -1, 0, 1, 126, i8::MAX];

    #[test]
    fn keys_order_by_level_then_depth_then_priority() {
        for ties in [Ties(None), Ties(Some(3))] {
            let mut origins = Vec::new();
            for level in PRIORITIES {
                let delayed =
                    |sent, seq| Origin { priority: level, level, ..origin(u32::MAX, sent, 0, seq) };
                origins.extend([delayed(0.0, 0), delayed(1e300, 0), delayed(1e300, (1 << 23) - 1)]);
                for depth in [1, 2, MOST_DEPTH] {
                    let below = PRIORITIES.into_iter().filter(|&priority| priority <= level);
                    origins.extend(below.map(|priority| Origin {
                        priority,
                        level,
                        ..origin(7, f64::MAX, depth, u32::MAX)
                    }));
                }
            }
            let keys: Vec<_> = origins.iter().map(|&origin| ties.key(f64::MAX, origin)).collect();
            assert!(keys.is_sorted_by(|a, b| a < b));
            for (&key, &origin) in keys.iter().zip(&origins) {
                assert!(origin.fits());
                assert_eq!((ties.origin(key), Key::from_stored(key.to_stored())), (origin, key));
                let effect = ties.key(f64::MAX, Origin::new(key, f64::MAX, (0, 0), i8::MIN));
                assert!(key < key.reach(0.0) && key.reach(0.0) <= effect);
            }
        }
    }

    #[test]
    fn keys_of_priority_0_are_stored_as_format_1_has_them() {
        let stored = |ties: Ties, origin| ties.key(9.0, origin).to_stored();
        let (time, order) = (9f64.to_bits(), 5 << 32 | 6);
        assert_eq!(
            stored(Ties(None), origin(5, 2.0, 0, 6)),
            Key { time, tie: 2f64.to_bits(), order }
        );
        assert_eq!(stored(Ties(None), origin(5, 9.0, 3, 6)), Key { time, tie: 1 << 63 | 3, order });
    }

    #[test]
    fn a_key_gives_back_its_origin() {
        for seed in 0..1000 {
            let (sender, seq) = (mix(seed) as u32, mix(seed + 1) as u32);
            for ties in [Ties(None), Ties(Some(seed))] {
                for origin in
                    [origin(sender, 0.1 * seed as f64, 0, seq), origin(sender, 1e3, 7, seq)]
                {
                    assert_eq!(ties.origin(ties.key(1e3, origin)), origin);
                }
            }
        }
    }

    #[test]
    fn one_senders_messages_keep_their_order_under_any_shuffle() {
        let sends = [(1.0, 0, 5), (1.0, 0, 6), (1.5, 0, 0), (2.0, 1, 0), (2.0, 1, 1), (2.0, 2, 2)];
        for ties in (0..100).map(Some).chain([None]).map(Ties) {
            let keys = sends.map(|(sent, depth, seq)| ties.key(2.0, origin(3, sent, depth, seq)));
            assert!(keys.is_sorted_by(|a, b| a < b));
        }
    }

    #[test]
    fn a_shuffle_reorders_senders_whenever_they_sent() {
        let swapped = (0..1000).map(|seed| Ties(Some(seed))).filter(|ties| {
            ties.key(3.0, origin(0, 1.0, 0, 0)) > ties.key(3.0, origin(1, 2.0, 0, 0))
        });
        assert!((400..600).contains(&swapped.count()));
    }
}

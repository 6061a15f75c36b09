//! Events, and the one total order in which they run.
//!
//! Events are ordered by time. At equal times:
//!
//! 1. Messages sent earlier come first, then those from the lower sender, then in send order.
//! 2. After them come the messages sent with no delay, by the length of the zero-delay chain that
//!    led to them, then by sender and send order. So a cause always precedes its effect.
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

/// Set in `Key::tie` for a zero-delay message, whose chain depth is then in the other bits.
const ZERO_DELAY: u64 = 1 << 63;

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
        Self { time: self.time, tie: ZERO_DELAY | (self.depth() + 1), order: 0 }
    }

    /// How many zero-delay sends in a row led to this event.
    pub fn depth(self) -> u64 {
        if self.tie & ZERO_DELAY == 0 { 0 } else { self.tie - ZERO_DELAY }
    }

    /// The key of a message with a delay, when ties are not shuffled.
    #[inline(always)]
    pub fn delayed(time: f64, sent: f64, sender: u32, seq: u32) -> Self {
        Self { time: time.to_bits(), tie: sent.to_bits(), order: join(sender, seq) }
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
    pub fn key(self, time: f64, origin: Origin) -> Key {
        let Origin { sender, sent, depth, seq } = origin;
        let rank = self.salts(time).map_or(sender, |(a, b)| {
            let x = (sender ^ a).wrapping_mul(ODD);
            (x ^ x >> 16 ^ b).wrapping_mul(ODD)
        });
        if depth > 0 {
            Key { time: time.to_bits(), tie: ZERO_DELAY | depth, order: join(rank, seq) }
        } else if self.0.is_none() {
            Key::delayed(time, sent, sender, seq)
        } else {
            let tie = u64::from(rank) << 31 | sent.to_bits() >> 32;
            Key { time: time.to_bits(), tie, order: join(sent.to_bits() as u32, seq) }
        }
    }

    /// The key at which start hooks run. Its origin, and so what they draw, is the same under any shuffle.
    pub fn start(self) -> Key {
        self.key(0.0, Origin { sender: 0, sent: 0.0, depth: 0, seq: 0 })
    }

    /// The inverse of [`Self::key`].
    #[inline]
    pub fn origin(self, key: Key) -> Origin {
        let (high, seq, depth) = ((key.order >> 32) as u32, key.order as u32, key.depth());
        let (rank, sent) = if depth > 0 {
            (high, key.time)
        } else if self.0.is_none() {
            (high, key.tie)
        } else {
            ((key.tie >> 31) as u32, join(key.tie as u32 & 0x7fff_ffff, high))
        };
        let sender = self.salts(key.time()).map_or(rank, |(a, b)| {
            let x = rank.wrapping_mul(ODD_INVERSE) ^ b;
            (x ^ x >> 16).wrapping_mul(ODD_INVERSE) ^ a
        });
        Origin { sender, sent: f64::from_bits(sent), depth, seq }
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
        Origin { sender, sent, depth, seq }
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

//! How packets get from one rank to another, over few channels.
//!
//! If every rank sent straight to every other, a packet would hold about one message, and the channels
//! would grow with the square of the ranks. So the distance to the receiver is written in digits, and a
//! message takes one hop for each that is not zero, lowest first. This is Bruck's all-to-all. The hops
//! of one digit are a *stage*. A few ranks have one stage, and so send straight to each other.

use std::ops::Range;

/// One rank's channels. Each has a distance of one digit, both to the rank that it sends to and from
/// the one that it receives from.
#[derive(Clone, Copy)]
pub(crate) struct Routes {
    rank: usize,
    ranks: usize,
    /// The bits of a digit.
    bits: u32,
}

impl Routes {
    /// The most bits in a digit. More make packets smaller, and fewer make ways longer.
    pub const BITS: u32 = 3;

    /// The routes with the fewest stages that digits of `most_bits` allow.
    pub fn new(rank: usize, ranks: usize, most_bits: u32) -> Self {
        let all_bits = ranks.max(2).next_power_of_two().ilog2();
        Self { rank, ranks, bits: all_bits.div_ceil(all_bits.div_ceil(most_bits)) }
    }

    pub fn stages(&self) -> u32 {
        self.ranks.max(2).next_power_of_two().ilog2().div_ceil(self.bits)
    }

    fn highest_digit(&self) -> usize {
        (1 << self.bits) - 1
    }

    /// The channels of a stage, in the order of their digits, from 1.
    pub fn of_stage(&self, stage: u32) -> Range<usize> {
        let first = stage as usize * self.highest_digit();
        first..first + ((self.ranks - 1) >> (stage * self.bits)).min(self.highest_digit())
    }

    pub fn channels(&self) -> usize {
        self.of_stage(self.stages() - 1).end
    }

    /// A stage's digit of the number of ranks. The last stage's has all higher bits too.
    pub fn digit_of_ranks(&self, stage: u32) -> usize {
        let upper = self.ranks >> (stage * self.bits);
        if stage + 1 == self.stages() { upper } else { upper & self.highest_digit() }
    }

    /// The rank that a channel sends to.
    pub fn target(&self, channel: usize) -> usize {
        let (stage, digit) = (channel / self.highest_digit(), channel % self.highest_digit() + 1);
        (self.rank + (digit << (stage as u32 * self.bits))) % self.ranks
    }

    /// The channel for the next hop towards another rank.
    #[inline]
    pub fn towards(&self, rank: usize) -> usize {
        self.first_hop(self.rank, rank)
    }

    /// The channel on which the packets of `sender` come in.
    #[cfg(any(test, feature = "mpi"))]
    pub fn channel_from(&self, sender: usize) -> usize {
        self.first_hop(sender, self.rank)
    }

    #[inline]
    fn first_hop(&self, from: usize, to: usize) -> usize {
        let (mut distance, mut first) = (if to > from { to } else { to + self.ranks } - from, 0);
        while distance & self.highest_digit() == 0 {
            (distance, first) = (distance >> self.bits, first + self.highest_digit());
        }
        first + (distance & self.highest_digit()) - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rank_is_reached_by_hops_of_rising_stages() {
        for (ranks, bits) in (1..70).flat_map(|ranks| [1, 2, 3].map(|bits| (ranks, bits))) {
            let routes = |rank| Routes::new(rank, ranks, bits);
            for to in 0..ranks {
                let (mut at, mut stages) = (ranks / 3, 0..routes(0).stages());
                while at != to {
                    let channel = routes(at).towards(to);
                    assert!(stages.any(|stage| routes(at).of_stage(stage).contains(&channel)));
                    let next = routes(at).target(channel);
                    assert_eq!(routes(next).channel_from(at), channel);
                    at = next;
                }
            }
        }
    }

    #[test]
    fn channels_grow_with_the_logarithm_of_the_ranks() {
        let channels =
            [1, 2, 8, 64, 1024, 1 << 18].map(|ranks| Routes::new(0, ranks, 3).channels());
        assert_eq!(channels, [0, 1, 7, 14, 22, 42]);
    }
}

//! What the transport between ranks needs from a network.

#![cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "only a run on ranks uses all of it"))]

/// Kinds of packet. Those of one kind from one rank arrive in the order sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lane {
    Batches,
    /// Collective exchanges between phases.
    Control,
    /// Rank 0 asks for a commit action to be run, and the rank that has it answers.
    Actions,
}

/// What the engine needs from a network. No call blocks.
pub(crate) trait Wire: Send {
    /// Sends a packet of any size.
    fn send(&mut self, to: usize, lane: Lane, packet: Vec<u8>);

    /// The next whole packet on a lane, and its sender. It is from rank `from`, if that is given.
    fn receive(&mut self, from: Option<usize>, lane: Lane) -> Option<(usize, Vec<u8>)>;

    /// Whether receivers have fallen so far behind that this rank should stop making packets.
    fn is_congested(&mut self) -> bool;

    /// Whether all packets have left this rank.
    fn is_flushed(&mut self) -> bool;

    /// Starts to combine these words, by `combine`, with those of all other ranks.
    fn begin_reduction(&mut self, words: &[u64]);

    /// The combined words, once.
    fn reduction(&mut self) -> Option<&[u64]>;

    /// Ends all ranks at once.
    fn abort(&mut self) -> !;
}

/// Merges one rank's report and packet counts into another's.
#[cfg(feature = "mpi")]
pub(super) fn combine(from: &[u64], into: &mut [u64]) {
    use crate::transport::Round;
    let mut round = Round::from_words(into);
    round.merge(&Round::from_words(from));
    into[..Round::WORDS].copy_from_slice(&round.to_words());
    into.iter_mut().zip(from).skip(Round::WORDS).for_each(|(sum, count)| *sum += count);
}

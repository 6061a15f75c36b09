//! What the transport between ranks needs from a network.

#![cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "only a run on ranks uses all of it"))]

/// Kinds of packet. Those of one kind from one rank arrive in the order sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lane {
    Batches,
    /// Rank 0 asks for a commit action to be run, and the rank that has it answers.
    Actions,
}

/// An exchange in which all ranks take part, with its buffers.
pub(crate) enum Collective {
    /// Gives every rank, in `all`, the sums or else the maxima of the ranks' words. They are below 2^63.
    Reduce { sums: bool, own: Vec<u64>, all: Vec<u64> },
    /// Fills the `bytes` of every rank with those of rank `from`, which are as many.
    Broadcast { from: usize, bytes: Vec<u8> },
    /// Brings the ranks' bytes to `all` on rank 0, which gives their `counts` and `offsets` there.
    Gather { own: Vec<u8>, counts: Vec<i32>, offsets: Vec<i32>, all: Vec<u8> },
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

    /// Starts an exchange. All ranks start theirs in the same order, one at a time.
    fn begin(&mut self, collective: Collective);

    /// The exchange, once it is over on this rank.
    fn completed(&mut self) -> Option<Collective>;

    /// Ends all ranks at once.
    fn abort(&mut self) -> !;
}

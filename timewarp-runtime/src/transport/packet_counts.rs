//! Accounts for the packets in flight between ranks, by Mattern's counters.
//!
//! Each packet carries its sender's round. With its report, a rank contributes how many packets it has
//! sent to each rank in that round, and the sums tell every rank how many it has to wait for.

/// A sender can be two rounds ahead of the one that a receiver is waiting to end.
const COLOURS: usize = 4;

pub(crate) struct PacketCounts {
    /// The reports that this rank has made.
    round: usize,
    sent: Vec<u64>,
    received: [u64; COLOURS],
}

impl PacketCounts {
    pub fn new(ranks: usize) -> Self {
        Self { round: 0, sent: vec![0; ranks], received: [0; COLOURS] }
    }

    /// Counts a packet, and returns the colour that it must carry.
    pub fn send(&mut self, to: usize) -> u8 {
        self.sent[to] += 1;
        (self.round % COLOURS) as u8
    }

    pub fn receive(&mut self, colour: u8) {
        self.received[usize::from(colour)] += 1;
    }

    /// Starts a new round, and returns what was sent to each rank in the last.
    pub fn report(&mut self) -> impl Iterator<Item = u64> {
        self.round += 1;
        self.sent.iter_mut().map(std::mem::take)
    }

    /// Closes the reported round if all its `expected` packets are here, and returns whether it did.
    pub fn settle(&mut self, expected: u64) -> bool {
        let received = &mut self.received[(self.round - 1) % COLOURS];
        let complete = *received == expected;
        if complete {
            *received = 0;
        }
        complete
    }
}

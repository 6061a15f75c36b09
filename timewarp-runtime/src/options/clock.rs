//! A simulated clock, with which the benchmarks predict runs on more workers than the machine has cores.

use crate::util::lock;
use std::sync::Mutex;

/// What a worker's work costs, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prices {
    /// Running an event that is certain.
    pub event: f64,
    /// What a speculative event costs beyond that, up to its commit.
    pub speculation: f64,
    /// Undoing an event.
    pub rollback: f64,
    /// Ending a GVT round and reporting to the next. The round's tokens cost what their packets do.
    pub round: f64,
    /// Sending a packet, and again receiving it.
    pub packet: f64,
    /// Sending a message or an antimessage, and again on each rank that receives it.
    pub message: f64,
    /// The time for which a packet is on its way, and costs no worker anything.
    pub latency: f64,
}

/// What the workers have done by a simulated clock.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The time until the last worker was done.
    pub seconds: f64,
    /// The seconds that all workers together spent on running and undoing events.
    pub in_events: f64,
    /// Those spent on messages, packets and rounds.
    pub in_exchanges: f64,
    /// The packets sent.
    pub packets: u64,
    /// The messages and antimessages in them.
    pub messages: u64,
}

/// Charges each worker for what it does, and has the one whose time is least go next.
#[derive(Debug)]
pub struct SimulatedClock {
    pub(crate) prices: Prices,
    pub(crate) is_direct: bool,
    pub(crate) reading: Mutex<Reading>,
}

impl SimulatedClock {
    /// A clock at zero.
    pub fn new(prices: Prices) -> Self {
        Self { prices, is_direct: false, reading: Mutex::default() }
    }

    /// Has each worker send straight to every other, to show what relaying gains.
    pub fn direct(self, is_direct: bool) -> Self {
        Self { is_direct, ..self }
    }

    /// Reads the clock, and sets it to zero.
    pub fn take(&self) -> Reading {
        std::mem::take(&mut lock(&self.reading))
    }
}

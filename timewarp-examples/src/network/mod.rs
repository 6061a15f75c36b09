//! A packet network with credit flow control, flow tables and retransmission.
//!
//! Pods stand in a line. Each has a switch, two senders and a receiver, with consecutive ids. A link
//! sends only while it has a credit for the buffer at its far end, and corrupts a few packets.
//! Time is counted in packet transmission times.
//!
//! The handlers are written as for a sequential simulator. `deny = "snapshots"` only has the
//! compiler confirm that none of them clones a collection.

mod hosts;
mod link;
mod stored;
mod switch;

use crate::example::totals;
use crate::{Example, Results, flag};
use hosts::{Receiver, Sender};
use link::Link;
use serde::{Deserialize, Serialize};
use switch::Switch;
use timewarp_runtime::kinds::{Address, Group, Layout};
use timewarp_runtime::{Distributed, Error, Simulation, Time, kinds};

/// The senders in a pod.
const SENDERS: usize = 2;
/// The LPs in a pod: the switch, the receiver, and the senders.
const POD: usize = 2 + SENDERS;

/// A packet network with credit flow control and retransmission
#[derive(Clone, Debug, clap::Args)]
pub struct Network {
    /// Switches, senders and receivers in all
    #[arg(long, value_name = "N", default_value = "256", value_parser = flag::lps)]
    pub lps: usize,
    /// Packets that the buffer at the end of a link can hold
    #[arg(long, value_name = "N", default_value_t = 8)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub credits: u32,
    /// Each sender's mean traffic, as a share of its link's capacity
    #[arg(long, value_name = "SHARE", default_value = "0.15", value_parser = flag::positive)]
    pub load: f64,
    /// The chance that a link corrupts a packet
    #[arg(long, value_name = "P", default_value = "0.005", value_parser = flag::probability)]
    pub loss: f64,
    /// A link's latency
    #[arg(long, value_name = "T", default_value = "0.25", value_parser = flag::non_negative)]
    pub lookahead: Time,
}

/// What all LPs share: the parameters, and where each kind is.
pub struct Fabric {
    network: Network,
    switches: Group<Switch>,
    receivers: Group<Receiver>,
    senders: Group<Sender>,
}

/// A flow, by its sender and its number there.
type FlowId = (Address<Sender>, u32);

kinds! {
    /// An LP of the model.
    #[derive(Clone, Debug, Hash, Serialize, Deserialize)]
    pub enum Node {
        /// Forwards packets.
        Switch,
        /// Starts flows, and resends what is not acknowledged.
        Sender,
        /// Acknowledges packets.
        Receiver,
    }

    /// An event of the model.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(from = "stored::Stored", into = "stored::Stored")]
    pub enum Event {
        ..,
        /// A message for a port, of any kind of LP.
        Link,
    }

    type Shared = Fabric;
}

impl Example for Network {
    type Lp = Node;

    fn simulation(&self) -> Result<Simulation<'static, Node>, String> {
        let mut pods = Layout::interleaved(self.lps, POD);
        let fabric = Fabric {
            network: self.clone(),
            switches: pods.add_parallel(1, Switch::new),
            receivers: pods.add_parallel(1, Receiver::new),
            senders: pods.add_parallel(SENDERS, Sender::new),
        };
        let Self { credits, load, loss, .. } = self;
        Ok(pods
            .simulation(fabric)
            .name(format!("network --credits {credits} --load {load} --loss {loss}"))
            .lookahead(self.lookahead)
            .end(5000.0))
    }

    fn results(ended: &Distributed<Node>) -> Result<Results, Error> {
        let [started, completed, resent, received] = totals(ended, |node| match node {
            Node::Sender(sender) => [sender.started.into(), sender.completed, sender.resent, 0],
            Node::Receiver(receiver) => [0, 0, 0, receiver.received.values().sum()],
            Node::Switch(_) => [0; 4],
        })?;
        Ok(vec![
            ("flows_started", started.into()),
            ("flows_completed", completed.into()),
            ("packets_received", received.into()),
            ("packets_resent", resent.into()),
        ])
    }
}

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
mod switch;

use crate::{Example, Results, flag};
use hosts::{Receiver, Sender};
use link::Packet;
use serde::{Deserialize, Serialize};
use switch::Switch;
use timewarp_runtime::{Context, LpId, Outcome, Process, Simulation, Time, reversible};

/// The LPs in a pod: the switch, the receiver, and the senders.
const POD: usize = 4;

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

/// A flow, by its sender and its number there.
type FlowId = (LpId, u32);

/// An event of the model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event {
    /// A packet arrives at a port.
    Arrival(usize, Packet),
    /// The far end of a port's link has room for one more packet.
    Credit(usize),
    /// A port has finished transmitting.
    Idle(usize),
    /// A sender has new data.
    NewFlow,
    /// A packet of a sender's flow has not been acknowledged in time.
    Timeout(u32, u32),
    /// A switch checks whether a flow is still in use.
    Expiry(FlowId),
}

/// An LP of the model.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub enum Node {
    /// Forwards packets.
    Switch(Switch),
    /// Starts flows, and resends what is not acknowledged.
    Sender(Sender),
    /// Acknowledges packets.
    Receiver(Receiver),
}

#[reversible(deny = "snapshots")]
impl Process for Node {
    type Message = Event;
    type Shared = Network;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if let Self::Sender(_) = self {
            hosts::schedule_next_flow(ctx);
        }
    }

    fn handle(&mut self, event: &Event, ctx: &mut Context<Self>) {
        match self {
            Self::Switch(switch) => switch.handle(event, ctx),
            Self::Sender(sender) => sender.handle(event, ctx),
            Self::Receiver(receiver) => receiver.handle(event, ctx),
        }
    }
}

impl Network {
    /// The LP with this id.
    pub fn node(&self, id: LpId) -> Node {
        match id % POD {
            0 => Node::Switch(Switch::new(id, self.credits)),
            1 => Node::Receiver(Receiver::new(id, self.credits)),
            _ => Node::Sender(Sender::new(id, self.credits)),
        }
    }
}

impl Example for Network {
    type Lp = Node;

    fn simulation(&self) -> Result<Simulation<'static, Node>, String> {
        let Self { credits, load, loss, .. } = self;
        Ok(Simulation::with_shared(self.clone(), self.lps, |id, network| network.node(id))
            .name(format!("network --credits {credits} --load {load} --loss {loss}"))
            .lookahead(self.lookahead)
            .end(5000.0))
    }

    fn results(outcome: &Outcome<Node>) -> Results {
        let (mut started, mut completed, mut resent, mut received) = (0, 0, 0, 0);
        for node in &outcome.states {
            match node {
                Node::Sender(sender) => {
                    started += u64::from(sender.started);
                    completed += sender.completed;
                    resent += sender.resent;
                }
                Node::Receiver(receiver) => received += receiver.received.values().sum::<u64>(),
                Node::Switch(_) => {}
            }
        }
        vec![
            ("flows_started", started.into()),
            ("flows_completed", completed.into()),
            ("packets_received", received.into()),
            ("packets_resent", resent.into()),
        ]
    }
}

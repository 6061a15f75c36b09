//! A switch, with a queue for each port and a table of the flows that pass through it.

use super::link::{Link, Packet, Port, return_credit};
use super::{Fabric, FlowId, POD};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use timewarp_runtime::kinds::{Accepts, Address, Context, Kind};
use timewarp_runtime::{Time, reversible};

/// Ports 1 to 3 lead to the pod's hosts, and these to the neighbouring switches. Routing is by
/// interval: every port but `WEST` leads to the id that is its number past the switch's own.
const WEST: usize = 0;
const EAST: usize = POD;

/// How long a flow stays in the table with no packets.
const IDLE_TIME: Time = 100.0;

#[derive(Clone, Debug, Default, Hash, Serialize, Deserialize)]
struct FlowRecord {
    packets: u64,
    is_active: bool,
}

/// An output-queued switch.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Switch {
    ports: Vec<Port>,
    flows: BTreeMap<FlowId, FlowRecord>,
    /// Packets of the flows that have left the table.
    forwarded: u64,
}

impl Switch {
    pub(super) fn new(pod: usize, fabric: &Fabric) -> Self {
        let (switches, credits) = (fabric.switches, fabric.network.credits);
        // Some ports at the two ends of the line lead nowhere. No packet is routed to them.
        let peer = |port| match port {
            WEST => (switches.at(pod.saturating_sub(1)).accepting(), EAST),
            _ => (Address::from_id(switches.at(pod).id() + port), 0),
        };
        let ports = (WEST..=EAST).map(|port| Port::new(port, peer(port), credits)).collect();
        Self { ports, flows: BTreeMap::new(), forwarded: 0 }
    }
}

/// A switch checks whether a flow is still in use.
#[derive(Clone, Debug, PartialEq)]
pub struct Expiry(pub(super) FlowId);

#[reversible(deny = "snapshots")]
impl Kind for Switch {
    type Message = Expiry;

    fn handle(&mut self, expiry: &Expiry, ctx: &mut Context<Self>) {
        self.expire(expiry.0, ctx);
    }
}

#[reversible(deny = "snapshots")]
impl Accepts<Link> for Switch {
    fn handle(&mut self, event: &Link, ctx: &mut Context<Self>) {
        match *event {
            Link::Arrival(port, packet) => self.route(port, packet, ctx),
            Link::Credit(port) => self.ports[port].add_credit(ctx),
            Link::Idle(port) => self.ports[port].become_idle(ctx),
        }
    }
}

#[reversible(deny = "snapshots")]
impl Switch {
    fn route(&mut self, input: usize, packet: Packet, ctx: &mut Context<Self>) {
        let upstream = self.ports[input].peer;
        if packet.is_corrupt {
            return return_credit(upstream, ctx);
        }
        let record = self.flows.entry(packet.flow).or_default();
        if record.packets == 0 {
            ctx.schedule(IDLE_TIME, Expiry(packet.flow));
        }
        record.packets += 1;
        record.is_active = true;
        let output = packet.to.id().saturating_sub(ctx.id()).min(EAST);
        self.ports[output].enqueue(packet, Some(upstream), ctx);
    }

    fn expire(&mut self, flow: FlowId, ctx: &mut Context<Self>) {
        let record = self.flows.get_mut(&flow).expect("only its expiry removes a flow");
        if record.is_active {
            record.is_active = false;
            ctx.schedule(IDLE_TIME, Expiry(flow));
        } else {
            self.forwarded += record.packets;
            self.flows.remove(&flow);
        }
    }
}

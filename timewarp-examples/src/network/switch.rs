//! A switch, with a queue for each port and a table of the flows that pass through it.

use super::link::{Packet, Port, return_credit};
use super::{Event, FlowId, Node, POD};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use timewarp_runtime::{Context, LpId, Time, reversible};

/// Ports 1 to 3 lead to the pod's hosts, and these to the neighbouring switches.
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
    pub(super) fn new(id: LpId, credits: u32) -> Self {
        let peer = |port| match port {
            WEST => (id.saturating_sub(POD), EAST),
            EAST => (id + POD, WEST),
            host => (id + host, 0),
        };
        let ports = (WEST..=EAST).map(|port| Port::new(port, peer(port), credits)).collect();
        Self { ports, flows: BTreeMap::new(), forwarded: 0 }
    }
}

#[reversible(deny = "snapshots")]
impl Switch {
    pub(super) fn handle(&mut self, event: &Event, ctx: &mut Context<Node>) {
        match *event {
            Event::Arrival(port, packet) => self.route(port, packet, ctx),
            Event::Credit(port) => self.ports[port].add_credit(ctx),
            Event::Idle(port) => self.ports[port].become_idle(ctx),
            Event::Expiry(flow) => self.expire(flow, ctx),
            _ => unreachable!("a switch has no flows of its own"),
        }
    }

    fn route(&mut self, input: usize, packet: Packet, ctx: &mut Context<Node>) {
        let upstream = self.ports[input].peer;
        if packet.is_corrupt {
            return return_credit(upstream, ctx);
        }
        let record = self.flows.entry(packet.flow).or_default();
        if record.packets == 0 {
            ctx.schedule(IDLE_TIME, Event::Expiry(packet.flow));
        }
        record.packets += 1;
        record.is_active = true;
        let output = packet.to.saturating_sub(ctx.id()).min(EAST);
        self.ports[output].enqueue(packet, Some(upstream), ctx);
    }

    fn expire(&mut self, flow: FlowId, ctx: &mut Context<Node>) {
        let record = self.flows.get_mut(&flow).expect("only its expiry removes a flow");
        if record.is_active {
            record.is_active = false;
            ctx.schedule(IDLE_TIME, Event::Expiry(flow));
        } else {
            self.forwarded += record.packets;
            self.flows.remove(&flow);
        }
    }
}

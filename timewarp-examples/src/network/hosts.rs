//! Senders and receivers, with a sliding window and a timer for each packet in it.

use super::link::{Packet, Port, return_credit};
use super::{Event, Node, POD};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use timewarp_runtime::{Context, LpId, Time, Timer, reversible};

/// A flow has from 1 to this many packets.
const LONGEST_FLOW: usize = 15;
/// The packets of a flow that may be unacknowledged.
const WINDOW: usize = 4;
/// A sender refuses new data while it has this many flows.
const MOST_FLOWS: usize = 8;
/// How many pods away a flow may go.
const REACH: usize = 2;
const TIMEOUT: Time = 80.0;

fn uplink(id: LpId, credits: u32) -> Port {
    Port::new(0, (id - id % POD, id % POD), credits)
}

pub(super) fn schedule_next_flow(ctx: &mut Context<Node>) {
    let mean = (LONGEST_FLOW + 1) as f64 / 2.0 / ctx.shared().load;
    let delay = ctx.rng().exponential(mean);
    ctx.schedule(delay, Event::NewFlow);
}

#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
struct Flow {
    to: LpId,
    packets: u32,
    next: u32,
    unacknowledged: BTreeMap<u32, Timer>,
}

/// A host that sends flows to receivers nearby.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Sender {
    port: Port,
    flows: BTreeMap<u32, Flow>,
    pub(super) started: u32,
    pub(super) completed: u64,
    pub(super) resent: u64,
}

impl Sender {
    pub(super) fn new(id: LpId, credits: u32) -> Self {
        let (port, flows) = (uplink(id, credits), BTreeMap::new());
        Self { port, flows, started: 0, completed: 0, resent: 0 }
    }
}

#[reversible(deny = "snapshots")]
impl Sender {
    pub(super) fn handle(&mut self, event: &Event, ctx: &mut Context<Node>) {
        match *event {
            Event::NewFlow => {
                schedule_next_flow(ctx);
                if self.flows.len() < MOST_FLOWS {
                    self.start_flow(ctx);
                }
            }
            Event::Arrival(_, packet) => {
                return_credit(self.port.peer, ctx);
                if !packet.is_corrupt {
                    self.acknowledge(packet.flow.1, packet.sequence, ctx);
                }
            }
            Event::Timeout(flow, sequence) => {
                self.resent += 1;
                self.send(flow, sequence, ctx);
            }
            Event::Credit(_) => self.port.add_credit(ctx),
            Event::Idle(_) => self.port.become_idle(ctx),
            Event::Expiry(_) => unreachable!("only switches have flow tables"),
        }
    }

    fn start_flow(&mut self, ctx: &mut Context<Node>) {
        let (own, last) = (ctx.id() / POD, (ctx.lps() - 2) / POD);
        let pod = (own + ctx.rng().below(2 * REACH + 1)).saturating_sub(REACH).min(last);
        let packets = 1 + ctx.rng().below(LONGEST_FLOW) as u32;
        let number = self.started;
        self.started += 1;
        let flow = Flow { to: pod * POD + 1, packets, next: 0, unacknowledged: BTreeMap::new() };
        self.flows.insert(number, flow);
        self.fill_window(number, ctx);
    }

    fn fill_window(&mut self, number: u32, ctx: &mut Context<Node>) {
        while let Some(flow) = self.flows.get_mut(&number)
            && flow.next < flow.packets
            && flow.unacknowledged.len() < WINDOW
        {
            let sequence = flow.next;
            flow.next += 1;
            self.send(number, sequence, ctx);
        }
    }

    fn send(&mut self, number: u32, sequence: u32, ctx: &mut Context<Node>) {
        let flow = self.flows.get_mut(&number).expect("a finished flow has no timers");
        let timer = ctx.set_timer(TIMEOUT, Event::Timeout(number, sequence));
        flow.unacknowledged.insert(sequence, timer);
        let packet = Packet { flow: (ctx.id(), number), sequence, to: flow.to, is_corrupt: false };
        self.port.enqueue(packet, None, ctx);
    }

    fn acknowledge(&mut self, number: u32, sequence: u32, ctx: &mut Context<Node>) {
        let Some(flow) = self.flows.get_mut(&number) else { return };
        let Some(timer) = flow.unacknowledged.remove(&sequence) else { return };
        ctx.cancel(timer);
        if flow.next == flow.packets && flow.unacknowledged.is_empty() {
            self.flows.remove(&number);
            self.completed += 1;
        } else {
            self.fill_window(number, ctx);
        }
    }
}

/// A host that acknowledges every packet.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Receiver {
    port: Port,
    /// Packets by sender, with duplicates.
    pub(super) received: BTreeMap<LpId, u64>,
}

impl Receiver {
    pub(super) fn new(id: LpId, credits: u32) -> Self {
        Self { port: uplink(id, credits), received: BTreeMap::new() }
    }
}

#[reversible(deny = "snapshots")]
impl Receiver {
    pub(super) fn handle(&mut self, event: &Event, ctx: &mut Context<Node>) {
        match *event {
            Event::Arrival(_, packet) => {
                return_credit(self.port.peer, ctx);
                if !packet.is_corrupt {
                    let sender = packet.flow.0;
                    *self.received.entry(sender).or_insert(0) += 1;
                    self.port.enqueue(Packet { to: sender, ..packet }, None, ctx);
                }
            }
            Event::Credit(_) => self.port.add_credit(ctx),
            Event::Idle(_) => self.port.become_idle(ctx),
            _ => unreachable!("a receiver has no timers"),
        }
    }
}

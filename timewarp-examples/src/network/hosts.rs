//! Senders and receivers, with a sliding window and a timer for each packet in it.

use super::link::{Link, Packet, Port, return_credit};
use super::{Fabric, SENDERS};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::convert::Infallible;
use timewarp_runtime::kinds::{Accepts, Address, Context, Kind};
use timewarp_runtime::{Time, Timer, reversible};

/// A flow has from 1 to this many packets.
const LONGEST_FLOW: usize = 15;
/// The packets of a flow that may be unacknowledged.
const WINDOW: usize = 4;
/// A sender refuses new data while it has this many flows.
const MOST_FLOWS: usize = 8;
/// How many pods away a flow may go.
const REACH: usize = 2;
const TIMEOUT: Time = 80.0;

/// A host's link to this port of its pod's switch.
fn uplink(pod: usize, port: usize, fabric: &Fabric) -> Port {
    Port::new(0, (fabric.switches.at(pod).accepting(), port), fabric.network.credits)
}

fn schedule_next_flow(ctx: &mut Context<Sender>) {
    let mean = (LONGEST_FLOW + 1) as f64 / 2.0 / ctx.shared().network.load;
    let delay = ctx.rng().exponential(mean);
    ctx.schedule(delay, Traffic::NewFlow);
}

#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
struct Flow {
    to: Address<Receiver>,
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
    pub(super) fn new(index: usize, fabric: &Fabric) -> Self {
        let port = uplink(index / SENDERS, 2 + index % SENDERS, fabric);
        Self { port, flows: BTreeMap::new(), started: 0, completed: 0, resent: 0 }
    }
}

/// What a sender schedules for itself.
#[derive(Clone, Debug, PartialEq)]
pub enum Traffic {
    /// It has new data.
    NewFlow,
    /// A packet of one of its flows has not been acknowledged in time.
    Timeout(u32, u32),
}

#[reversible(deny = "snapshots")]
impl Kind for Sender {
    type Message = Traffic;

    fn start(&mut self, ctx: &mut Context<Self>) {
        schedule_next_flow(ctx);
    }

    fn handle(&mut self, event: &Traffic, ctx: &mut Context<Self>) {
        match *event {
            Traffic::NewFlow => {
                schedule_next_flow(ctx);
                if self.flows.len() < MOST_FLOWS {
                    self.start_flow(ctx);
                }
            }
            Traffic::Timeout(flow, sequence) => {
                self.resent += 1;
                self.send(flow, sequence, ctx);
            }
        }
    }
}

#[reversible(deny = "snapshots")]
impl Accepts<Link> for Sender {
    fn handle(&mut self, event: &Link, ctx: &mut Context<Self>) {
        match *event {
            Link::Arrival(_, packet) => {
                return_credit(self.port.peer, ctx);
                if !packet.is_corrupt {
                    self.acknowledge(packet.flow.1, packet.sequence, ctx);
                }
            }
            Link::Credit(_) => self.port.add_credit(ctx),
            Link::Idle(_) => self.port.become_idle(ctx),
        }
    }
}

#[reversible(deny = "snapshots")]
impl Sender {
    fn start_flow(&mut self, ctx: &mut Context<Self>) {
        let Fabric { senders, receivers, .. } = ctx.shared();
        let own = senders.index_of(ctx.address()).expect("it is a sender") / SENDERS;
        let pod = (own + ctx.rng().below(2 * REACH + 1)).saturating_sub(REACH);
        let to = receivers.at(pod.min(receivers.len() - 1));
        let packets = 1 + ctx.rng().below(LONGEST_FLOW) as u32;
        let number = self.started;
        self.started += 1;
        let flow = Flow { to, packets, next: 0, unacknowledged: BTreeMap::new() };
        self.flows.insert(number, flow);
        self.fill_window(number, ctx);
    }

    fn fill_window(&mut self, number: u32, ctx: &mut Context<Self>) {
        while let Some(flow) = self.flows.get_mut(&number)
            && flow.next < flow.packets
            && flow.unacknowledged.len() < WINDOW
        {
            let sequence = flow.next;
            flow.next += 1;
            self.send(number, sequence, ctx);
        }
    }

    fn send(&mut self, number: u32, sequence: u32, ctx: &mut Context<Self>) {
        let flow = self.flows.get_mut(&number).expect("a finished flow has no timers");
        let timer = ctx.set_timer(TIMEOUT, Traffic::Timeout(number, sequence));
        flow.unacknowledged.insert(sequence, timer);
        let to = flow.to.accepting();
        let packet = Packet { flow: (ctx.address(), number), sequence, to, is_corrupt: false };
        self.port.enqueue(packet, None, ctx);
    }

    fn acknowledge(&mut self, number: u32, sequence: u32, ctx: &mut Context<Self>) {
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
    pub(super) received: BTreeMap<Address<Sender>, u64>,
}

impl Receiver {
    pub(super) fn new(pod: usize, fabric: &Fabric) -> Self {
        Self { port: uplink(pod, 1, fabric), received: BTreeMap::new() }
    }
}

#[reversible(deny = "snapshots")]
impl Kind for Receiver {
    /// It hears only from its link.
    type Message = Infallible;

    fn handle(&mut self, _: &Infallible, _: &mut Context<Self>) {}
}

#[reversible(deny = "snapshots")]
impl Accepts<Link> for Receiver {
    fn handle(&mut self, event: &Link, ctx: &mut Context<Self>) {
        match *event {
            Link::Arrival(_, packet) => {
                return_credit(self.port.peer, ctx);
                if !packet.is_corrupt {
                    let sender = packet.flow.0;
                    *self.received.entry(sender).or_insert(0) += 1;
                    self.port.enqueue(Packet { to: sender.accepting(), ..packet }, None, ctx);
                }
            }
            Link::Credit(_) => self.port.add_credit(ctx),
            Link::Idle(_) => self.port.become_idle(ctx),
        }
    }
}

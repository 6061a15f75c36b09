//! Packets, and one end of a link.

use super::{Event, FlowId, Node};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use timewarp_runtime::{Context, LpId, reversible};

/// A piece of a flow, or the acknowledgement of one.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Packet {
    pub(super) flow: FlowId,
    pub(super) sequence: u32,
    pub(super) to: LpId,
    pub(super) is_corrupt: bool,
}

/// An LP, and the number of one of its ports.
pub(super) type End = (LpId, usize);

/// A port, with the queue of packets that wait for its link.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub(super) struct Port {
    number: usize,
    pub(super) peer: End,
    credits: u32,
    is_busy: bool,
    /// Each packet, and the port upstream whose credit it is using.
    queue: VecDeque<(Packet, Option<End>)>,
}

impl Port {
    pub(super) fn new(number: usize, peer: End, credits: u32) -> Self {
        Self { number, peer, credits, is_busy: false, queue: VecDeque::new() }
    }
}

/// Tells the port at `end` that a packet of its has left the buffer here.
pub(super) fn return_credit(end: End, ctx: &mut Context<Node>) {
    ctx.send(end.0, ctx.shared().lookahead, Event::Credit(end.1));
}

#[reversible(deny = "snapshots")]
impl Port {
    pub(super) fn enqueue(&mut self, packet: Packet, from: Option<End>, ctx: &mut Context<Node>) {
        self.queue.push_back((packet, from));
        self.transmit(ctx);
    }

    pub(super) fn add_credit(&mut self, ctx: &mut Context<Node>) {
        self.credits += 1;
        self.transmit(ctx);
    }

    pub(super) fn become_idle(&mut self, ctx: &mut Context<Node>) {
        self.is_busy = false;
        self.transmit(ctx);
    }

    fn transmit(&mut self, ctx: &mut Context<Node>) {
        if self.is_busy || self.credits == 0 {
            return;
        }
        let Some((mut packet, from)) = self.queue.pop_front() else { return };
        self.credits -= 1;
        self.is_busy = true;
        let network = ctx.shared();
        packet.is_corrupt = ctx.rng().chance(network.loss);
        ctx.send(self.peer.0, 1.0 + network.lookahead, Event::Arrival(self.peer.1, packet));
        ctx.schedule(1.0, Event::Idle(self.number));
        if let Some(end) = from {
            return_credit(end, ctx);
        }
    }
}

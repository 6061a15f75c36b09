//! Packets, the messages on a link, and one end of a link.

use super::FlowId;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use timewarp_runtime::kinds::{Accepts, Address, Context};
use timewarp_runtime::reversible;

/// A piece of a flow, or the acknowledgement of one.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Packet {
    pub(super) flow: FlowId,
    pub(super) sequence: u32,
    pub(super) to: Address<Link>,
    pub(super) is_corrupt: bool,
}

/// What happens at a port, of a switch or a host alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// A packet arrives.
    Arrival(usize, Packet),
    /// The far end of the link has room for one more packet.
    Credit(usize),
    /// The port has finished transmitting.
    Idle(usize),
}

/// An LP, and the number of one of its ports.
pub(super) type End = (Address<Link>, usize);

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
pub(super) fn return_credit<K: Accepts<Link>>(end: End, ctx: &mut Context<K>) {
    ctx.send(end.0, ctx.shared().network.lookahead, Link::Credit(end.1));
}

#[reversible(deny = "snapshots")]
impl Port {
    pub(super) fn enqueue<K: Accepts<Link>>(
        &mut self,
        packet: Packet,
        from: Option<End>,
        ctx: &mut Context<K>,
    ) {
        self.queue.push_back((packet, from));
        self.transmit(ctx);
    }

    pub(super) fn add_credit<K: Accepts<Link>>(&mut self, ctx: &mut Context<K>) {
        self.credits += 1;
        self.transmit(ctx);
    }

    pub(super) fn become_idle<K: Accepts<Link>>(&mut self, ctx: &mut Context<K>) {
        self.is_busy = false;
        self.transmit(ctx);
    }

    fn transmit<K: Accepts<Link>>(&mut self, ctx: &mut Context<K>) {
        if self.is_busy || self.credits == 0 {
            return;
        }
        let Some((mut packet, from)) = self.queue.pop_front() else { return };
        self.credits -= 1;
        self.is_busy = true;
        let network = &ctx.shared().network;
        packet.is_corrupt = ctx.rng().chance(network.loss);
        ctx.send(self.peer.0, 1.0 + network.lookahead, Link::Arrival(self.peer.1, packet));
        ctx.send(ctx.address().accepting::<Link>(), 1.0, Link::Idle(self.number));
        if let Some(end) = from {
            return_credit(end, ctx);
        }
    }
}

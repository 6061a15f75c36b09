//! An event as checkpoints hold it. Its form is fixed, so that those of every release can be restored.
//!
//! A new model needs none of this: it derives serde's traits on its messages.

use super::hosts::Traffic;
use super::link::{Link, Packet};
use super::switch::Expiry;
use super::{Event, FlowId};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) enum Stored {
    Arrival(usize, Packet),
    Credit(usize),
    Idle(usize),
    NewFlow,
    Timeout(u32, u32),
    Expiry(FlowId),
}

impl From<Event> for Stored {
    fn from(event: Event) -> Self {
        match event {
            Event::Link(Link::Arrival(port, packet)) => Self::Arrival(port, packet),
            Event::Link(Link::Credit(port)) => Self::Credit(port),
            Event::Link(Link::Idle(port)) => Self::Idle(port),
            Event::Sender(Traffic::NewFlow) => Self::NewFlow,
            Event::Sender(Traffic::Timeout(flow, sequence)) => Self::Timeout(flow, sequence),
            Event::Switch(Expiry(flow)) => Self::Expiry(flow),
        }
    }
}

impl From<Stored> for Event {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::Arrival(port, packet) => Self::Link(Link::Arrival(port, packet)),
            Stored::Credit(port) => Self::Link(Link::Credit(port)),
            Stored::Idle(port) => Self::Link(Link::Idle(port)),
            Stored::NewFlow => Self::Sender(Traffic::NewFlow),
            Stored::Timeout(flow, sequence) => Self::Sender(Traffic::Timeout(flow, sequence)),
            Stored::Expiry(flow) => Self::Switch(Expiry(flow)),
        }
    }
}

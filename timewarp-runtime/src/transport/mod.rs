//! How workers exchange messages and agree on GVT.

mod link;
pub(crate) mod ranks;
mod reduction;
mod round;
mod routes;
mod seeded;
mod threads;

pub(crate) use link::{Batch, Link};
pub(crate) use round::{Halt, Reason, Round};
pub(crate) use seeded::Network;
pub(crate) use threads::Hub;

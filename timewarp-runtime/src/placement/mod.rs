//! Which worker runs which LP, and how that changes during a run.

mod balancer;
mod directory;

pub(crate) use balancer::{Balancer, Load, Measurement};
pub(crate) use directory::{Directory, Home};

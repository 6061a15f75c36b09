//! Which worker runs which LP, and how that changes during a run.

mod balancer;
mod directory;
mod forecast;
mod load;
mod monitor;
mod restored;
mod stripes;
mod worker_count;

pub(crate) use balancer::Balancer;
pub(crate) use directory::{Directory, Home};
pub(crate) use load::Loads;
pub(crate) use monitor::{Meter, Metered, Monitor};
pub(crate) use restored::place_restored;

//! Helpers that know nothing of simulation.

mod locking;
pub(crate) mod machine;
mod pool;
pub(crate) mod text;

pub(crate) use locking::lock;
pub(crate) use pool::{STACK, ThreadPool, cores};
pub(crate) use text::{grouped, short};

//! Helpers that know nothing of simulation.

pub(crate) mod machine;
mod pool;
pub(crate) mod text;

pub(crate) use pool::{STACK, ThreadPool, cores};
pub(crate) use text::{grouped, short};

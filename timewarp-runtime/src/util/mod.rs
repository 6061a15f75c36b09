//! Helpers that know nothing of simulation.

pub(crate) mod machine;
pub(crate) mod text;

pub(crate) use text::{grouped, short};

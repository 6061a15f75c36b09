//! The sequential scheduler, and check mode.

mod check;
#[cfg(all())]
pub(crate) mod scheduler;

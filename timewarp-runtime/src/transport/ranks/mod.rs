//! The transport between processes.
//!
//! All of it but [`mpi`] stands on the small [`Wire`](wire::Wire) trait. One mutex guards the wire, so only one
//! thread of a rank is ever inside MPI.

mod actions;
#[cfg(feature = "mpi")]
mod bridge;
mod cluster;
mod collectives;
#[cfg(feature = "mpi")]
mod detained;
mod failure;
pub(crate) mod launcher;
#[cfg(feature = "mpi")]
pub mod mpi;
mod output;
#[cfg(feature = "mpi")]
mod relay;
mod status;
mod wire;

pub(crate) use actions::Destinations;
#[cfg(feature = "mpi")]
pub(crate) use bridge::Bridge;
pub(crate) use cluster::Cluster;
pub(crate) use status::Status;

//! The transport between processes.
//!
//! All of it but [`mpi`] stands on the small [`Wire`](wire::Wire) trait. One mutex guards the wire, so only one
//! thread of a rank is ever inside MPI.

#[cfg(feature = "mpi")]
mod bridge;
mod cluster;
mod collectives;
#[cfg(feature = "mpi")]
mod detained;
pub(crate) mod launcher;
#[cfg(feature = "mpi")]
pub mod mpi;
mod output;
#[cfg(feature = "mpi")]
mod relay;
mod status;
mod wire;

#[cfg(feature = "mpi")]
pub(crate) use bridge::Bridge;
pub(crate) use cluster::Cluster;
pub(crate) use output::Destinations;
pub(crate) use status::Status;

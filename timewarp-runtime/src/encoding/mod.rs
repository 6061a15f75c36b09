//! The byte encoding of checkpoints and of messages between ranks.

#[cfg(feature = "serde")]
mod borrowing;
mod bytes;
#[cfg(feature = "serde")]
mod decoder;
#[cfg(feature = "serde")]
mod diagnosis;
pub(crate) mod difference;
#[cfg(feature = "serde")]
mod outline;
#[cfg(feature = "serde")]
mod problem;
#[cfg(feature = "serde")]
mod readback;
mod traits;
#[cfg(feature = "serde")]
mod values;
mod warnings;
mod writer;

pub(crate) use bytes::{Malformed, Put, Reader};
pub(crate) use traits::Unfit;
pub use traits::{Codec, Traits};
pub(crate) use warnings::Warnings;
pub(crate) use writer::Writer;

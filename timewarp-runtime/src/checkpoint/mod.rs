//! Checkpoint files: when they are due, what is in them, and how they are kept.
//!
//! The engine turns its LPs into bytes. This module knows them only as blobs.

mod format;
mod plan;
mod store;
mod timetable;

pub(crate) use format::{Contents, Header, Identity, Part, Totals};
pub(crate) use plan::Plan;
pub(crate) use store::{Store, read_checkpoint};
pub(crate) use timetable::Timetable;

//! Checkpoint files: when they are due, what is in them, and how they are kept.
//!
//! The engine turns its LPs into bytes. This module knows them only as blobs.

mod family;
mod format;
mod plan;
mod recorder;
mod source;
mod store;
mod timetable;

pub(crate) use family::{FamilyHeader, StoredFamily, WriteValue};
pub(crate) use format::{Contents, Identity, Part, Totals};
pub(crate) use plan::Plan;
pub(crate) use recorder::Recorder;
pub(crate) use source::Source;
pub(crate) use store::{Store, read_checkpoint};
pub(crate) use timetable::Timetable;

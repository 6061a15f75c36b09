//! Checkpoint files: when they are due, what is in them, and how they are kept.
//!
//! The engine turns its LPs into bytes. This module knows them only as blobs.

mod damage;
mod draft;
mod family;
mod format;
mod manifest;
mod merge;
mod part;
mod part_file;
mod plan;
mod recorder;
mod source;
mod staging;
mod store;
mod stored;
mod timetable;
mod whole;

pub(crate) use family::{FamilyHeader, StoredFamily};
pub(crate) use format::{Identity, Totals};
pub(crate) use merge::Share;
pub(crate) use part::Part;
pub(crate) use plan::{Plan, Spread};
pub(crate) use recorder::Recorder;
pub(crate) use source::{Source, VisitEvent};
pub(crate) use staging::Staging;
pub(crate) use store::Store;
pub(crate) use stored::Stored;
pub(crate) use timetable::Timetable;
#[cfg(feature = "mpi")]
pub(crate) use whole::Contents;

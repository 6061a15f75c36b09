//! Output and other actions that cannot be undone, and so wait for their event to commit.

mod action;
mod buffer;
mod capture;
mod deferral;
mod file;
pub mod record;
mod shared_files;
mod sink;
mod submit;
pub(crate) mod writes;

pub(crate) use action::{Action, Text};
pub(crate) use buffer::finish_output;
pub(crate) use capture::Capture;
pub(crate) use deferral::{begin_deferring, end_deferring, is_deferring, take_waiting};
pub use file::OutputFile;
pub(crate) use file::{sync_file, sync_output};
pub(crate) use shared_files::SharedFiles;
pub(crate) use sink::Sink;
pub use sink::Stream;
pub use submit::{on_commit, print};

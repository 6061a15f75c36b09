//! Output and other actions that cannot be undone, and so wait for their event to commit.

mod capture;
mod deferral;
mod file;
pub(crate) mod writes;
pub(crate) use capture::{Action, Capture};
pub use capture::{Stream, on_commit, print};
#[cfg(all())]
pub(crate) use deferral::{begin_deferring, end_deferring, is_deferring, take_waiting};
pub use file::OutputFile;
pub(crate) use file::{sync_file, sync_output};

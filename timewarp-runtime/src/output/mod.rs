//! Output and other actions that cannot be undone, and so wait for their event to commit.

mod action;
mod capture;
mod deferral;
mod file;
mod submit;
pub(crate) mod writes;
pub(crate) use action::Action;
pub use action::Stream;
pub(crate) use capture::Capture;
pub(crate) use deferral::{begin_deferring, end_deferring, is_deferring, take_waiting};
pub use file::OutputFile;
pub(crate) use file::{sync_file, sync_output};
pub use submit::{on_commit, print};

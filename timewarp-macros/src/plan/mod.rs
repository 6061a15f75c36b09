//! Chooses how each write is undone.
//!
//! Lowering leaves every site recording itself, which is the incremental method. Each pass here
//! finds sites that need not, because something else restores their place. Such a place is then
//! wrong, during a reverse call, until that something is reached; so a pass applies only where no
//! step in between reads the place or relies on its value.

mod aliasing;
mod elide;
mod hoist;
mod layout;
mod passes;
mod regenerate;
mod sites;
mod snapshot;

pub use passes::plan;

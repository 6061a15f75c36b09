//! Ways to see why a run is as fast as it is. None of them changes its result.

mod committed;
mod counters;
mod critical_path;
mod html;
mod lookback;
mod profile;
mod progress;
mod trace;
mod watchers;

pub(crate) use committed::Committed;
pub(crate) use counters::Counters;
pub use critical_path::{Costs, CriticalPath, PathEvent};
pub use lookback::LookbackReport;
pub use profile::Profile;
pub(crate) use profile::{Blame, Losses};
pub use progress::Progress;
pub(crate) use watchers::{Recording, Watchers};

//! What a user chooses about a run, and asks of it while it goes on.

mod clock;
mod control;
mod policy;
mod schedule;
pub use clock::{Prices, Reading, SimulatedClock};
pub use control::Control;
pub use policy::{Cancellation, Mode, Placement};
pub use schedule::Schedule;
pub(crate) use schedule::Schedules;

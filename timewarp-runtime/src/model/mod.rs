//! All that a model's author sees: processes, their context, and timers.

mod arrival;
mod context;
mod detect;
mod links;
mod outbox;
mod process;
mod randomness;
mod rules;
mod timer;

pub(crate) use arrival::Arrival;
pub use detect::OptionalTraits;
pub use links::Links;
pub(crate) use links::{Role, Topology};
pub(crate) use outbox::{Effect, Outbox};
pub use process::{Context, Process, TraitsOf, look_at_model};
pub(crate) use rules::Rules;
pub use timer::Timer;

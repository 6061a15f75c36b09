//! What generated code refers to. None of it is public API.

pub use crate::encoding::Traits;
pub use crate::model::{OptionalTraits, TraitsOf, look_at_model};
pub use crate::options::{Prices, Reading, Schedule, SimulatedClock};
pub use crate::output::{Stream, print, record};
pub use crate::unwind::watchdog::{descend, hold, tick};

pub use crate::tape::{Deferring, Frame, Invocation, Tape, Trace, mismatch};
pub use crate::undo::aliasing::apart;
pub use crate::undo::ask;
pub use crate::undo::borrow::Kept;
pub use crate::undo::call::Arguments;
pub use crate::undo::copying::displaced;
pub use crate::undo::cost::{self, deny_saving, deny_snapshots};
pub use crate::undo::exact::{Held, pop_held, require_primitive};
pub use crate::undo::hazard::{require_agreement, require_context};
pub use crate::undo::informed::Informed;
pub use crate::undo::key::{IndexType, look_at_indexing, save_keys};
pub use crate::undo::kind::{Absent, Duplicate, Generated, Lends, NoTwin, undo_if, unevaluated};
pub use crate::undo::lendable::{Lendable, Savable, Saving};
pub use crate::undo::look::{Frozen, Slot, any, any_item, look, look_at, never, receiver, same};
pub use crate::undo::picking::Picking;
pub use crate::undo::probe::{check_call, cost_if, lent, probe, writes};
pub use crate::undo::saver::cost_of_save;
pub use crate::undo::step::{invert, restore};
#[allow(deprecated)]
pub use crate::undo::{items_from_a_macro, require_certain};
pub use crate::{__with_twins as with_twins, __without_twins as without_twins};

/// What `kinds!` refers to.
pub mod kinds {
    pub use crate::kinds::dispatch::*;
}

/// What generated code imports: this module as `__rt`, and the traits that have twins or their fallbacks.
pub mod prelude {
    pub use crate::__private as __rt;
    pub use crate::undo::kind::fallbacks::*;
    pub use crate::undo::lendable::NotSaving as _;
    pub use crate::undo::twins::traits::*;
}

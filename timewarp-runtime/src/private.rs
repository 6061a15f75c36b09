//! What generated code refers to. None of it is public API.

pub use crate::encoding::Traits;
pub use crate::model::{Missing, OptionalTraits, Probe as TraitProbe};
pub use crate::options::Schedule;
pub use crate::output::{Stream, print};
pub use crate::unwind::watchdog::{descend, hold, tick};

pub use crate::tape::{Call, Deferring, Frame, Invocation, Tape, Trace, mismatch};
pub use crate::undo::copying::displaced;
pub use crate::undo::cost::{self, deny_saving, deny_snapshots};
pub use crate::undo::exact::{Held, pop_held, require_primitive};
pub use crate::undo::hazard::{require_agreement, require_context};
pub use crate::undo::informed::Informed;
pub use crate::undo::key::{IndexType, look_at_indexing, save_keys};
pub use crate::undo::kind::{Absent, Duplicate, Framed, Lends, NoTwin, Twin, undo_if, unevaluated};
pub use crate::undo::look::{Frozen, Slot, any, any_item, checked, look, look_at, never, same};
pub use crate::undo::picking::Picking;
pub use crate::undo::probe::{cost_if, lent, probe, snapshot_if, writes};
pub use crate::undo::require_certain;
pub use crate::undo::saver::{cost_of_save, save};
pub use crate::undo::twins::traits;

//! What is left of a hook, or of building an LP, until its turn comes in the order of the ids.

use crate::error::Error;
use crate::event::LpId;
use crate::output::{Action, Capture};

/// A call for one LP that has left output, or has failed.
pub(super) struct Call {
    pub id: LpId,
    pub output: Vec<Action>,
    pub result: Result<(), Error>,
}

impl Call {
    /// The call that this thread has just made, unless it has left nothing to release or report.
    #[inline]
    pub fn just_made(id: LpId, result: Result<(), Error>) -> Option<Self> {
        (Capture::any() || result.is_err()).then(|| Self { id, output: Capture::take(), result })
    }
}

//! The rollback stack and the commit queue.

use crate::commit::Action;

/// What forward calls leave behind for their reverse and commit functions.
#[derive(Default)]
pub struct Tape {
    actions: Vec<Action>,
}

impl Tape {
    /// An empty tape. It does not allocate.
    pub const fn new() -> Self {
        Self { actions: Vec::new() }
    }

    /// Releases every forward call on the tape, oldest first, and keeps the capacity.
    pub fn commit(&mut self) {
        self.actions.drain(..).for_each(Action::submit);
    }
}

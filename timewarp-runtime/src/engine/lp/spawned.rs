//! The LPs that a family has created during the run.

use rustc_hash::FxHashMap;

/// The part of a family's state that it has only once it has spawned an LP, or its root has exited.
pub(crate) struct Spawned<P> {
    /// The living spawned LPs, by member number.
    pub members: FxHashMap<u32, P>,
    /// How many LPs the family has ever created.
    pub count: u32,
    pub root_exited: bool,
}

impl<P> Default for Spawned<P> {
    fn default() -> Self {
        Self { members: FxHashMap::default(), count: 0, root_exited: false }
    }
}

impl<P> Spawned<P> {
    pub fn is_alive(&self, member: u32) -> bool {
        if member == 0 { !self.root_exited } else { self.members.contains_key(&member) }
    }

    pub fn bytes(&self) -> usize {
        2 * self.members.capacity() * size_of::<(u32, P)>()
    }
}

//! A view of one worker's LPs and events as bytes.

use super::family::WriteValue;
use crate::encoding::Unfit;
use crate::event::EventId;
use std::ops::RangeInclusive;

/// Takes an event, the member that it is for, and its message.
pub(crate) type VisitEvent<'a> = &'a mut dyn FnMut(EventId, u32, WriteValue<'_>);

/// A shard, whatever the model's types. Families are known by their index in it, which rises with their ids.
pub(crate) trait Source {
    fn families(&self) -> usize;

    /// The id of a family's root, and the time of its latest event.
    fn family(&self, index: usize) -> (u32, u64);

    /// Writes all of a family but its events.
    fn write_family(&self, index: usize, bytes: &mut Vec<u8>) -> Result<(), Unfit>;

    /// Visits the events that belong in the checkpoint, and are for the families of these `roots`.
    fn for_each_event(&self, roots: RangeInclusive<u32>, visit: VisitEvent<'_>);
}

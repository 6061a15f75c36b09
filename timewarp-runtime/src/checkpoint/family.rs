//! The layout of one family in a checkpoint, which docs/checkpoints.md specifies.

use crate::encoding::{Malformed, Put, Reader, Unfit};
use crate::event::Key;

/// Appends one of the model's values, as a blob.
pub(crate) type WriteValue<'a> = &'a dyn Fn(&mut Vec<u8>) -> Result<(), Unfit>;

/// Appends the state of a family's member, or for 0 the root's.
type WriteState<'a> = &'a dyn Fn(u32, &mut Vec<u8>) -> Result<(), Unfit>;

/// What a checkpoint holds of a family, beside its states and its events.
#[derive(Clone, Copy)]
pub(crate) struct FamilyHeader {
    /// The time of the family's latest event, and how many messages it has sent at that time.
    pub time: u64,
    pub seq: u32,
    pub root_exited: bool,
    /// How many LPs the family has ever created.
    pub spawned: u32,
}

/// A family as it is read, with the model's values still as bytes.
pub(crate) struct StoredFamily<'a> {
    pub header: FamilyHeader,
    pub root: &'a [u8],
    /// Each living spawned LP's number and state.
    pub members: Vec<(u32, &'a [u8])>,
    /// Each pending event's key, the member that it is for, and its message.
    pub events: Vec<(Key, u32, &'a [u8])>,
}

impl FamilyHeader {
    /// Writes all of a family but its events.
    pub fn write(
        self,
        mut members: Vec<u32>,
        state: WriteState<'_>,
        bytes: &mut Vec<u8>,
    ) -> Result<(), Unfit> {
        bytes.word(self.time);
        bytes.count(self.seq.into());
        state(0, bytes)?;
        bytes.count(self.root_exited.into());
        bytes.count(self.spawned.into());
        bytes.count(members.len() as u64);
        members.sort_unstable();
        for member in members {
            bytes.count(member.into());
            state(member, bytes)?;
        }
        // The format can list cancelled timers here. Their events are left out instead.
        bytes.count(0);
        Ok(())
    }
}

pub(super) fn write_event(
    key: Key,
    member: u32,
    message: WriteValue<'_>,
    bytes: &mut Vec<u8>,
) -> Result<(), Unfit> {
    bytes.key(key.to_stored());
    bytes.count(member.into());
    message(bytes)
}

/// Appends the id of a family's root as a count, and the family as a blob.
pub(super) fn put_family(root: u32, family: &[u8], bytes: &mut Vec<u8>) {
    bytes.count(root.into());
    bytes.count(family.len() as u64);
    bytes.extend_from_slice(family);
}

impl<'a> StoredFamily<'a> {
    pub fn read(blob: &'a [u8]) -> Result<Self, Malformed> {
        let reader = &mut Reader(blob);
        let (time, seq) = (reader.word()?, reader.count()?);
        let root = reader.blob()?;
        let header = FamilyHeader {
            time,
            seq,
            root_exited: reader.count::<u8>()? != 0,
            spawned: reader.count()?,
        };
        let (mut members, mut events) = (Vec::new(), Vec::new());
        for _ in 0..reader.count::<u32>()? {
            members.push((reader.count()?, reader.blob()?));
        }
        let cancelled: Vec<Key> =
            (0..reader.count::<u64>()?).map(|_| reader.key()).collect::<Result<_, _>>()?;
        while !reader.0.is_empty() {
            let (key, member, message) = (reader.key()?, reader.count()?, reader.blob()?);
            if cancelled.binary_search(&key).is_err() {
                events.push((Key::from_stored(key), member, message));
            }
        }
        Ok(Self { header, root, members, events })
    }
}

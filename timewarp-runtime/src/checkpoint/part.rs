//! One worker's share of a checkpoint, on its way to worker 0.

use super::draft::Draft;
use super::family::put_family;
use super::format::{Header, Identity, Totals};
use super::part_file::Receipt;
use super::source::Source;
use crate::encoding::{Malformed, Put, Reader, Unfit};
use crate::event::Key;

pub(crate) struct Part {
    pub cut: Key,
    pub totals: Totals,
    pub body: Body,
}

pub(crate) enum Body {
    /// For each family, the root's id as a count, and the family as a blob.
    Families(Vec<u8>),
    /// The worker has written its families to a file, for the checkpoint with this `id`.
    Filed { id: u64, worker: usize, receipt: Receipt },
}

impl Default for Body {
    fn default() -> Self {
        Self::Families(Vec::new())
    }
}

impl Part {
    /// The part of a shard that has run all its events below `cut` and no other, with or without those
    /// that are pending.
    pub fn in_memory(
        source: &dyn Source,
        cut: Key,
        totals: Totals,
        with_events: bool,
    ) -> Result<Self, Unfit> {
        let (mut draft, mut families) = (Draft::new(source, with_events), Vec::new());
        while let Some((root, family)) = draft.next()? {
            put_family(root, family, &mut families);
        }
        Ok(Self { cut, totals, body: Body::Families(families) })
    }

    /// The header of the checkpoint that has these parts.
    pub(super) fn header(identity: Identity, parts: &[Self]) -> Header {
        let totals = parts.iter().map(|part| part.totals).reduce(Totals::merge);
        Header { identity, cut: parts[0].cut, totals: totals.expect("there is a worker") }
    }

    pub fn write(&self, bytes: &mut Vec<u8>) {
        bytes.key(self.cut);
        self.totals.write(bytes);
        match &self.body {
            Body::Families(families) => {
                bytes.count(0);
                bytes.count(families.len() as u64);
                bytes.extend_from_slice(families);
            }
            Body::Filed { id, worker, receipt } => {
                bytes.count(1 + *worker as u64);
                bytes.word(*id);
                receipt.write(bytes);
            }
        }
    }

    pub fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        let (cut, totals) = (reader.key()?, Totals::read(reader)?);
        let body = match reader.count::<usize>()?.checked_sub(1) {
            None => Body::Families(reader.blob()?.to_vec()),
            Some(worker) => {
                Body::Filed { id: reader.word()?, worker, receipt: Receipt::read(reader)? }
            }
        };
        Ok(Self { cut, totals, body })
    }
}

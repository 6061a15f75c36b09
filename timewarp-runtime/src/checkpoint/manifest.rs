//! The file of a checkpoint in format 2. It lists the part files, which hold the families.

use super::damage::Damage;
use super::format::{Format, Header};
use super::part_file::Receipt;
use crate::encoding::{Put, Reader};
use std::io::Read;

pub(super) struct Manifest {
    /// The checkpoint's number, which names the folder of its parts.
    pub number: u64,
    /// A random word that each of its part files begins with.
    pub id: u64,
    /// Which worker had which LP. It is empty if that took a table.
    pub placement: Vec<u8>,
    /// By worker.
    pub receipts: Vec<Receipt>,
}

impl Manifest {
    /// The whole file.
    pub fn to_bytes(&self, header: &Header) -> Vec<u8> {
        let mut body = Vec::new();
        header.write(&mut body);
        body.word(self.number);
        body.word(self.id);
        body.blob(|bytes| bytes.extend(&self.placement));
        self.receipts.iter().for_each(|receipt| receipt.write(&mut body));
        let mut bytes = Format::Parts.preamble(body.len());
        bytes.append(&mut body);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// `body` is what lies between the preamble and the checksum.
    pub fn read(mut body: impl Read) -> Result<(Header, Self), Damage> {
        let mut bytes = Vec::new();
        body.read_to_end(&mut bytes)?;
        let reader = &mut Reader(&bytes);
        let header = Header::read(reader)?;
        let (number, id, placement) = (reader.word()?, reader.word()?, reader.blob()?.to_vec());
        let mut receipts = vec![Receipt::read(reader)?];
        while !reader.0.is_empty() {
            receipts.push(Receipt::read(reader)?);
        }
        Ok((header, Self { number, id, placement, receipts }))
    }
}

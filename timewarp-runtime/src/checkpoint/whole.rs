//! Format 1, in which one file holds all families in the order of their ids.

use super::damage::Damage;
use super::format::{BUFFER, Format, Header, Identity};
use super::part::{Body, Part};
use crate::encoding::{Put, Reader};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Take, Write};

/// A whole checkpoint in memory.
pub(crate) struct Contents<'a> {
    pub header: Header,
    /// By root.
    pub families: Vec<&'a [u8]>,
}

impl<'a> Contents<'a> {
    /// Joins parts that hold their families.
    pub fn assemble(identity: Identity, parts: &'a [Part]) -> Self {
        let mut families = vec![&[][..]; identity.lps];
        for part in parts {
            let Body::Families(bytes) = &part.body else { unreachable!("all workers do alike") };
            let mut reader = Reader(bytes);
            while !reader.0.is_empty() {
                let root: usize = reader.count().expect("a worker wrote it");
                families[root] = reader.blob().expect("a worker wrote it");
            }
        }
        Self { header: Part::header(identity, parts), families }
    }

    pub fn write(&self, file: &mut impl Write) -> io::Result<()> {
        let mut header = Vec::new();
        self.header.write(&mut header);
        let blob_len = |len: usize| len + len.max(1).ilog2() as usize / 7 + 1;
        let families: usize = self.families.iter().map(|family| blob_len(family.len())).sum();

        let mut checksum = crc32fast::Hasher::new();
        let mut buffer = Format::Whole.preamble(header.len() + families);
        buffer.append(&mut header);
        for family in &self.families {
            if buffer.len() > BUFFER {
                checksum.update(&buffer);
                file.write_all(&buffer)?;
                buffer.clear();
            }
            buffer.count(family.len() as u64);
            buffer.extend_from_slice(family);
        }
        checksum.update(&buffer);
        buffer.extend(checksum.finalize().to_le_bytes());
        file.write_all(&buffer)
    }
}

/// Reads the families of a file as a stream.
pub(super) struct WholeFile {
    body: BufReader<Take<File>>,
    lps: usize,
    blob: Vec<u8>,
}

impl WholeFile {
    /// `body` is what lies between the preamble and the checksum.
    pub fn open(body: Take<File>) -> Result<(Header, Self), Damage> {
        let body = BufReader::with_capacity(BUFFER, body);
        let mut file = Self { body, lps: 0, blob: Vec::new() };
        let name = file.count()?;
        let mut bytes = Vec::new();
        bytes.count(name);
        file.pass(name.saturating_add(Header::AFTER_NAME), true)?;
        bytes.append(&mut file.blob);
        let header = Header::read(&mut Reader(&bytes))?;
        file.lps = header.identity.lps;
        Ok((header, file))
    }

    /// Passes the families whose roots are `wanted` to `take`, until that returns false.
    pub fn read(
        &mut self,
        wanted: &dyn Fn(u32) -> bool,
        take: &mut dyn FnMut(u32, &[u8]) -> bool,
    ) -> Result<(), Damage> {
        for root in (0..self.lps).map(|root| root as u32) {
            let (len, is_wanted) = (self.count()?, wanted(root));
            self.pass(len, is_wanted)?;
            if is_wanted && !take(root, &self.blob) {
                return Ok(());
            }
        }
        if self.left() > 0 { Err(Damage::corrupt("it has bytes left over")) } else { Ok(()) }
    }

    fn left(&self) -> u64 {
        self.body.get_ref().limit() + self.body.buffer().len() as u64
    }

    fn count(&mut self) -> Result<u64, Damage> {
        let (mut bytes, mut len) = ([0; 10], 0);
        while len < bytes.len() && self.left() > 0 && (len == 0 || bytes[len - 1] >= 0x80) {
            self.body.read_exact(&mut bytes[len..=len])?;
            len += 1;
        }
        Ok(Reader(&bytes[..len]).count()?)
    }

    /// Passes over `len` bytes, and keeps them as the blob if asked to.
    fn pass(&mut self, mut len: u64, keep: bool) -> Result<(), Damage> {
        self.blob.clear();
        while len > 0 {
            let (left, buffer) = (self.left(), self.body.fill_buf()?);
            if len > left || buffer.is_empty() {
                return Err(Damage::corrupt("it ends too soon"));
            }
            let piece = &buffer[..len.min(buffer.len() as u64) as usize];
            if keep {
                self.blob.extend_from_slice(piece);
            }
            let taken = piece.len();
            self.body.consume(taken);
            len -= taken as u64;
        }
        Ok(())
    }
}

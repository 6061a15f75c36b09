//! The file of one worker's families in format 2: a label, chunks of families, and an index of the chunks.

use super::damage::Damage;
use super::family::put_family;
use crate::encoding::{Malformed, Put, Reader};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const MAGIC: &[u8; 8] = b"TIMEPART";
/// The magic, the checkpoint's id and the worker's number.
const LABEL: u64 = 24;

/// What a manifest holds of a part file.
#[derive(Clone)]
pub(crate) struct Receipt {
    pub(super) len: u64,
    index_len: u64,
    index_checksum: u32,
    /// From its first root to its last. The range is empty if it has no family.
    pub(super) roots: RangeInclusive<u32>,
    /// The worker's samples for adaptive placement, if it took any.
    pub(super) load: Vec<u8>,
}

impl Receipt {
    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        [self.len, self.index_len].into_iter().for_each(|len| bytes.count(len));
        let counts = [self.index_checksum, *self.roots.start(), *self.roots.end()];
        counts.into_iter().for_each(|count| bytes.count(count.into()));
        bytes.blob(|bytes| bytes.extend(&self.load));
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            len: reader.count()?,
            index_len: reader.count()?,
            index_checksum: reader.count()?,
            roots: reader.count()?..=reader.count()?,
            load: reader.blob()?.to_vec(),
        })
    }
}

/// Where the part of `worker` is, in the folder of a checkpoint's parts.
pub(super) fn part_path(folder: &Path, worker: usize) -> PathBuf {
    folder.join(format!("worker-{worker:06}.twp"))
}

fn label(id: u64, worker: usize) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    bytes.word(id);
    bytes.word(worker as u64);
    bytes
}

pub(super) struct PartWriter {
    file: File,
    /// The size at which a chunk ends.
    chunk_bytes: usize,
    chunk: Vec<u8>,
    index: Vec<u8>,
    /// The bytes written so far.
    len: u64,
    first_root: Option<u32>,
    /// The first and the last root of the latest chunk.
    chunk_roots: (u32, u32),
}

impl PartWriter {
    /// Begins the part of one of the `workers`, for the checkpoint `id`.
    pub fn create(path: &Path, id: u64, worker: usize, workers: usize) -> io::Result<Self> {
        let mut file = File::create_new(path)?;
        file.write_all(&label(id, worker))?;
        // A reader may hold one chunk of every part.
        let chunk_bytes = ((8 << 20) / workers).clamp(4 << 10, 256 << 10);
        let (chunk, index, first_root, chunk_roots) = Default::default();
        Ok(Self { file, chunk_bytes, chunk, index, len: LABEL, first_root, chunk_roots })
    }

    /// Adds a family. Roots must rise.
    pub fn add(&mut self, root: u32, family: &[u8]) -> io::Result<()> {
        self.first_root.get_or_insert(root);
        self.chunk_roots = (if self.chunk.is_empty() { root } else { self.chunk_roots.0 }, root);
        put_family(root, family, &mut self.chunk);
        if self.chunk.len() >= self.chunk_bytes { self.end_chunk() } else { Ok(()) }
    }

    fn end_chunk(&mut self) -> io::Result<()> {
        self.file.write_all(&self.chunk)?;
        let counts = [self.chunk_roots.0, self.chunk_roots.1, crc32fast::hash(&self.chunk)];
        counts.into_iter().for_each(|count| self.index.count(count.into()));
        self.index.count(self.chunk.len() as u64);
        self.len += self.chunk.len() as u64;
        self.chunk.clear();
        Ok(())
    }

    /// Ends the file, and brings it to disk.
    pub fn finish(mut self, load: Vec<u8>) -> io::Result<Receipt> {
        if !self.chunk.is_empty() {
            self.end_chunk()?;
        }
        self.file.write_all(&self.index)?;
        self.file.sync_all()?;
        Ok(Receipt {
            len: self.len + self.index.len() as u64,
            index_len: self.index.len() as u64,
            index_checksum: crc32fast::hash(&self.index),
            roots: self.first_root.unwrap_or(1)..=self.chunk_roots.1,
            load,
        })
    }
}

struct Chunk {
    first_root: u32,
    checksum: u32,
    offset: u64,
    len: u64,
}

/// Reads some chunks of a part file. It opens the file anew for each, since a checkpoint may have more
/// parts than a process may have open files.
pub(super) struct PartReader {
    path: PathBuf,
    /// The chunks that are yet to be read, last first.
    chunks: Vec<Chunk>,
    /// The present chunk, and how much of it has been read.
    bytes: Vec<u8>,
    at: usize,
}

impl PartReader {
    /// Checks that the file is the part of `worker` in the checkpoint `id`, and finds the chunks whose
    /// roots are `wanted`.
    pub fn open(
        path: PathBuf,
        (id, worker): (u64, usize),
        receipt: &Receipt,
        wanted: &dyn Fn(&RangeInclusive<u32>) -> bool,
    ) -> Result<Self, Damage> {
        let (file, mut start) = (open(&path)?, Vec::new());
        (&file).take(LABEL).read_to_end(&mut start)?;
        if !label(id, worker).starts_with(&start) {
            return Err(Damage("it is corrupt, or belongs to another checkpoint or worker".into()));
        }
        let len = file.metadata()?.len();
        if len < receipt.len {
            return Err(Damage::truncated(len, receipt.len));
        }
        let wrong_length = || Damage::corrupt("its length is wrong");
        let end = len.checked_sub(receipt.index_len).filter(|_| len == receipt.len);
        let (end, mut index) = (end.ok_or_else(wrong_length)?, Vec::new());
        read_checked(file, (end, receipt.index_len), receipt.index_checksum, &mut index)?;

        let (reader, mut chunks, mut offset) = (&mut Reader(&index), Vec::new(), LABEL);
        while !reader.0.is_empty() {
            let roots = reader.count()?..=reader.count()?;
            let (checksum, len) = (reader.count()?, reader.count()?);
            if wanted(&roots) {
                chunks.push(Chunk { first_root: *roots.start(), checksum, offset, len });
            }
            offset = offset.saturating_add(len);
        }
        chunks.reverse();
        (offset == end)
            .then_some(Self { path, chunks, bytes: Vec::new(), at: 0 })
            .ok_or_else(wrong_length)
    }

    /// The root of the next family, if there is one. This reads nothing from the file.
    pub fn peek(&mut self) -> Result<Option<u32>, Damage> {
        if self.at < self.bytes.len() {
            return Ok(Some(Reader(&self.bytes[self.at..]).count()?));
        }
        if self.chunks.is_empty() {
            (self.bytes, self.at) = (Vec::new(), 0);
        }
        Ok(self.chunks.last().map(|chunk| chunk.first_root))
    }

    /// The family that [`peek`](Self::peek) has found, with its root.
    pub fn next(&mut self) -> Result<(u32, &[u8]), Damage> {
        if let Some(chunk) = self.chunks.pop_if(|_| self.at == self.bytes.len()) {
            self.at = 0;
            read_checked(
                open(&self.path)?,
                (chunk.offset, chunk.len),
                chunk.checksum,
                &mut self.bytes,
            )?;
        }
        let reader = &mut Reader(&self.bytes[self.at..]);
        let family = (reader.count()?, reader.blob()?);
        self.at = self.bytes.len() - reader.0.len();
        Ok(family)
    }
}

fn open(path: &Path) -> Result<File, Damage> {
    File::open(path).map_err(|why| match why.kind() {
        ErrorKind::NotFound => Damage("it is missing".into()),
        _ => why.into(),
    })
}

/// Replaces `bytes` by a range that lies within the file.
fn read_checked(
    mut file: File,
    (offset, len): (u64, u64),
    checksum: u32,
    bytes: &mut Vec<u8>,
) -> Result<(), Damage> {
    bytes.clear();
    bytes.try_reserve_exact(len as usize).map_err(io::Error::from)?;
    file.seek(SeekFrom::Start(offset))?;
    file.take(len).read_to_end(bytes)?;
    if crc32fast::hash(bytes) == checksum {
        Ok(())
    } else {
        Err(Damage::corrupt("a checksum is wrong"))
    }
}

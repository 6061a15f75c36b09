//! The layout of a checkpoint file, which docs/checkpoints.md specifies.
//!
//! A change to it, or to the meaning of keys, needs a new version and a reader for the old one.

use crate::encoding::{Malformed, Put, Reader};
use crate::event::{Key, Ties, Time};
use std::io::{self, Write};

const MAGIC: &[u8; 8] = b"TIMEWARP";
const VERSION: u64 = 1;
/// The magic, the version and the file's length.
const PREAMBLE: usize = 24;
const CHECKSUM: usize = 4;

/// What a run must share with a checkpoint to go on from it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Identity {
    pub model: String,
    pub lps: usize,
    pub seed: u64,
    pub ties: Ties,
    pub lookahead: Time,
    pub conservative_lookahead: Time,
}

/// The results so far that are in no LP.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Totals {
    pub committed: u64,
    pub undelivered: u64,
    pub last_time: u64,
    /// The earliest request to stop, or `Key::MAX`.
    pub stop: Key,
}

pub(crate) struct Header {
    pub identity: Identity,
    /// All events below this have run, and no other.
    pub cut: Key,
    pub totals: Totals,
}

impl Header {
    /// Where a run goes on: at the cut, or past the last event if the cut is at no time.
    pub fn present(&self) -> Key {
        if self.cut == Key::MAX { Key::after(self.totals.last_time) } else { self.cut }
    }
}

/// One worker's share of a checkpoint.
pub(crate) struct Part {
    pub cut: Key,
    pub totals: Totals,
    /// For each of its families, the root's id as a count, and the family as a blob.
    pub families: Vec<u8>,
}

/// A whole checkpoint.
pub(crate) struct Contents<'a> {
    pub header: Header,
    /// By root.
    pub families: Vec<&'a [u8]>,
}

/// A cut before all the events of a time is stored as it is.
fn unless_at_a_time(cut: Key, convert: fn(Key) -> Key) -> Key {
    if cut == Key::at(cut.time()) { cut } else { convert(cut) }
}

impl Totals {
    fn write(&self, bytes: &mut Vec<u8>) {
        [self.committed, self.undelivered, self.last_time]
            .into_iter()
            .for_each(|word| bytes.word(word));
        bytes.key(if self.stop == Key::MAX { Key::MAX } else { self.stop.to_stored() });
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        let (committed, undelivered, last_time) = (reader.word()?, reader.word()?, reader.word()?);
        let stop = Some(reader.key()?).filter(|&stop| stop != Key::MAX);
        Ok(Self {
            committed,
            undelivered,
            last_time,
            stop: stop.map_or(Key::MAX, Key::from_stored),
        })
    }
}

impl Part {
    pub fn write(&self, bytes: &mut Vec<u8>) {
        bytes.key(self.cut);
        self.totals.write(bytes);
        bytes.blob(|bytes| bytes.extend(&self.families));
    }

    pub fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            cut: reader.key()?,
            totals: Totals::read(reader)?,
            families: reader.blob()?.to_vec(),
        })
    }
}

impl Identity {
    pub fn write(&self, bytes: &mut Vec<u8>) {
        bytes.blob(|bytes| bytes.extend(self.model.as_bytes()));
        let (shuffled, shuffle) = (u64::from(self.ties.0.is_some()), self.ties.0.unwrap_or(0));
        let lookaheads = [self.lookahead, self.conservative_lookahead].map(f64::to_bits);
        let words = [self.lps as u64, self.seed, shuffled, shuffle].into_iter().chain(lookaheads);
        words.for_each(|word| bytes.word(word));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            model: String::from_utf8_lossy(reader.blob()?).into_owned(),
            lps: reader.word()? as usize,
            seed: reader.word()?,
            ties: Ties((reader.word()? != 0).then_some(reader.word()?)),
            lookahead: f64::from_bits(reader.word()?),
            conservative_lookahead: f64::from_bits(reader.word()?),
        })
    }

    /// Fails with how a run that is `self` differs from the one that wrote a checkpoint.
    pub fn check(&self, stored: &Self, any_seed: bool) -> Result<(), String> {
        let describe = |identity: &Self| {
            [
                format!("the model {:?}", identity.model),
                format!("{} LPs", identity.lps),
                identity
                    .ties
                    .0
                    .map_or("ties not shuffled".into(), |seed| format!("ties shuffled by {seed}")),
                format!("a lookahead of {}", identity.lookahead + 0.0),
                format!(
                    "a lookahead of {} for conservative LPs",
                    identity.conservative_lookahead + 0.0
                ),
            ]
        };
        match describe(self).into_iter().zip(describe(stored)).find(|(a, b)| a != b) {
            Some((ours, theirs)) => {
                Err(format!("it is from another model: it has {theirs}, and this run has {ours}"))
            }
            None if any_seed || self.seed == stored.seed => Ok(()),
            None => Err(format!(
                "it has the seed {}, and this run has the seed {}; to branch from it with a new \
                 seed, use --reseed or Simulation::reseed",
                stored.seed, self.seed
            )),
        }
    }
}

impl<'a> Contents<'a> {
    pub fn assemble(identity: Identity, parts: &'a [Part]) -> Self {
        let mut families = vec![&[][..]; identity.lps];
        for part in parts {
            let mut reader = Reader(&part.families);
            while !reader.0.is_empty() {
                let root: usize = reader.count().expect("a worker wrote it");
                families[root] = reader.blob().expect("a worker wrote it");
            }
        }
        let totals = parts.iter().map(|part| part.totals).reduce(|a, b| Totals {
            committed: a.committed + b.committed,
            undelivered: a.undelivered + b.undelivered,
            last_time: a.last_time.max(b.last_time),
            stop: a.stop.min(b.stop),
        });
        let totals = totals.expect("there is a worker");
        Self { header: Header { identity, cut: parts[0].cut, totals }, families }
    }

    pub fn write(&self, file: &mut impl Write) -> io::Result<()> {
        let mut header = Vec::new();
        self.header.identity.write(&mut header);
        header.key(unless_at_a_time(self.header.cut, Key::to_stored));
        self.header.totals.write(&mut header);
        let blob_len = |len: usize| len + len.max(1).ilog2() as usize / 7 + 1;
        let families: usize = self.families.iter().map(|family| blob_len(family.len())).sum();

        let (mut checksum, mut buffer) = (crc32fast::Hasher::new(), MAGIC.to_vec());
        buffer.word(VERSION);
        buffer.word((PREAMBLE + header.len() + families + CHECKSUM) as u64);
        buffer.append(&mut header);
        for family in &self.families {
            if buffer.len() > 1 << 16 {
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

    /// Checks the start of a file of `len` bytes, before the rest is read.
    pub fn check_preamble(start: &[u8], len: u64) -> Result<(), String> {
        if !MAGIC.starts_with(&start[..start.len().min(MAGIC.len())]) {
            return Err("it is not a Timewarp checkpoint".into());
        }
        let mut reader = Reader(start.get(MAGIC.len()..).unwrap_or_default());
        match (reader.word(), reader.word()) {
            (Ok(version), _) if version > VERSION => Err(format!(
                "it has format version {version}, which is newer than this release's {VERSION}"
            )),
            (Ok(VERSION), Ok(whole)) if len == whole => Ok(()),
            (Ok(VERSION), Ok(whole)) if len < whole => {
                Err(format!("it is truncated: it has {len} of {whole} bytes"))
            }
            (_, Err(_)) => Err(format!("it is truncated: it has only {len} bytes")),
            _ => Err("it is corrupt: its version or length is wrong".into()),
        }
    }

    pub const PREAMBLE: usize = PREAMBLE;

    /// Reads a file whose preamble has been checked.
    pub fn read(file: &'a [u8]) -> Result<Self, Malformed> {
        let (body, checksum) = file.split_last_chunk::<CHECKSUM>().unwrap_or((&[], &[1; CHECKSUM]));
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(Malformed("its checksum is wrong".into()));
        }
        let reader = &mut Reader(body);
        reader.bytes(PREAMBLE)?;
        let header = Header {
            identity: Identity::read(reader)?,
            cut: unless_at_a_time(reader.key()?, Key::from_stored),
            totals: Totals::read(reader)?,
        };
        let families = (0..header.identity.lps).map(|_| reader.blob()).collect::<Result<_, _>>()?;
        if !reader.0.is_empty() {
            return Err(Malformed("it has bytes left over".into()));
        }
        Ok(Self { header, families })
    }
}

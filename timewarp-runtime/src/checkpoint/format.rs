//! What a checkpoint's file begins and ends with in every format, as docs/checkpoints.md specifies.
//!
//! A change to a layout, or to the meaning of keys, needs a new version and a reader for the old one.

use super::damage::Damage;
use crate::encoding::{Malformed, Put, Reader};
use crate::event::{Key, Ties, Time};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Take};

const MAGIC: &[u8; 8] = b"TIMEWARP";
const NEWEST: u64 = Format::Parts as u64;
/// The magic, the version and the file's length.
const PREAMBLE: usize = 24;
const CHECKSUM: usize = 4;
/// How many bytes of a file are read or written at once.
pub(super) const BUFFER: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(super) enum Format {
    /// One file holds all families.
    Whole = 1,
    /// The file is a manifest, and each worker's families are in a file of their own.
    Parts = 2,
}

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
    /// The bytes that follow the model's name.
    pub(super) const AFTER_NAME: u64 = 15 * 8;

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        self.identity.write(bytes);
        bytes.key(unless_at_a_time(self.cut, Key::to_stored));
        self.totals.write(bytes);
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            identity: Identity::read(reader)?,
            cut: unless_at_a_time(reader.key()?, Key::from_stored),
            totals: Totals::read(reader)?,
        })
    }

    /// Where a run goes on: at the cut, or past the last event if the cut is at no time.
    pub fn present(&self) -> Key {
        if self.cut == Key::MAX { Key::after(self.totals.last_time) } else { self.cut }
    }
}

/// A cut before all the events of a time is stored as it is.
fn unless_at_a_time(cut: Key, convert: fn(Key) -> Key) -> Key {
    if cut == Key::at(cut.time()) { cut } else { convert(cut) }
}

impl Totals {
    pub(super) fn merge(self, other: Self) -> Self {
        Self {
            committed: self.committed + other.committed,
            undelivered: self.undelivered + other.undelivered,
            last_time: self.last_time.max(other.last_time),
            stop: self.stop.min(other.stop),
        }
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        [self.committed, self.undelivered, self.last_time]
            .into_iter()
            .for_each(|word| bytes.word(word));
        bytes.key(if self.stop == Key::MAX { Key::MAX } else { self.stop.to_stored() });
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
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

impl Format {
    /// The start of a file that has `body` bytes between this and its checksum.
    pub fn preamble(self, body: usize) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.word(self as u64);
        bytes.word((PREAMBLE + body + CHECKSUM) as u64);
        bytes
    }

    /// The format of a file of `len` bytes that begins with `start`.
    fn of(start: &[u8], len: u64) -> Result<Self, Damage> {
        if !MAGIC.starts_with(&start[..start.len().min(MAGIC.len())]) {
            return Err(Damage("it is not a Timewarp checkpoint".into()));
        }
        let mut reader = Reader(start.get(MAGIC.len()..).unwrap_or_default());
        match (reader.word(), reader.word()) {
            (Ok(version), _) if version > NEWEST => Err(Damage(format!(
                "it has format version {version}, which is newer than this release's {NEWEST}"
            ))),
            (Ok(1), Ok(whole)) if len == whole => Ok(Self::Whole),
            (Ok(2), Ok(whole)) if len == whole => Ok(Self::Parts),
            (Ok(1..), Ok(whole)) if len < whole => Err(Damage::truncated(len, whole)),
            (_, Err(_)) => Err(Damage(format!("it is truncated: it has only {len} bytes"))),
            _ => Err(Damage::corrupt("its version or length is wrong")),
        }
    }
}

/// Checks a file's preamble and checksum, and returns what lies between them.
///
/// This reads the file once more than decoding does, so that no damaged byte reaches the model's types.
pub(super) fn verified(mut file: File) -> Result<(Format, Take<File>), Damage> {
    let (len, mut buffer) = (file.metadata()?.len(), Vec::with_capacity(BUFFER));
    (&file).take(PREAMBLE as u64).read_to_end(&mut buffer)?;
    let format = Format::of(&buffer, len)?;
    let wrong = || Damage::corrupt("its checksum is wrong");
    let body = len.checked_sub((PREAMBLE + CHECKSUM) as u64).ok_or_else(wrong)?;
    let (mut checksum, mut rest) = (crc32fast::Hasher::new(), (&file).take(body));
    while !buffer.is_empty() {
        checksum.update(&buffer);
        buffer.clear();
        (&mut rest).take(BUFFER as u64).read_to_end(&mut buffer)?;
    }
    let mut stored = [0; CHECKSUM];
    file.read_exact(&mut stored)?;
    if checksum.finalize() != u32::from_le_bytes(stored) {
        return Err(wrong());
    }
    file.seek(SeekFrom::Start(PREAMBLE as u64))?;
    Ok((format, file.take(body)))
}

//! Numbers, keys and blobs as bytes.
//!
//! A *word* is 8 bytes, little-endian. A *count* is an unsigned LEB128. A *blob* is a count and that
//! many bytes. The model's own values are blobs that hold their postcard encoding.

use crate::event::Key;

/// Why some bytes could not be read.
#[derive(Debug)]
pub struct Malformed(pub String);

/// Appends to a buffer.
pub(crate) trait Put {
    fn word(&mut self, word: u64);
    fn count(&mut self, count: u64);
    fn key(&mut self, key: Key);
    fn blob(&mut self, write: impl FnOnce(&mut Self));
}

impl Put for Vec<u8> {
    #[inline]
    fn word(&mut self, word: u64) {
        self.extend_from_slice(&word.to_le_bytes());
    }

    #[inline]
    fn count(&mut self, mut count: u64) {
        while count >= 0x80 {
            self.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.push(count as u8);
    }

    #[inline]
    fn key(&mut self, key: Key) {
        [key.time, key.tie, key.order].into_iter().for_each(|word| self.word(word));
    }

    #[inline]
    fn blob(&mut self, write: impl FnOnce(&mut Self)) {
        // Most blobs are short, so guess that the count takes one byte.
        let start = self.len();
        self.push(0);
        write(self);
        let len = self.len() - start - 1;
        self[start] = len as u8;
        if len >= 0x80 {
            widen_count(self, start, len);
        }
    }
}

/// Makes room for the whole count of a blob of `len` bytes, which had one byte for it at `start`.
fn widen_count(bytes: &mut Vec<u8>, start: usize, len: usize) {
    let end = bytes.len();
    bytes[start] |= 0x80;
    bytes.count(len as u64 >> 7);
    let rest = bytes.len() - end;
    bytes[start + 1..].rotate_right(rest);
}

/// Reads from the front of some bytes.
pub(crate) struct Reader<'a>(pub &'a [u8]);

#[cold]
fn malformed<T>(what: &str) -> Result<T, Malformed> {
    Err(Malformed(what.to_owned()))
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], Malformed> {
        self.0.split_off(..len).map_or_else(|| malformed("it ends too soon"), Ok)
    }

    #[inline]
    pub fn word(&mut self) -> Result<u64, Malformed> {
        Ok(u64::from_le_bytes(self.bytes(8)?.try_into().expect("8 bytes")))
    }

    #[inline]
    pub fn count<T: TryFrom<u64>>(&mut self) -> Result<T, Malformed> {
        let mut count = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.bytes(1)?[0];
            count |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return T::try_from(count).or_else(|_| malformed("a number is out of range"));
            }
        }
        malformed("a number is too long")
    }

    #[inline]
    pub fn key(&mut self) -> Result<Key, Malformed> {
        let key = Key { time: self.word()?, tie: self.word()?, order: self.word()? };
        if key.time > Key::MAX.time { malformed("a time is invalid") } else { Ok(key) }
    }

    #[inline]
    pub fn blob(&mut self) -> Result<&'a [u8], Malformed> {
        let len = self.count()?;
        self.bytes(len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blobs_of_any_length_come_back() {
        for len in [0, 1, 127, 128, 16_383, 16_384, 3_000_000] {
            let (blob, mut bytes): (Vec<u8>, _) = ((0..len).map(|i| i as u8).collect(), vec![9]);
            bytes.blob(|bytes| bytes.extend(&blob));
            bytes.count(u64::MAX);
            let mut reader = Reader(&bytes[1..]);
            assert_eq!((reader.blob().unwrap(), reader.count().unwrap()), (&*blob, u64::MAX));
            assert!(reader.word().is_err());
        }
    }
}

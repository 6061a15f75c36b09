//! A hasher whose results are the same in every process and release, unlike the standard one's.

use crate::event::mix;
use std::hash::{Hash, Hasher};

struct Stable(u64);

impl Hasher for Stable {
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.0 = mix(self.0 ^ u64::from_le_bytes(word)).wrapping_add(chunk.len() as u64);
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// The digest of some LPs with their ids. Those of disjoint sets add up to that of their union.
pub(crate) fn digest_of(lps: impl Iterator<Item = impl Hash>) -> u64 {
    lps.fold(0, |sum, lp| {
        let mut hasher = Stable(0);
        lp.hash(&mut hasher);
        sum.wrapping_add(hasher.finish())
    })
}

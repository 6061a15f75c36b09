//! Why a checkpoint's file cannot be used.

use crate::encoding::Malformed;
use std::io;

/// What is wrong with a file, as a sentence about "it".
pub(super) struct Damage(pub String);

impl Damage {
    pub fn corrupt(why: &str) -> Self {
        Self(format!("it is corrupt: {why}"))
    }

    pub fn truncated(len: u64, whole: u64) -> Self {
        Self(format!("it is truncated: it has {len} of {whole} bytes"))
    }
}

impl From<Malformed> for Damage {
    fn from(why: Malformed) -> Self {
        Self::corrupt(&why.0)
    }
}

impl From<io::Error> for Damage {
    fn from(why: io::Error) -> Self {
        Self(format!("it cannot be read: {why}"))
    }
}

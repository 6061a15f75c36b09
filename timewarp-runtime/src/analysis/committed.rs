//! What the analyses are told of each event.

use crate::encoding::{Malformed, Put, Reader};
use crate::event::{Address, Key, Time};

/// An event that has run, for the analyses that read all events in order.
pub(crate) struct Committed {
    pub key: Key,
    pub lp: Address,
    /// The root of the family that sent the message, and when it did.
    pub sender: u32,
    pub sent: Time,
    /// The handler's wall time.
    pub seconds: f64,
    /// Its messages to other families.
    pub sends: Vec<(Key, u32)>,
    /// The message as `{:?}` shows it, if there is a trace.
    pub message: String,
}

impl Committed {
    /// All but the key, for rank 0.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(64 + self.message.len());
        [self.lp.root, self.lp.member, self.sender]
            .into_iter()
            .for_each(|id| bytes.count(id.into()));
        [self.sent, self.seconds].into_iter().for_each(|time| bytes.word(time.to_bits()));
        bytes.blob(|bytes| bytes.extend(self.message.as_bytes()));
        for &(key, root) in &self.sends {
            bytes.key(key);
            bytes.count(root.into());
        }
        bytes
    }

    pub fn read(key: Key, reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        let (lp, sender) =
            (Address { root: reader.count()?, member: reader.count()? }, reader.count()?);
        let [sent, seconds] = [reader.word()?, reader.word()?].map(f64::from_bits);
        let (message, mut sends) =
            (String::from_utf8_lossy(reader.blob()?).into_owned(), Vec::new());
        while !reader.0.is_empty() {
            sends.push((reader.key()?, reader.count()?));
        }
        Ok(Self { key, lp, sender, sent, seconds, sends, message })
    }
}

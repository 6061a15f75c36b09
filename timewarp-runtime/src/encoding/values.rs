//! The model's own values, through serde and postcard.
//!
//! The bound is `Deserialize<'static>` and not `DeserializeOwned`. Traits are detected without regard
//! to lifetimes, so the stricter bound would make any model with a `&'static str` in it fail to compile.
//! Such text is interned as it is read.

use super::{Codec, Malformed};
use postcard::de_flavors::Flavor;
use postcard::{Deserializer, Error};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::any::type_name;
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

impl<T: Serialize + Deserialize<'static>> Codec<T> {
    pub(crate) const POSTCARD: Self = Self { encode, decode };
}

fn encode<T: Serialize>(value: &T, bytes: &mut Vec<u8>) {
    match postcard::to_extend(value, std::mem::take(bytes)) {
        Ok(extended) => *bytes = extended,
        Err(why) => panic!("a {} could not be serialised: {why}", type_name::<T>()),
    }
}

fn decode<T: Deserialize<'static>>(bytes: &[u8]) -> Result<T, Malformed> {
    let mut deserializer =
        Deserializer::from_flavor(Source { bytes: SmallVec::from_slice(bytes), at: 0 });
    match T::deserialize(&mut deserializer).and_then(|value| Ok((value, deserializer.finalize()?)))
    {
        Ok((value, 0)) => Ok(value),
        Ok(_) => Err(Malformed(format!("a {} has bytes left over", type_name::<T>()))),
        Err(why) => Err(Malformed(format!("a {} is not valid: {why}", type_name::<T>()))),
    }
}

struct Source {
    bytes: SmallVec<[u8; 64]>,
    at: usize,
}

impl Flavor<'static> for Source {
    /// How many bytes are left.
    type Remainder = usize;
    type Source = ();

    #[inline]
    fn pop(&mut self) -> postcard::Result<u8> {
        self.try_take_n_temp(1).map(|bytes| bytes[0])
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.bytes.len() - self.at)
    }

    fn try_take_n(&mut self, len: usize) -> postcard::Result<&'static [u8]> {
        static INTERNED: Mutex<BTreeSet<&'static [u8]>> = Mutex::new(BTreeSet::new());
        let bytes = self.try_take_n_temp(len)?;
        let mut interned = INTERNED.lock().unwrap_or_else(PoisonError::into_inner);
        if !interned.contains(bytes) {
            interned.insert(bytes.to_vec().leak());
        }
        Ok(interned.get(bytes).expect("just ensured"))
    }

    #[inline]
    fn try_take_n_temp<'a>(&'a mut self, len: usize) -> postcard::Result<&'a [u8]>
    where
        'static: 'a,
    {
        let bytes = self.bytes[self.at..].get(..len).ok_or(Error::DeserializeUnexpectedEnd)?;
        self.at += len;
        Ok(bytes)
    }

    fn finalize(self) -> postcard::Result<usize> {
        Ok(self.bytes.len() - self.at)
    }
}

#[cfg(test)]
mod tests {
    use super::{decode, encode};

    #[test]
    fn static_text_comes_back_and_is_kept_once() {
        let mut bytes = Vec::new();
        encode(&("label", "owned"), &mut bytes);
        let [a, b] = [(); 2].map(|()| decode::<(&'static str, String)>(&bytes).unwrap());
        assert_eq!((a.0, a.1.as_str()), ("label", "owned"));
        assert!(std::ptr::eq(a.0, b.0));
        assert!(decode::<String>(&bytes).is_err() && decode::<[String; 3]>(&bytes).is_err());
    }
}

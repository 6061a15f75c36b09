//! The model's own values, through serde and postcard.
//!
//! The bound is `Deserialize<'static>` and not `DeserializeOwned`. Traits are detected without regard
//! to lifetimes, so the stricter bound would make any model with a `&'static str` in it fail to compile.
//! Such text is interned as it is read, and no other.

use super::decoder::Decoder;
use super::{Codec, Malformed, readback};
use serde::{Deserialize, Serialize};
use std::any::type_name;

impl<T: Serialize + Deserialize<'static>> Codec<T> {
    pub(crate) const POSTCARD: Self = Self { encode, write: readback::write, decode };
}

fn encode<T: Serialize>(value: &T, bytes: &mut Vec<u8>) {
    assert!(readback::encode(value, bytes), "a {} could not be serialised", type_name::<T>());
}

fn decode<T: Deserialize<'static>>(bytes: &[u8]) -> Result<T, Malformed> {
    let read = Decoder::new(bytes).read();
    read.map_err(|why| Malformed(format!("a {} is not valid: {why}", type_name::<T>())))
}

#[cfg(test)]
mod tests {
    use super::super::borrowing::is_interned;
    use super::{decode, encode};
    use serde::de::{self, Visitor};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use std::collections::BTreeMap;
    use std::ffi::CString;
    use std::fmt;

    fn round_trip<T: Serialize + Deserialize<'static>>(value: &T) -> T {
        let mut bytes = Vec::new();
        encode(value, &mut bytes);
        decode(&bytes).unwrap()
    }

    /// Owns its data, but asks for it as a borrowing type would: as bytes or as text.
    #[derive(Debug, PartialEq)]
    struct Owned<const BYTES: bool>(String);

    impl<const BYTES: bool> Serialize for Owned<BYTES> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.serialize_str(&self.0)
        }
    }

    impl<'de, const BYTES: bool> Deserialize<'de> for Owned<BYTES> {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            let visitor = Self(String::new());
            if BYTES { from.deserialize_bytes(visitor) } else { from.deserialize_str(visitor) }
        }
    }

    impl<const BYTES: bool> Visitor<'_> for Owned<BYTES> {
        type Value = Self;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("text")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
            if text == "bad" { Err(E::custom("bad text")) } else { Ok(Self(text.into())) }
        }

        fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Self, E> {
            self.visit_str(str::from_utf8(bytes).unwrap())
        }
    }

    #[test]
    fn static_text_comes_back_and_is_kept_once() {
        let mut bytes = Vec::new();
        encode(&("label", "owned"), &mut bytes);
        let [a, b] = [(); 2].map(|()| decode::<(&'static str, String)>(&bytes).unwrap());
        assert_eq!((a.0, a.1.as_str()), ("label", "owned"));
        assert!(std::ptr::eq(a.0, b.0));
        assert!(decode::<String>(&bytes).is_err() && decode::<[String; 3]>(&bytes).is_err());
    }

    #[test]
    fn only_the_borrowed_parts_of_a_value_are_kept() {
        let (text, bytes) = (Owned::<false>("own text".into()), Owned::<true>("own bytes".into()));
        let value = (text, "lent text", bytes, &b"lent bytes"[..]);
        assert_eq!(round_trip(&value), value);
        let kept = ["own text", "lent text", "own bytes", "lent bytes"];
        assert_eq!(kept.map(|text| is_interned(text.as_bytes())), [false, true, false, true]);
    }

    #[test]
    fn invalid_text_does_not_make_an_owner_a_borrower() {
        let why = decode::<[Owned<false>; 2]>(b"\x02ok\x03bad").unwrap_err().0;
        assert!(why.ends_with("is not valid: bad text"), "{why}");
        assert_eq!(decode::<Owned<false>>(b"\x04good").unwrap().0, "good");
        assert!(!is_interned(b"good"));
    }

    #[test]
    fn every_kind_of_value_is_read_as_postcard_wrote_it() {
        #[derive(Debug, PartialEq, Serialize, Deserialize)]
        enum Kind {
            Unit,
            New(Option<char>),
            Pair(i128, u128),
            Named { map: BTreeMap<i16, CString>, unit: () },
        }
        let map = BTreeMap::from([(-300, c"a".into()), (2, c"".into())]);
        let pair = Kind::Pair(i128::MIN, u128::MAX);
        let kinds = [Kind::Unit, Kind::New(None), Kind::New(Some('é')), pair];
        let numbers = (true, -1i8, 200u8, u16::MAX, i32::MIN, u64::MAX, 0.1f32, -0.1f64);
        let value =
            (kinds, vec![Kind::Named { map, unit: () }], numbers, std::net::Ipv4Addr::LOCALHOST);
        assert_eq!(round_trip(&value), value);
    }
}

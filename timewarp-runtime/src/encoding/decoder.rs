//! Reads postcard's format. postcard reads each number, and the structure around them is read here.
//!
//! postcard's own deserializer would need all text to be `'static`, and cannot say where it failed.
//! A wrapper around it would have to wrap every visitor too, which is more code for each model.

use super::borrowing;
use super::problem::Problem;
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};
use std::any::type_name;

type Result<T> = std::result::Result<T, Problem>;

/// What a type asked for while it was read.
#[derive(Default)]
pub(super) struct Trace {
    /// The way to the part that is being read, as indices into an outline. A failure leaves it there.
    pub path: Vec<usize>,
    pub requests: Vec<Request>,
}

/// A struct or an enum that was read.
pub(super) struct Request {
    pub path: Vec<usize>,
    /// The name of the struct or the enum.
    pub name: &'static str,
    /// The fields or variants that it can read. Aliases are among them, so a position here may be
    /// later than the real one.
    pub names: &'static [&'static str],
    pub asked: Asked,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Asked {
    /// The variant with this index.
    Variant(usize),
    /// This many fields, and whether that was all.
    Fields(usize, bool),
}

pub(super) struct Decoder<'a> {
    all: &'a [u8],
    rest: &'a [u8],
    /// Whether a visitor has just turned out to need borrowed data.
    refused: bool,
    /// Visitors that have refused borrowed data too.
    dissatisfied: Vec<&'static str>,
    pub trace: Option<Box<Trace>>,
}

impl<'a> Decoder<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { all: bytes, rest: bytes, refused: false, dissatisfied: Vec::new(), trace: None }
    }

    /// Reads a value that takes up all the bytes.
    pub fn read<T: de::Deserialize<'static>>(&mut self) -> Result<T> {
        loop {
            let result = T::deserialize(&mut *self);
            if !self.refused {
                return self.end(result.is_ok()).and(result);
            }
            self.restart();
        }
    }

    #[inline]
    fn end(&mut self, succeeded: bool) -> Result<()> {
        // These visitors disliked the data itself, so there is no cause to intern more for them.
        while let Some(visitor) = self.dissatisfied.pop() {
            borrowing::remove_borrower(visitor);
        }
        if succeeded && !self.rest.is_empty() {
            return Err(Problem::other("bytes are left over"));
        }
        Ok(())
    }

    #[cold]
    fn restart(&mut self) {
        (self.rest, self.refused) = (self.all, false);
        self.trace = self.trace.take().map(|_| Box::default());
    }

    #[inline]
    fn primitive<T: DeserializeOwned>(&mut self) -> Result<T> {
        let (value, rest) = postcard::take_from_bytes(self.rest).map_err(Problem::other)?;
        self.rest = rest;
        Ok(value)
    }

    fn bytes(&mut self) -> Result<&'a [u8]> {
        let len = self.primitive()?;
        self.rest.split_off(..len).ok_or_else(|| Problem::other("it ends too soon"))
    }

    /// Notes whether a visitor took the data that it was offered.
    fn offered(&mut self, visitor: &'static str, borrowed: bool, taken: bool) {
        if !taken && !borrowed {
            borrowing::add_borrower(visitor);
            self.refused = true;
        } else if !taken {
            self.dissatisfied.push(visitor);
        }
    }

    /// Reads the part with this index.
    fn part<S: DeserializeSeed<'static>>(&mut self, index: usize, seed: S) -> Result<S::Value> {
        let depth = self.enter(index);
        let value = seed.deserialize(&mut *self)?;
        self.leave(depth);
        Ok(value)
    }

    #[inline]
    fn enter(&mut self, index: usize) -> usize {
        self.trace.as_mut().map_or(0, |trace| trace.enter(index))
    }

    #[inline]
    fn leave(&mut self, depth: usize) {
        if let Some(trace) = &mut self.trace {
            trace.path.truncate(depth);
        }
    }

    #[inline]
    fn note(&mut self, name: &'static str, names: &'static [&'static str], asked: Asked) -> usize {
        self.trace.as_mut().map_or(0, |trace| trace.note(name, names, asked))
    }

    fn fields<V: Visitor<'static>>(
        &mut self,
        name: &'static str,
        names: &'static [&'static str],
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        let request = self.note(name, names, Asked::Fields(0, false));
        let mut parts = Parts { decoder: self, next: 0, len };
        let result = visitor.visit_seq(&mut parts);
        let asked = Asked::Fields(parts.next, result.is_ok());
        if let Some(trace) = &mut self.trace {
            trace.requests[request].asked = asked;
        }
        result
    }
}

impl Trace {
    #[cold]
    fn enter(&mut self, index: usize) -> usize {
        self.path.push(index);
        self.path.len() - 1
    }

    #[cold]
    fn note(&mut self, name: &'static str, names: &'static [&'static str], asked: Asked) -> usize {
        self.requests.push(Request { path: self.path.clone(), name, names, asked });
        self.requests.len() - 1
    }
}

fn text(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(Problem::other)
}

macro_rules! primitives {
    ($($method:ident $visit:ident)*) => {$(
        fn $method<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit(self.primitive()?)
        }
    )*};
}

macro_rules! unsupported {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'static>>(self, _: V) -> Result<V::Value> {
            Err(Problem::NotSelfDescribing)
        }
    )*};
}

impl de::Deserializer<'static> for &mut Decoder<'_> {
    type Error = Problem;

    primitives! {
        deserialize_bool visit_bool deserialize_char visit_char
        deserialize_f32 visit_f32 deserialize_f64 visit_f64
        deserialize_i8 visit_i8 deserialize_i16 visit_i16 deserialize_i32 visit_i32
        deserialize_i64 visit_i64 deserialize_i128 visit_i128
        deserialize_u8 visit_u8 deserialize_u16 visit_u16 deserialize_u32 visit_u32
        deserialize_u64 visit_u64 deserialize_u128 visit_u128
    }

    unsupported! { deserialize_any deserialize_identifier deserialize_ignored_any }

    fn is_human_readable(&self) -> bool {
        false
    }

    fn deserialize_str<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        let (transient, borrowed) =
            (text(self.bytes()?)?, borrowing::is_borrower(type_name::<V>()));
        let result = if borrowed {
            visitor.visit_borrowed_str(text(borrowing::intern(transient.as_bytes()))?)
        } else {
            visitor.visit_str(transient)
        };
        self.offered(type_name::<V>(), borrowed, result.is_ok());
        result
    }

    fn deserialize_bytes<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        let (transient, borrowed) = (self.bytes()?, borrowing::is_borrower(type_name::<V>()));
        let result = if borrowed {
            visitor.visit_borrowed_bytes(borrowing::intern(transient))
        } else {
            visitor.visit_bytes(transient)
        };
        self.offered(type_name::<V>(), borrowed, result.is_ok());
        result
    }

    fn deserialize_string<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(text(self.bytes()?)?)
    }

    fn deserialize_byte_buf<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(self.bytes()?)
    }

    fn deserialize_option<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        // postcard writes the tag of an option as it does a `bool`.
        if !self.primitive::<bool>()? {
            return visitor.visit_none();
        }
        let depth = self.enter(0);
        let value = visitor.visit_some(&mut *self)?;
        self.leave(depth);
        Ok(value)
    }

    fn deserialize_unit<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'static>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'static>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        let depth = self.enter(0);
        let value = visitor.visit_newtype_struct(&mut *self)?;
        self.leave(depth);
        Ok(value)
    }

    fn deserialize_seq<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        let len = self.primitive()?;
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_tuple<V: Visitor<'static>>(self, len: usize, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(Parts { decoder: self, next: 0, len })
    }

    fn deserialize_tuple_struct<V: Visitor<'static>>(
        self,
        name: &'static str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.fields(name, &[], len, visitor)
    }

    fn deserialize_map<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value> {
        let len = self.primitive::<usize>()?.saturating_mul(2);
        visitor.visit_map(Parts { decoder: self, next: 0, len })
    }

    fn deserialize_struct<V: Visitor<'static>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.fields(name, fields, fields.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'static>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let index: u32 = self.primitive()?;
        self.note(name, variants, Asked::Variant(index as usize));
        visitor.visit_enum(Variant { decoder: self, name, index })
    }
}

/// The elements of a sequence, the fields of a struct, or the keys and values of a map in turn.
struct Parts<'d, 'a> {
    decoder: &'d mut Decoder<'a>,
    next: usize,
    len: usize,
}

impl de::SeqAccess<'static> for Parts<'_, '_> {
    type Error = Problem;

    fn next_element_seed<S: DeserializeSeed<'static>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>> {
        if self.next >= self.len {
            return Ok(None);
        }
        de::MapAccess::next_value_seed(self, seed).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        // A length that was misread must not make the visitor reserve much memory.
        Some(self.len.saturating_sub(self.next)).filter(|&left| left <= self.decoder.rest.len())
    }
}

impl de::MapAccess<'static> for Parts<'_, '_> {
    type Error = Problem;

    fn next_key_seed<S: DeserializeSeed<'static>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    fn next_value_seed<S: DeserializeSeed<'static>>(&mut self, seed: S) -> Result<S::Value> {
        self.next += 1;
        self.decoder.part(self.next - 1, seed)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.len.saturating_sub(self.next) / 2).filter(|&left| left <= self.decoder.rest.len())
    }
}

struct Variant<'d, 'a> {
    decoder: &'d mut Decoder<'a>,
    /// The name of the enum.
    name: &'static str,
    index: u32,
}

impl de::EnumAccess<'static> for Variant<'_, '_> {
    type Error = Problem;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'static>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(IntoDeserializer::<Problem>::into_deserializer(self.index))?, self))
    }
}

impl de::VariantAccess<'static> for Variant<'_, '_> {
    type Error = Problem;

    fn unit_variant(self) -> Result<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'static>>(self, seed: S) -> Result<S::Value> {
        self.decoder.part(0, seed)
    }

    fn tuple_variant<V: Visitor<'static>>(self, len: usize, visitor: V) -> Result<V::Value> {
        self.decoder.fields(self.name, &[], len, visitor)
    }

    fn struct_variant<V: Visitor<'static>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.decoder.fields(self.name, fields, fields.len(), visitor)
    }
}

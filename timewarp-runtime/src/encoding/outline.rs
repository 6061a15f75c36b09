//! What serde writes of a value, as a tree with the names that postcard leaves out.

use super::problem::Problem;
use serde::ser::{self, Serialize};
use std::any::type_name;
use std::hash::{DefaultHasher, Hash, Hasher};

type Result<T = ()> = std::result::Result<T, Problem>;

#[derive(Clone, Copy, Default, Hash, PartialEq)]
pub(super) enum Shape {
    /// A number or a unit, and its size in memory.
    Plain(usize),
    /// Text or bytes.
    #[default]
    Text,
    Option,
    Sequence,
    /// Its parts are its keys and values in turn.
    Map,
    Tuple,
    Struct(&'static str),
    /// The names of the enum and of the variant.
    Variant(&'static str, &'static str),
}

#[derive(Default)]
pub(super) struct Outline {
    /// The name of the field that holds this value, if that has one.
    pub field: Option<&'static str>,
    pub type_name: &'static str,
    pub shape: Shape,
    /// A sequence does not keep its plain elements here, since there may be millions.
    pub parts: Vec<Outline>,
    /// The first field that `skip_serializing_if` left out.
    pub omitted: Option<&'static str>,
    /// Why this value could not be written, if the cause is in none of its parts.
    pub problem: Option<Problem>,
    /// A hash of all that was written. It ignores the order in sequences and maps, since a hash
    /// table is written as one of those.
    pub digest: u64,
    size: usize,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Outline {
    /// If the value cannot be written, the outline ends at the part that has the problem.
    pub fn of<T: Serialize + ?Sized>(value: &T) -> Self {
        let mut outline = Self::new(type_name::<T>(), size_of_val(value));
        let result = value.serialize(&mut outline);
        outline.finish(result);
        outline
    }

    fn new(type_name: &'static str, size: usize) -> Self {
        Self { type_name, size, ..Self::default() }
    }

    fn finish(&mut self, result: Result) {
        self.problem = result.err().filter(|_| !self.has_failed());
        let digests = self.parts.iter().map(|part| part.digest);
        let parts = match self.shape {
            Shape::Sequence => digests.fold(0, u64::wrapping_add),
            Shape::Map => {
                let entry = |pair: &[Self]| hash((pair[0].digest, pair.last().map(|v| v.digest)));
                self.parts.chunks(2).map(entry).fold(0, u64::wrapping_add)
            }
            _ => digests.fold(0, |so_far, digest| hash((so_far, digest))),
        };
        self.digest = hash((self.shape, self.digest, parts));
    }

    pub fn has_failed(&self) -> bool {
        self.problem.is_some() || self.parts.last().is_some_and(Self::has_failed)
    }

    fn add(&mut self, field: Option<&'static str>, part: Self) -> Result {
        let failed = part.has_failed();
        let is_plain = matches!(part.shape, Shape::Plain(_)) && !part.may_hide_a_field();
        if self.shape == Shape::Sequence && self.parts.is_empty() && is_plain && !failed {
            self.digest = self.digest.wrapping_add(part.digest);
        } else {
            self.parts.push(Self { field, ..part });
        }
        if failed { Err(Problem::other("a part could not be written")) } else { Ok(()) }
    }

    fn begin(&mut self, shape: Shape) -> Result<&mut Self> {
        self.shape = shape;
        Ok(self)
    }

    fn leaf(&mut self, shape: Shape, bytes: &[u8]) -> Result {
        (self.shape, self.digest) = (shape, hash(bytes));
        Ok(())
    }

    /// The part that `path` leads to, if there is one.
    pub fn at(&self, path: &[usize]) -> Option<&Self> {
        path.iter().try_fold(self, |outline, &index| outline.parts.get(index))
    }

    /// The path to the first part that passes `test`. A value comes before its parts.
    pub fn find(&self, test: fn(&Self) -> bool) -> Option<Vec<usize>> {
        if test(self) {
            return Some(Vec::new());
        }
        let mut parts = self.parts.iter().enumerate();
        parts.find_map(|(index, part)| Some([vec![index], part.find(test)?].concat()))
    }

    /// `path` as Rust would spell it, as far as it leads to a part.
    pub fn spell(&self, path: &[usize]) -> String {
        let (mut text, mut outline) = ("self".to_owned(), self);
        for &index in path {
            let Some(part) = outline.parts.get(index) else { break };
            text += &match (part.field, outline.shape) {
                (Some(field), _) => format!(".{field}"),
                (None, Shape::Sequence) => format!("[{index}]"),
                (None, Shape::Map) => "[..]".to_owned(),
                (None, _) => format!(".{index}"),
            };
            outline = part;
        }
        text
    }

    /// Whether this value has room for more than was written. `#[serde(skip)]` leaves no other trace,
    /// but padding and the tag of an enum look the same, so only a "no" is certain.
    pub fn may_hide_a_field(&self) -> bool {
        let name = self.type_name.trim_start_matches('&');
        let is_from = |modules: &[&str]| modules.iter().any(|module| name.starts_with(module));
        let is_standard = is_from(&["core::", "alloc::", "std::", "(", "["]);
        let is_ours = name.strip_prefix("timewarp_runtime::").is_some_and(|rest| {
            ["undo", "random", "stats", "collections", "model"].iter().any(|m| rest.starts_with(m))
        });
        // The size of a pointer tells nothing about what it points to.
        let is_pointer = name != self.type_name || is_from(&["alloc::"]);
        let written = || self.parts.iter().map(|part| part.size).sum::<usize>();
        match self.shape {
            _ if self.size == 0 || is_ours || !name.contains("::") => false,
            Shape::Plain(size) => is_pointer || size != self.size,
            Shape::Struct(_) | Shape::Variant(..) if is_pointer => true,
            Shape::Struct(_) => written() != self.size,
            Shape::Variant(..) => self.size > 1 || written() > 0,
            _ => !is_standard,
        }
    }
}

macro_rules! numbers {
    ($($method:ident $type:ty),*) => {$(
        fn $method(self, number: $type) -> Result {
            self.leaf(Shape::Plain(size_of::<$type>()), &number.to_le_bytes())
        }
    )*};
}

impl ser::Serializer for &mut Outline {
    type Ok = ();
    type Error = Problem;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    numbers! {
        serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64,
        serialize_i128 i128, serialize_u128 u128, serialize_f32 f32, serialize_f64 f64
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    fn serialize_bool(self, value: bool) -> Result {
        self.serialize_u8(value.into())
    }

    fn serialize_char(self, value: char) -> Result {
        self.serialize_u32(value.into())
    }

    fn serialize_str(self, text: &str) -> Result {
        self.serialize_bytes(text.as_bytes())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result {
        self.leaf(Shape::Text, bytes)
    }

    fn serialize_none(self) -> Result {
        self.leaf(Shape::Option, &[])
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        self.begin(Shape::Option)?.add(None, Outline::of(value))
    }

    fn serialize_unit(self) -> Result {
        self.leaf(Shape::Plain(0), &[])
    }

    fn serialize_unit_struct(self, name: &'static str) -> Result {
        self.leaf(Shape::Struct(name), &[])
    }

    fn serialize_unit_variant(self, name: &'static str, _: u32, variant: &'static str) -> Result {
        self.leaf(Shape::Variant(name, variant), &[])
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result {
        self.begin(Shape::Struct(name))?.add(None, Outline::of(value))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result {
        self.begin(Shape::Variant(name, variant))?.add(None, Outline::of(value))
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Self> {
        len.ok_or_else(|| Problem::other("postcard cannot write a sequence of unknown length"))?;
        self.begin(Shape::Sequence)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self> {
        self.begin(Shape::Tuple)
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Result<Self> {
        self.begin(Shape::Struct(name))
    }

    fn serialize_tuple_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self> {
        self.begin(Shape::Variant(name, variant))
    }

    fn serialize_map(self, len: Option<usize>) -> Result<Self> {
        len.ok_or(Problem::Flattened)?;
        self.begin(Shape::Map)
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Self> {
        self.begin(Shape::Struct(name))
    }

    fn serialize_struct_variant(
        self,
        name: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self> {
        self.begin(Shape::Variant(name, variant))
    }
}

macro_rules! unnamed_parts {
    ($($trait:ident: $($method:ident)+,)*) => {$(
        impl ser::$trait for &mut Outline {
            type Ok = ();
            type Error = Problem;

            $(fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
                self.add(None, Outline::of(value))
            })+

            fn end(self) -> Result {
                Ok(())
            }
        }
    )*};
}

unnamed_parts! {
    SerializeSeq: serialize_element,
    SerializeTuple: serialize_element,
    SerializeTupleStruct: serialize_field,
    SerializeTupleVariant: serialize_field,
    SerializeMap: serialize_key serialize_value,
}

macro_rules! named_parts {
    ($($trait:ident)*) => {$(
        impl ser::$trait for &mut Outline {
            type Ok = ();
            type Error = Problem;

            fn serialize_field<T: Serialize + ?Sized>(
                &mut self,
                field: &'static str,
                value: &T,
            ) -> Result {
                self.add(Some(field), Outline::of(value))
            }

            fn skip_field(&mut self, field: &'static str) -> Result {
                self.omitted.get_or_insert(field);
                Ok(())
            }

            fn end(self) -> Result {
                Ok(())
            }
        }
    )*};
}

named_parts! { SerializeStruct SerializeStructVariant }

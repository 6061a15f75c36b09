//! What generated code may use at some point, so that it passes the borrow checker.

use crate::Writer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    /// A primitive integer, by its name.
    Integer(&'static str),
    Float,
    Flag,
    /// `[u64; 4]`.
    Array,
    /// `Vec<u64>`.
    List,
    /// `VecDeque<Item>`.
    Queue,
    Port,
    /// `Vec<Port>`, of length 3.
    Ports,
    /// `Option<Port>`.
    Spare,
    /// A map from `u64` to `Port`.
    Map,
    Phase,
    /// A type with no twins.
    Mean,
    Generator,
    Text,
    Heap,
    /// Dereferences to the `Port` in its field `port`.
    Wrapped,
    /// `Arc<Port>`.
    Shared,
    /// A type that is written through the standard library's traits.
    Meter,
}

pub const U64: Type = Type::Integer("u64");

/// A place in the state.
#[derive(Clone)]
pub struct Place {
    pub code: String,
    pub ty: Type,
    /// What a borrow of it makes unavailable.
    pub owner: String,
}

#[derive(Clone)]
pub struct Scope {
    pub places: Vec<Place>,
    /// Immutable locals, and then mutable ones, all `u64`.
    pub locals: Vec<String>,
    pub counters: Vec<String>,
    pub loops: Vec<String>,
    pub blocks: Vec<String>,
    /// The method that may be called on `self`, while nothing is borrowed.
    pub helper: Option<String>,
    /// A method of the same impl that returns a `&mut u64`. It too needs all of `self`.
    pub accessor: Option<String>,
    pub exit: Option<&'static str>,
    pub depth: usize,
}

const FIELDS: &[(&str, Type)] = &[
    ("a", U64),
    ("b", U64),
    ("c", U64),
    ("small", Type::Integer("u8")),
    ("signed", Type::Integer("i32")),
    ("x", Type::Float),
    ("y", Type::Float),
    ("on", Type::Flag),
    ("array", Type::Array),
    ("list", Type::List),
    ("queue", Type::Queue),
    ("port", Type::Port),
    ("ports", Type::Ports),
    ("spare", Type::Spare),
    ("tree", Type::Map),
    ("hash", Type::Map),
    ("phase", Type::Phase),
    ("mean", Type::Mean),
    ("rng", Type::Generator),
    ("text", Type::Text),
    ("heap", Type::Heap),
    ("wrapped", Type::Wrapped),
    ("shared", Type::Shared),
    ("meter", Type::Meter),
];

pub const PORT_FIELDS: [(&str, Type); 4] =
    [("credits", U64), ("sent", U64), ("load", Type::Float), ("log", Type::List)];

impl Scope {
    /// Each handler keeps to a few fields, so that its statements interfere with each other.
    pub fn new(writer: &mut Writer) -> Self {
        let rarity = 2 + writer.below(7);
        let fields = FIELDS.iter().enumerate().filter(|&(at, &(_, ty))| match writer.is_dense {
            _ if writer.has_whole_aliases => at < 1 || ty == Type::Wrapped,
            true => at < 2 || matches!(ty, Type::Array | Type::Wrapped) && writer.one_in(2),
            false => at < 2 || writer.one_in(rarity),
        });
        let places = fields.map(|(_, &(name, ty))| Place {
            code: format!("self.{name}"),
            ty,
            owner: name.into(),
        });
        let (counters, loops, blocks) = Default::default();
        Self {
            places: places.collect(),
            locals: vec!["k".into()],
            counters,
            loops,
            blocks,
            helper: None,
            accessor: None,
            exit: Some("return"),
            depth: 0,
        }
    }

    /// The scope while `place` is borrowed.
    pub fn without(&self, place: &Place) -> Self {
        let mut rest = Self { helper: None, accessor: None, ..self.deeper() };
        rest.places.retain(|other| other.owner != place.owner);
        rest
    }

    pub fn deeper(&self) -> Self {
        Self { depth: self.depth + 1, ..self.clone() }
    }

    /// The scope in a closure, which control cannot leave.
    pub fn enclosed(&self) -> Self {
        Self { loops: Vec::new(), blocks: Vec::new(), exit: None, ..self.deeper() }
    }

    /// Adds `name`, which is a `&mut` to a `ty`.
    pub fn with_alias(mut self, name: &str, ty: Type) -> Self {
        let place = Place { code: format!("(*{name})"), ty, owner: name.into() };
        self.places.extend([place.clone(), place.clone(), place]);
        self
    }

    pub fn with_local(mut self, name: &str) -> Self {
        self.locals.push(name.into());
        self
    }
}

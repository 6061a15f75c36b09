//! Places in the state, and values that reverse code can work out again.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::{Member, Pat, RangeLimits, Type};

use super::iteration::{Iteration, View};

/// An expression that reverse code can evaluate, as long as what it reads has not been written.
#[derive(Clone)]
pub struct Known {
    pub tokens: TokenStream,
    pub reads: Vec<Path>,
    /// How many writes the function had made when it was evaluated.
    pub since: usize,
    /// Whether its type follows from the expression alone, as that of `1` or `None` does not.
    pub typed: bool,
    /// Whether it mentions no variable, and so means the same anywhere in the function.
    pub constant: bool,
    /// Whether it depends on the number of a loop's lap.
    pub varies: bool,
    /// Whether, as an operand, it must compile whatever its type is. Inverting arithmetic with a type
    /// of the user's does not, so such a value is an operand only if it is `primitive`.
    pub lenient: bool,
    /// Whether its type is surely a primitive one.
    pub primitive: bool,
    pub size: usize,
}

impl Known {
    /// Whether it has one value throughout the call.
    pub fn is_steady(&self) -> bool {
        self.reads.is_empty() && !self.varies
    }
}

/// One index, or one end of a range.
#[derive(Clone)]
pub struct Key {
    /// The local in which forward code holds it. Without one it is `written` where it is used.
    pub local: Option<Ident>,
    pub written: TokenStream,
    pub known: Option<Known>,
    /// Its type, where the source says it.
    pub hint: Option<Rc<Type>>,
    /// Keys with the same identity have the same value.
    pub identity: String,
}

/// A call that gives a borrow of one element.
#[derive(Clone)]
pub enum Accessor {
    /// `get_mut(key)`, where `borrowed` says that the key is written `&key`. Reverse code gets the
    /// argument from `known`, or else from the tape.
    Lookup { borrowed: bool, known: Option<TokenStream> },
    /// `entry(key)`, then `or_default()` or one of the `or_insert`s.
    Entry { default: bool, known: Option<TokenStream> },
    /// `last_mut()` and its kin.
    End(Ident),
    /// `as_mut()` or `as_deref_mut()`.
    Inside(Ident),
    /// `get_or_insert(..)` and its kin.
    Fill(Ident),
    /// An item of an iteration.
    Item(Rc<Iteration>),
}

impl Accessor {
    /// Whether it may create the element.
    pub fn creates(&self) -> bool {
        matches!(self, Self::Entry { .. } | Self::Fill(_))
    }

    pub fn known_key(&self) -> Option<&TokenStream> {
        match self {
            Self::Lookup { known, .. } | Self::Entry { known, .. } => known.as_ref(),
            _ => None,
        }
    }

    pub fn saves_key(&self) -> bool {
        matches!(self, Self::Lookup { .. } | Self::Entry { .. } | Self::Item(_))
            && self.known_key().is_none()
            && !self.is_whole()
    }

    /// Whether its item is the place itself.
    pub fn is_whole(&self) -> bool {
        matches!(self, Self::Item(iteration) if matches!(iteration.view, View::Whole))
    }
}

/// A borrow of a place that an accessor returns, or that a `mut` variable binds.
#[derive(Clone, Default)]
pub struct Borrow {
    /// The type that an accessor says it points at, to which it may have been coerced.
    pub target: Option<Type>,
    /// If an accessor chooses among places: the local that says which, and the paths from `self`.
    pub ways: Option<(Ident, Vec<Path>)>,
}

#[derive(Clone)]
pub enum Projection {
    Field(Member),
    Deref,
    Index(Key),
    Range(Option<Key>, RangeLimits, Option<Key>),
    /// The part that a pattern binds. The pattern binds only that, as `place`.
    Pattern(Rc<Pat>),
    /// The element that an accessor gave, with the local that holds its key.
    Element(Accessor, Ident),
    /// What a borrow of the place points at.
    Borrow(Rc<Borrow>),
}

impl Projection {
    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        match self {
            Self::Index(key) => [Some(key), None],
            Self::Range(start, _, end) => [start.as_ref(), end.as_ref()],
            _ => [None, None],
        }
        .into_iter()
        .flatten()
    }

    pub fn keys_mut(&mut self) -> impl Iterator<Item = &mut Key> {
        match self {
            Self::Index(key) => [Some(key), None],
            Self::Range(start, _, end) => [start.as_mut(), end.as_mut()],
            _ => [None, None],
        }
        .into_iter()
        .flatten()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Field(a), Self::Field(b)) => a == b,
            (Self::Deref, Self::Deref) => true,
            (Self::Index(a), Self::Index(b)) => a.identity == b.identity,
            (Self::Pattern(a), Self::Pattern(b)) => Rc::ptr_eq(a, b),
            (Self::Borrow(a), Self::Borrow(b)) => Rc::ptr_eq(a, b),
            (Self::Range(..), Self::Range(..)) => {
                let identity = |key: &Key| key.identity.to_token_stream();
                self.index(identity).to_string() == other.index(identity).to_string()
            }
            (Self::Element(_, a), Self::Element(_, b)) => a == b,
            _ => false,
        }
    }

    /// The index or the range, with each key as `spell` gives it.
    pub fn index(&self, mut spell: impl FnMut(&Key) -> TokenStream) -> TokenStream {
        match self {
            Self::Index(key) => spell(key),
            Self::Range(start, limits, end) => {
                let (start, end) = (start.as_ref().map(&mut spell), end.as_ref().map(&mut spell));
                code!(#start #limits #end)
            }
            _ => unreachable!("only indices and ranges have keys"),
        }
    }
}

/// The way from `self`, or from a `&mut` parameter, to a place.
#[derive(Clone)]
pub struct Path {
    pub root: Ident,
    pub projections: Vec<Projection>,
}

impl Path {
    /// Whether `other` is certainly this place or a part of it.
    pub fn covers(&self, other: &Self) -> bool {
        self.projections.len() <= other.projections.len()
            && self.shared_length(other) == Some(self.projections.len())
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.covers(other) && other.covers(self)
    }

    /// How many projections all the paths start with.
    pub fn shared_by<'p>(mut paths: impl Iterator<Item = &'p Self>) -> usize {
        let first = paths.next().expect("there is a path");
        paths
            .map(|path| first.shared_length(path).unwrap_or(0))
            .fold(first.projections.len(), usize::min)
    }

    /// How many projections the two have in common, if they have the same root.
    pub fn shared_length(&self, other: &Self) -> Option<usize> {
        let pairs = self.projections.iter().zip(&other.projections);
        (self.root == other.root).then(|| pairs.take_while(|(a, b)| a.is_same(b)).count())
    }

    /// Whether the two places may share memory.
    pub fn overlaps(&self, other: &Self) -> bool {
        if self.root != other.root {
            return false;
        }
        for (at, pair) in self.projections.iter().zip(&other.projections).enumerate() {
            match pair {
                (a, b) if a.is_same(b) => {}
                (Projection::Index(_), Projection::Index(_)) => {}
                // With a `Deref` implementation, `w.x` can be another name for `w.inner.x`.
                (a @ Projection::Field(_), b @ Projection::Field(_)) => {
                    return self.projections[at..].iter().any(|later| later.is_same(b))
                        || other.projections[at..].iter().any(|later| later.is_same(a));
                }
                _ => return true,
            }
        }
        true
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.projections.iter().flat_map(Projection::keys)
    }

    /// What reverse code reads to work out the keys.
    pub fn reads(&self) -> impl Iterator<Item = &Self> {
        self.keys().flat_map(|key| &key.known).flat_map(|known| &known.reads)
    }

    /// The locals that hold the keys of followed borrows.
    pub fn elements(&self) -> impl Iterator<Item = &Ident> {
        self.projections.iter().filter_map(|projection| match projection {
            Projection::Element(_, key) => Some(key),
            _ => None,
        })
    }

    /// The iterations on the way that may save their container after all, each with its mode.
    pub fn chains(&self) -> impl DoubleEndedIterator<Item = (&Iteration, &Ident)> {
        self.projections.iter().filter_map(|projection| match projection {
            Projection::Element(Accessor::Item(chain), _) => Some((&**chain, chain.mode.as_ref()?)),
            _ => None,
        })
    }

    /// The mode of the innermost of those iterations.
    pub fn chain_mode(&self) -> Option<&Ident> {
        self.chains().next_back().map(|(_, mode)| mode)
    }

    /// The accessors of the followed borrows on the way.
    pub fn accessors(&self) -> impl Iterator<Item = &Accessor> {
        self.projections.iter().filter_map(|projection| match projection {
            Projection::Element(accessor, _) => Some(accessor),
            _ => None,
        })
    }

    /// Whether it goes through a [`Borrow`] into an element that a method such as `get_mut` lends.
    pub fn is_in_lent_element(&self) -> bool {
        let lends = |step: &Projection| matches!(step, Projection::Element(accessor, _) if !matches!(accessor, Accessor::Item(_)));
        let mut rest = self.projections.iter().skip_while(|step| !lends(step));
        rest.any(|step| matches!(step, Projection::Borrow(_)))
    }

    /// The locals that hold the keys which have to go on the tape, outermost first.
    fn saved_keys(&self) -> Vec<&Ident> {
        let each = self.projections.iter().flat_map(|projection| match projection {
            Projection::Element(_, key) => vec![key],
            Projection::Borrow(borrow) => (borrow.ways.iter())
                .flat_map(|(way, paths)| {
                    [way].into_iter().chain(paths.iter().flat_map(Self::saved_keys))
                })
                .collect(),
            _ => projection
                .keys()
                .filter(|key| key.known.is_none())
                .flat_map(|key| &key.local)
                .collect(),
        });
        each.collect()
    }

    /// Whether reverse code can reach the place at any time, with nothing from the tape or the state.
    pub fn is_fixed(&self) -> bool {
        !self
            .projections
            .iter()
            .any(|projection| matches!(projection, Projection::Element(..) | Projection::Borrow(_)))
            && self.keys().all(|key| key.known.as_ref().is_some_and(|known| known.reads.is_empty()))
    }

    /// Whether it is another place on each lap of some loop.
    pub fn varies(&self) -> bool {
        self.keys().flat_map(|key| &key.known).any(|known| known.varies)
    }

    /// The place for reverse code to read, if it needs nothing from the tape.
    pub fn readable(&self) -> Option<TokenStream> {
        let mut place = Spelling::behind(&self.root);
        for projection in &self.projections {
            place = match projection {
                Projection::Element(..) | Projection::Borrow(_) => return None,
                _ if projection.keys().any(|key| key.known.is_none()) => return None,
                Projection::Pattern(pattern) => {
                    let outer = place.place();
                    Spelling::behind(
                        &code!((match &#outer { #pattern => place, _ => __rt::mismatch() })),
                    )
                }
                _ => place.project(projection, |key| {
                    key.known.iter().map(|k| k.tokens.clone()).collect()
                }),
            };
        }
        Some(place.place())
    }
}

/// A place as it is written: `port.credits` rather than `(*port).credits`.
#[derive(Clone)]
pub struct Spelling {
    tokens: TokenStream,
    /// Whether `tokens` are a reference to the place, and not the place.
    is_reference: bool,
}

impl Spelling {
    pub fn behind(reference: &impl ToTokens) -> Self {
        Self { tokens: reference.to_token_stream(), is_reference: true }
    }

    pub fn place(&self) -> TokenStream {
        let tokens = &self.tokens;
        if self.is_reference { code!((*#tokens)) } else { tokens.clone() }
    }

    pub fn is_reference(&self) -> bool {
        self.is_reference
    }

    pub fn indexed(&self, index: &TokenStream) -> Self {
        let container = &self.tokens;
        Self { tokens: quote::quote!(#container[#index]), is_reference: false }
    }

    /// Applies a field, an index, a range or a `*`.
    pub fn project(&self, projection: &Projection, spell: impl FnMut(&Key) -> TokenStream) -> Self {
        let (outer, place) = (&self.tokens, self.place());
        let tokens = match projection {
            Projection::Field(member) => quote::quote!(#outer.#member),
            Projection::Deref => code!((*#place)),
            _ => return self.indexed(&projection.index(spell)),
        };
        Self { tokens, is_reference: false }
    }
}

/// A variable that holds a `&mut` to the first `depth` projections of a path.
#[derive(Clone)]
pub struct Base {
    pub variable: Ident,
    pub depth: usize,
    /// When it was declared, on the clock of statements and loops.
    pub born: usize,
}

/// A place, and the chain of variables through which forward code reaches it.
#[derive(Clone)]
pub struct Place {
    pub path: Path,
    pub bases: Vec<Base>,
    /// Whether the expression was the last base itself, a reference, with no `*` or field.
    pub bare: bool,
}

impl Place {
    pub fn base(&self) -> &Base {
        self.bases.last().expect("a place has a base")
    }

    /// The projections that were written at this use, after the last base.
    pub fn own(&self) -> &[Projection] {
        &self.path.projections[self.base().depth..]
    }

    /// The place, for forward code.
    pub fn spelled(&self) -> TokenStream {
        let spell = |key: &Key| match &key.local {
            Some(local) => code!(#local.get()),
            None => key.written.clone(),
        };
        let start = Spelling::behind(&self.base().variable);
        self.own().iter().fold(start, |place, projection| place.project(projection, spell)).place()
    }

    /// The expression as the user wrote it: the reference if it was bare, and else the place.
    pub fn receiver(&self) -> TokenStream {
        let variable = &self.base().variable;
        if self.bare { code!(#variable) } else { self.spelled() }
    }

    /// The chain's mode, if this is what a variable binds of an item. That may be no reference.
    pub fn item_mode(&self) -> Option<&Ident> {
        let mut way = self.path.projections.iter();
        match way.rfind(|projection| !matches!(projection, Projection::Pattern(_)))? {
            Projection::Element(Accessor::Item(chain), _) => chain.mode.as_ref(),
            _ => None,
        }
    }

    /// The variable, if the expression was just one that may be no reference.
    fn bare_item(&self) -> Option<&Ident> {
        self.item_mode().filter(|_| self.bare).map(|_| &self.base().variable)
    }

    /// The place, for forward code that only borrows it immutably.
    pub fn shown(&self) -> TokenStream {
        let item = self.item_mode().map(|_| &self.base().variable);
        item.map_or_else(|| self.spelled(), |item| code!((*__rt::look(&#item).pointee(&#item))))
    }

    /// A `&mut` to the place, or the item that stands for one, to be passed on.
    pub fn borrowed(&self) -> TokenStream {
        self.borrowed_by(&code!(reborrow))
    }

    /// A `&mut` to the place, for code that runs only if the place is followed.
    pub fn borrowed_for_twin(&self) -> TokenStream {
        self.borrowed_by(&code!(receiver))
    }

    fn borrowed_by(&self, question: &TokenStream) -> TokenStream {
        let spelled = self.spelled();
        (self.bare_item())
            .map_or_else(|| code!(&mut #spelled), |item| code!(__rt::look(&#item).#question(#item)))
    }

    /// The function that makes a mode say whether a borrow of the place arrives mutable.
    pub fn lender(&self, span: Span) -> TokenStream {
        (self.bare_item()).map_or_else(
            || code_at!(span => __rt::lent),
            |item| code_at!(span => __rt::look(&#item).lent),
        )
    }

    /// The places that are indexed, or else dereferenced, at this use.
    pub fn containers(&self) -> impl Iterator<Item = (Self, bool)> {
        let own = self.path.projections.iter().enumerate().skip(self.base().depth);
        own.filter(|(_, projection)| {
            matches!(projection, Projection::Index(_) | Projection::Range(..) | Projection::Deref)
        })
        .map(|(at, projection)| {
            let mut container = Self { bare: false, ..self.clone() };
            container.path.projections.truncate(at);
            (container, !matches!(projection, Projection::Deref))
        })
    }

    /// The narrowest place around this one that forward code could name at the time `time`.
    pub fn nameable_at(&self, time: usize) -> Self {
        let bases: Vec<_> =
            self.bases.iter().take_while(|base| base.born < time).cloned().collect();
        let depth = bases.last().expect("the root is older than everything").depth;
        let rest = self.path.projections[depth..].iter();
        let fields =
            rest.take_while(|projection| matches!(projection, Projection::Field(_))).count();
        let projections = self.path.projections[..depth + fields].to_vec();
        Self { path: Path { root: self.path.root.clone(), projections }, bases, bare: false }
    }

    /// Merges writes into as few snapshots as cover them. A write with a mode is one that a probe
    /// decides, and a snapshot is taken if it has no modes, or if any of its modes says so.
    pub fn fewest_covering(mut writes: Vec<(Self, Option<Ident>)>) -> Vec<(Self, Vec<Ident>)> {
        writes.sort_by_key(|(place, mode)| (mode.is_some(), place.path.projections.len()));
        let mut saves: Vec<(Self, Vec<Ident>)> = Vec::new();
        for (place, mode) in writes {
            let serves = |(saved, modes): &&mut (Self, Vec<Ident>)| {
                if modes.is_empty() {
                    saved.path.covers(&place.path)
                } else {
                    saved.path.is_same(&place.path)
                }
            };
            match saves.iter_mut().find(serves) {
                Some((_, modes)) if modes.is_empty() => {}
                Some((_, modes)) => modes.extend(mode),
                None => saves.push((place, mode.into_iter().collect())),
            }
        }
        saves
    }

    /// The keys that have to go on the tape, as the list that the runtime saves.
    pub fn saved_keys(&self) -> Option<TokenStream> {
        let locals = self.path.saved_keys();
        let list = locals.iter().rev().fold(code!(()), |rest, key| code!((&#key, #rest)));
        (!locals.is_empty()).then_some(list)
    }
}

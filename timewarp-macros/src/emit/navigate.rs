//! The way from a root to a place, in reverse code.

use std::ops::Range;

use proc_macro2::{Ident, TokenStream};

use super::follower;
use crate::model::{Accessor, Borrow, Iteration, Key, Path, Projection, Spelling, View};
use crate::syntax::local;

/// Statements that find a place, and how to name it after them.
pub struct Navigator {
    /// Work out keys from the state, and so come before any mutable borrow.
    keys: Vec<TokenStream>,
    statements: TokenStream,
    spelling: Spelling,
    /// Whether the place's name is a plain path from the root, which may be used many times.
    is_direct: bool,
    /// Whether the step being taken is the last.
    is_at_end: bool,
    /// The locals whose types say whether each borrow on the way was followed.
    pub followers: Vec<Ident>,
}

impl Navigator {
    /// Goes along the first `len` projections. Those from `doubtful` on may allow no writing.
    pub fn new(path: &Path, len: usize, doubtful: usize) -> Self {
        let (keys, statements, followers) = Default::default();
        let mut this = Self {
            keys,
            statements,
            spelling: Spelling::behind(&path.root),
            is_direct: true,
            is_at_end: false,
            followers,
        };
        this.go(path, 0..len, doubtful);
        this
    }

    /// Goes on along those projections of the path that are in `range`.
    pub fn go(&mut self, path: &Path, range: Range<usize>, doubtful: usize) {
        let len = range.end;
        for (at, projection) in range.clone().zip(&path.projections[range]) {
            let is_whole =
                |next: &Projection| matches!(next, Projection::Element(item, _) if item.is_whole());
            self.is_at_end = path.projections[at + 1..len].iter().all(is_whole);
            self.step(projection, at >= doubtful, at == 0);
        }
    }

    pub fn to(path: &Path) -> Self {
        Self::new(path, path.projections.len(), usize::MAX)
    }

    /// The statements, and the place.
    pub fn finish(&mut self) -> (TokenStream, TokenStream) {
        if !self.is_direct {
            self.bind();
        }
        let (keys, statements) = (&self.keys, &self.statements);
        (code!(#(#keys)* #statements), self.spelling.place())
    }

    pub fn is_direct(&self) -> bool {
        self.is_direct
    }

    /// Goes on from here along projections whose keys are all known.
    pub fn fork(&mut self, projections: &[Projection]) -> TokenStream {
        let start = self.spelling.clone();
        projections
            .iter()
            .fold(start, |place, next| place.project(next, |key| self.key(key, None)))
            .place()
    }

    /// Borrows a place for later, so that the navigator can go on, and gives its new name.
    pub fn set_aside(&mut self, place: &TokenStream) -> TokenStream {
        let name = local("lent", self.keys.len());
        self.keys.push(TokenStream::new());
        self.statements.extend(code!(let #name = &mut #place;));
        code!((*#name))
    }

    /// Starts again from another root, and keeps the statements so far.
    pub fn restart(&mut self, root: &Ident) {
        self.spelling = Spelling::behind(root);
    }

    /// Makes `place` a reference to where the navigator is.
    pub fn bind(&mut self) {
        let place = self.spelling.place();
        if self.is_direct || !self.spelling.is_reference() {
            self.rebind(code!(&mut #place));
        }
    }

    fn rebind(&mut self, reference: TokenStream) {
        self.statements.extend(code!(let place = #reference;));
        (self.spelling, self.is_direct) = (Spelling::behind(&code!(place)), false);
    }

    /// A key's value. One that was saved is popped now, as an index of `container`.
    fn key(&mut self, key: &Key, container: Option<&TokenStream>) -> TokenStream {
        let name = local("index", self.keys.len());
        match &key.known {
            Some(known) if known.reads.is_empty() => return known.tokens.clone(),
            Some(known) => {
                let tokens = &known.tokens;
                self.keys.push(code!(let #name = #tokens;));
            }
            None => {
                let ty = match &key.hint {
                    Some(hint) => code!(__rt::IndexType::<#hint>::NEW),
                    None => code!(__rt::look(#container).index_type()),
                };
                self.keys.push(TokenStream::new());
                self.statements.extend(code!(let #name = #ty.pop(tape);));
            }
        }
        code!(#name)
    }

    fn step(&mut self, projection: &Projection, is_doubtful: bool, is_first: bool) {
        if is_doubtful && (!is_first || matches!(projection, Projection::Deref)) {
            self.bind();
            let question = if matches!(projection, Projection::Deref) {
                code!(thaw_pointer)
            } else {
                code!(thaw)
            };
            self.rebind(code!(__rt::look(place).#question(place)));
        }
        match projection {
            Projection::Field(_) | Projection::Deref => {
                self.spelling = self.spelling.project(projection, |_| TokenStream::new());
            }
            Projection::Index(_) | Projection::Range(..) => {
                let is_saved = projection.keys().any(|key| key.known.is_none());
                if is_saved || is_doubtful {
                    self.bind();
                }
                let index = projection.index(|key| self.key(key, Some(&code!(place))));
                if is_doubtful {
                    self.statements.extend(code!(let index = #index;));
                    self.rebind(code!(
                        &mut __rt::look_at_indexing(place, &index).container(place)[index]
                    ));
                } else {
                    self.spelling = self.spelling.indexed(&index);
                }
            }
            Projection::Pattern(pattern) => {
                let place = self.spelling.place();
                self.rebind(code!(match &mut #place { #pattern => place, _ => __rt::mismatch() }));
            }
            Projection::Element(accessor, _) if accessor.is_whole() => {}
            Projection::Element(accessor, _) => self.element(accessor),
            Projection::Borrow(borrow) => self.borrow(borrow),
        }
    }

    fn borrow(&mut self, Borrow { target, ways }: &Borrow) {
        self.bind();
        let Some(target) = target else {
            self.statements.extend(code!(let mut item = place;));
            return self.rebind(self.inside_item());
        };
        let Some((_, ways)) = ways else {
            return self.statements.extend(code!(let place: &mut #target = place;));
        };
        let arms = ways.iter().enumerate().map(|(at, way)| {
            let (find, place) = Self::to(way).finish();
            code!(#at => { #find &mut #place })
        });
        self.statements.extend(code! {
            let place: &mut #target = match __rt::IndexType::<usize>::NEW.pop(tape) {
                #(#arms)*
                _ => __rt::mismatch(),
            };
        });
    }

    /// A `&mut` to what `item` stands for. It may be a proxy with fields, or a guard around a value.
    fn inside_item(&self) -> TokenStream {
        let question = if self.is_at_end { code!(target) } else { code!(referent) };
        code!(__rt::look(&item).#question(&mut item))
    }

    /// Calls the accessor again. For a type that is not followed this has only to compile.
    fn element(&mut self, accessor: &Accessor) {
        self.bind();
        let (name, question) =
            (local("follower", self.followers.len()), follower(accessor, &code!(place)));
        self.statements.extend(code!(let #name = #question;));
        if let Accessor::Item(iteration) = accessor {
            let Iteration { view, ghost, .. } = &**iteration;
            let find = if matches!(view, View::Element) { code!(element) } else { code!(second) };
            self.statements.extend(code! {
                let mut item = if false { __rt::never(); #ghost } else { #name.#find(place, tape) };
            });
        } else if accessor.saves_key() {
            self.statements.extend(code!(let key = #name.pop(tape);));
        } else if accessor.known_key().is_some() {
            self.statements.extend(code!(#name.enter();));
        }
        let key = |saved| accessor.known_key().cloned().unwrap_or_else(|| code!(#name.#saved));
        self.rebind(match accessor {
            Accessor::Lookup { borrowed, .. } => {
                let key = key(if *borrowed { code!(borrowed_argument(&key)) } else { code!(argument(&key)) });
                code!(place.get_mut(#key).unwrap())
            }
            Accessor::Entry { default, .. } => {
                let key = key(code!(owned_argument(key)));
                let fill = if *default { code!(or_default()) } else { code!(or_insert_with(__rt::any)) };
                code!(place.entry(#key).#fill)
            }
            Accessor::End(method) | Accessor::Inside(method) => code!((*place).#method().unwrap()),
            Accessor::Fill(method) => {
                let argument = match method.to_string().as_str() {
                    "get_or_insert" => code!(__rt::any()),
                    "get_or_insert_with" => code!(__rt::any),
                    _ => TokenStream::new(),
                };
                code!(if false { __rt::never(); place.#method(#argument) } else { #name.filled(place) })
            }
            Accessor::Item(_) => self.inside_item(),
        });
        self.followers.push(name);
    }
}

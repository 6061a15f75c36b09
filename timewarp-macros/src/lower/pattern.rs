//! Patterns, and the aliases and known values that they bind.

use std::rc::Rc;

use proc_macro2::Ident;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat, PatIdent, parse_quote};

use super::lowerer::Lowerer;
use super::scope::Binding;
use super::variables::{any_part, bindings, binds};
use crate::model::{Borrow, Known, Place, Projection};
use crate::syntax::{self, bare, bare_mut, take};

/// What a pattern is matched against.
#[derive(Clone)]
pub enum Source {
    /// A `&mut` to a place.
    Reference(Place),
    /// A place, of which `ref mut` makes aliases.
    Place(Place),
    /// An `Option` of such a thing.
    Optional(Box<Source>),
    Tuple(Vec<Source>),
    Known(Known),
    Opaque,
}

fn variant(pattern: &Pat) -> Option<&Ident> {
    match pattern {
        Pat::TupleStruct(inner) => inner.path.segments.last().map(|last| &last.ident),
        Pat::Struct(inner) => inner.path.segments.last().map(|last| &last.ident),
        _ => None,
    }
}

/// Whether the variable itself is `mut`, and not what it borrows.
fn is_mutable(ident: &PatIdent) -> bool {
    ident.mutability.is_some() && ident.by_ref.is_none()
}

/// Whether the pattern is just such a variable.
pub fn is_mutable_variable(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Ident(ident) if is_mutable(ident))
}

/// Whether each binding can be found again with all the rest of the pattern left out.
fn has_separate_bindings(pattern: &Pat) -> bool {
    !any_part(pattern, |part| match part {
        Pat::Ident(ident) => ident.subpat.is_some(),
        Pat::Paren(inner) => any_part(&inner.pat, is_mutable_variable),
        Pat::Or(or) if !bindings(part).is_empty() => {
            let variants: Vec<_> = or.cases.iter().map(variant).collect();
            variants
                .iter()
                .enumerate()
                .any(|(at, name)| name.is_none() || variants[..at].contains(name))
        }
        Pat::Macro(_) | Pat::Reference(_) | Pat::Type(_) | Pat::Verbatim(_) => true,
        _ => false,
    })
}

fn is_mutable_reference(ident: &PatIdent) -> bool {
    ident.by_ref.is_some() && ident.mutability.is_some()
}

/// The pattern with only the way to `name` left, which it binds as `place`.
fn isolate(pattern: &Pat, name: &Ident) -> Pat {
    struct Isolator<'a>(&'a Ident);
    impl VisitMut for Isolator<'_> {
        fn visit_pat_mut(&mut self, pattern: &mut Pat) {
            match pattern {
                Pat::Rest(_) => {}
                Pat::Ident(ident) if ident.ident == *self.0 => {
                    ident.ident = Ident::new("place", proc_macro2::Span::mixed_site());
                    ident.mutability = None;
                    ident.by_ref = None;
                }
                _ if bindings(pattern).iter().all(|binding| binding.ident != *self.0) => {
                    *pattern = parse_quote!(_);
                }
                _ => visit_mut::visit_pat_mut(self, pattern),
            }
        }

        fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
            field.colon_token.get_or_insert_default();
            self.visit_pat_mut(&mut field.pat);
        }
    }
    let mut isolated = pattern.clone();
    Isolator(name).visit_pat_mut(&mut isolated);
    isolated
}

/// Whether a pattern with no bindings looks at nothing but the variant.
pub fn tests_only_variant(pattern: &Pat) -> bool {
    let is_any = |part: &Pat| matches!(part, Pat::Wild(_) | Pat::Rest(_));
    // A name in capitals is a constant, which is compared field by field.
    let is_variant = |name: &Ident| name.to_string().contains(char::is_lowercase);
    match pattern {
        Pat::Or(or) => or.cases.iter().all(tests_only_variant),
        Pat::TupleStruct(inner) => inner.elems.iter().all(is_any),
        Pat::Struct(inner) => inner.fields.iter().all(|field| is_any(&field.pat)),
        Pat::Path(inner) => inner.path.segments.last().is_some_and(|last| is_variant(&last.ident)),
        Pat::Ident(inner) => is_variant(&inner.ident),
        _ => is_any(pattern),
    }
}

/// The projections by which an isolated pattern goes to its binding.
fn projections(isolated: Pat, into: &mut Vec<Projection>) {
    let is_used = |pattern: &Pat| !matches!(pattern, Pat::Wild(_) | Pat::Rest(_));
    match isolated {
        Pat::Ident(_) => {}
        Pat::Paren(inner) => projections(*inner.pat, into),
        Pat::Struct(inner) if inner.path.is_ident("Self") => {
            let field = inner.fields.into_iter().find(|field| is_used(&field.pat));
            let field = field.expect("the binding is in one of the fields");
            into.push(Projection::Field(field.member));
            projections(*field.pat, into);
        }
        other => into.push(Projection::Pattern(Rc::new(other))),
    }
}

/// The pattern inside `Some(..)`.
pub fn inside_some(pattern: &Pat) -> Option<&Pat> {
    match pattern {
        Pat::TupleStruct(some) if some.elems.len() == 1 => {
            let is_some =
                some.path.is_ident("Some") || syntax::ends_with(&some.path, "Option::Some");
            some.elems.first().filter(|_| is_some)
        }
        _ => None,
    }
}

/// The parts of a tuple pattern of `len` parts.
pub fn tuple_parts(pattern: &Pat, len: usize) -> Option<Vec<&Pat>> {
    let Pat::Tuple(tuple) = pattern else { return None };
    let is_whole =
        tuple.elems.len() == len && !tuple.elems.iter().any(|p| matches!(p, Pat::Rest(_)));
    is_whole.then(|| tuple.elems.iter().collect())
}

impl Lowerer<'_> {
    /// Whether the pattern's variables can be aliases. One that is `mut` has to keep its value.
    pub(super) fn is_separable(&self, pattern: &Pat) -> bool {
        let is_unfit = |name: &&PatIdent| {
            is_mutable(name)
                && (self.mutations.may_reassign(&name.ident) || self.doubts.refuse(name))
        };
        has_separate_bindings(pattern) && !bindings(pattern).iter().any(is_unfit)
    }

    /// Lowers the expression that `patterns` are matched against.
    pub(super) fn scrutinee(&mut self, expr: &mut Expr, patterns: &[&Pat]) -> Source {
        if let Some(source) = self.picked(expr, patterns) {
            return source;
        }
        self.scrutinee_if(patterns.iter().all(|pattern| self.is_separable(pattern)), expr, patterns)
    }

    /// Lowers the expression that `pattern` is matched against, so that it makes no aliases.
    pub(super) fn unfollowed_scrutinee(&mut self, expr: &mut Expr, pattern: &Pat) {
        self.scrutinee_if(false, expr, &[pattern]);
    }

    fn scrutinee_if(&mut self, separable: bool, expr: &mut Expr, patterns: &[&Pat]) -> Source {
        let is_coerced = patterns.iter().any(|pattern| matches!(pattern, Pat::Type(_)));
        let may_bind = |p: &&Pat| !bindings(p).is_empty() || !self.doubts.suspects(p).is_empty();
        let binding: Vec<_> = patterns.iter().copied().filter(may_bind).collect();
        // `ref mut p` against a reference binds a reference to that reference.
        let is_doubled = |pattern: &&Pat| matches!(inside_some(pattern).unwrap_or(pattern), Pat::Ident(ident) if ident.by_ref.is_some());
        let is_reference = syntax::projected(expr).is_none();
        let doubles = is_reference
            && patterns.iter().any(|pattern| {
                is_doubled(pattern)
                    && (self.optional_element(expr).is_some() || inside_some(pattern).is_none())
            });
        let can_follow = separable && !doubles && self.is_recorded();
        let borrows =
            binding.iter().flat_map(|pattern| bindings(pattern)).any(is_mutable_reference);
        if let Some(borrowed) = self.borrowed_place(expr).filter(|_| can_follow) {
            let follow = |this: &mut Self, expr: &mut Expr| this.reborrow(expr, borrowed);
            let mut place = self.saving_for_suspects(expr, patterns, follow);
            if patterns.iter().any(|pattern| is_mutable_variable(pattern)) {
                place = self.as_item(expr, place, Borrow::default(), false);
            }
            return Source::Reference(place);
        }
        if is_reference && self.is_place(expr) && !is_coerced {
            if binding.is_empty() {
                self.read(expr)
            } else {
                self.lend(expr)
            }
            return Source::Opaque;
        }
        if borrows && self.is_place(expr) {
            if !self.is_recorded() {
                self.collect_write(expr, None);
                self.read(expr);
                return Source::Opaque;
            }
            let span = syn::spanned::Spanned::span(expr);
            let (prelude, place) = self.written_place(take(expr));
            let (spelled, pointer) = (place.spelled(), (!place.bare).then(|| code!(*)));
            let snapshot = (!separable).then(|| self.snapshot(span, place.clone(), Vec::new()));
            *expr = Expr::Verbatim(code!((#pointer { #prelude #snapshot &mut #spelled })));
            return if separable { Source::Place(place) } else { Source::Opaque };
        }
        if let Some(accessor) = self.optional_element(expr)
            && can_follow
            && binding.iter().all(|pattern| inside_some(pattern).is_some())
        {
            let follow = |this: &mut Self, expr: &mut Expr| this.follow(expr, accessor);
            let mut element = self.saving_for_suspects(expr, patterns, follow);
            if patterns.iter().filter_map(|pattern| inside_some(pattern)).any(is_mutable_variable) {
                element = self.as_item(expr, element, Borrow::default(), true);
            }
            return Source::Optional(Box::new(Source::Reference(element)));
        }
        if let Expr::Tuple(tuple) = bare_mut(expr)
            && let len = tuple.elems.len()
            && let Some(rows) =
                binding.iter().map(|p| tuple_parts(p, len)).collect::<Option<Vec<_>>>()
            && !borrows
            && separable
        {
            let columns = tuple.elems.iter_mut().enumerate().map(|(column, part)| {
                self.scrutinee(part, &rows.iter().map(|row| row[column]).collect::<Vec<_>>())
            });
            return Source::Tuple(columns.collect());
        }
        let may_change = patterns.iter().any(|pattern| is_mutable_variable(pattern));
        let known = self.known(expr).filter(|_| separable && !borrows && !may_change);
        let is_moved = matches!(patterns, [pattern] if matches!(syntax::untyped(pattern), Pat::Ident(name) if name.by_ref.is_none() && binds(name)));
        if !is_moved && !is_reference && self.is_place(expr) {
            self.shared_place(expr)
        } else if known.is_some() {
            self.computed(expr)
        } else {
            self.value(expr)
        }
        known.map_or(Source::Opaque, Source::Known)
    }

    /// The place, if the expression is a `&mut` to one in the state.
    pub(super) fn borrowed_place(&self, expr: &Expr) -> Option<Expr> {
        let place = match syntax::mutably_borrowed(expr) {
            Some(place) => syntax::projected(place).and(Some(place))?,
            None => syntax::projected(expr).is_none().then_some(bare(expr))?,
        };
        self.is_place(place).then(|| place.clone())
    }

    /// Replaces `expr` with a `&mut` to `borrowed` that is followed, and so saves nothing.
    pub(super) fn reborrow(&mut self, expr: &mut Expr, borrowed: Expr) -> Place {
        let (prelude, place) = self.written_place(borrowed);
        if !prelude.is_empty() {
            let spelled = place.spelled();
            *expr = Expr::Verbatim(code!(({ #prelude &mut #spelled })));
        }
        place
    }

    /// Declares the variables of a pattern.
    pub(super) fn bind(&mut self, pattern: &Pat, source: &Source) {
        match source {
            Source::Optional(source) => {
                if let Some(inner) = inside_some(pattern) {
                    self.bind(inner, source);
                }
            }
            Source::Tuple(sources) => {
                let parts = tuple_parts(pattern, sources.len()).unwrap_or_default();
                parts.into_iter().zip(sources).for_each(|(part, source)| self.bind(part, source));
            }
            _ => bindings(pattern)
                .into_iter()
                .for_each(|ident| self.bind_one(pattern, ident, source)),
        }
    }

    fn bind_one(&mut self, pattern: &Pat, ident: &PatIdent, source: &Source) {
        let name = &ident.ident;
        let is_whole = matches!(pattern, Pat::Ident(whole) if whole.by_ref.is_none());
        let place = match source {
            // Inside a larger pattern, `mut` binds a copy.
            _ if is_mutable(ident) && !(is_whole && matches!(source, Source::Reference(_))) => {
                return self.declare_local(name, None, true, None);
            }
            Source::Reference(place) if ident.by_ref.is_none() || is_mutable_reference(ident) => {
                place
            }
            Source::Place(place) if is_mutable_reference(ident) => place,
            Source::Known(known) if is_whole => {
                return self.declare_local(name, Some(known.clone()), false, None);
            }
            // A pattern may borrow from a temporary, which would not outlive the `match`.
            Source::Known(known) if known.typed && !known.constant && ident.by_ref.is_none() => {
                let (whole, pattern) = (&known.tokens, isolate(pattern, name));
                let part = code!((match #whole { #pattern => place, _ => __rt::mismatch() }));
                let part =
                    self.composed(part, &[known]).filter(|_| self.is_nameable_pattern(&pattern));
                return self.declare_local(
                    name,
                    part.map(|part| Known { since: known.since, ..part }),
                    false,
                    None,
                );
            }
            _ => return self.declare_local(name, None, false, None),
        };
        let mut place = place.clone();
        projections(isolate(pattern, name), &mut place.path.projections);
        let alias = self.behind(name, place);
        self.scope.declare(name, Binding::State(alias));
    }

    fn is_nameable_pattern(&self, pattern: &Pat) -> bool {
        !syntax::mentions(pattern, |name| self.function.is_generic_over(name))
    }

    /// Declares variables about which nothing is known.
    pub(super) fn declare_opaque(&mut self, pattern: &Pat) {
        self.bind(pattern, &Source::Opaque);
    }
}

//! Turns an expression into a place, with the statements that evaluate its keys once.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Lit, Type, parse_quote};

use super::lowerer::{Lowerer, Mode};
use super::scope::Binding;
use crate::model::{Accessor, Key, Op, Place, Projection, Reason};
use crate::syntax::{self, bare, bare_mut, take};

/// Applies `*` to a place. The first `*` on a reference only names what it points at.
fn dereference(mut place: Place) -> Place {
    if !std::mem::take(&mut place.bare) {
        place.path.projections.push(Projection::Deref);
    }
    place
}

fn project(mut place: Place, projection: Projection) -> Place {
    place.path.projections.push(projection);
    Place { bare: false, ..place }
}

/// Borrows a place to pass it on, with any error shown at `span`.
fn borrowed_at(span: Span, place: &Place) -> TokenStream {
    let spelled = place.spelled();
    if place.item_mode().is_some() { place.borrowed() } else { code_at!(span => &mut #spelled) }
}

/// Whether a place goes through an index like that of a map, which gives no mutable access.
pub fn is_read_only(expr: &Expr) -> bool {
    let by_reference = match bare(expr) {
        Expr::Index(index) => match bare(&index.index) {
            Expr::Reference(_) => true,
            Expr::Lit(literal) => matches!(literal.lit, Lit::Str(_)),
            Expr::MethodCall(call) => call.method == "as_str" || call.method == "as_ref",
            _ => false,
        },
        _ => false,
    };
    by_reference || syntax::projected(expr).is_some_and(is_read_only)
}

impl Lowerer<'_> {
    /// Whether the expression is a place in the state, or a `&mut` to one that can be followed.
    pub(super) fn is_place(&self, expr: &Expr) -> bool {
        let root = syntax::root(expr);
        self.scope.state(root).is_some()
            || self.is_recorded() && (self.element(root).is_some() || self.is_in_item(expr))
    }

    fn accessor<'e>(&self, expr: &'e Expr) -> Option<&'e ExprMethodCall> {
        let Expr::MethodCall(call) = bare(expr) else { return None };
        (call.turbofish.is_none() && self.is_recorded()).then_some(call)
    }

    /// Recognises a call on a place that gives an `Option` of a borrowed element.
    pub(super) fn optional_element(&self, expr: &Expr) -> Option<Accessor> {
        let call = self.accessor(expr)?;
        let name = call.method.clone();
        let accessor = match (name.to_string().as_str(), call.args.len()) {
            ("get_mut", 1) => match bare(&call.args[0]) {
                Expr::Range(_) => return None,
                key => {
                    Accessor::Lookup { borrowed: matches!(key, Expr::Reference(_)), known: None }
                }
            },
            ("first_mut" | "last_mut" | "front_mut" | "back_mut", 0) => Accessor::End(name),
            ("as_mut" | "as_deref_mut", 0) => Accessor::Inside(name),
            _ => return None,
        };
        self.is_place(&call.receiver).then_some(accessor)
    }

    /// Recognises an expression that gives a borrowed element of a place.
    pub(super) fn element(&self, expr: &Expr) -> Option<Accessor> {
        if let Expr::Try(attempt) = bare(expr) {
            return self.optional_element(&attempt.expr);
        }
        let call = self.accessor(expr)?;
        match (call.method.to_string().as_str(), call.args.len()) {
            ("unwrap", 0) | ("expect", 1) => self.optional_element(&call.receiver),
            ("get_or_insert" | "get_or_insert_with", 1) | ("get_or_insert_default", 0) => {
                self.is_place(&call.receiver).then(|| Accessor::Fill(call.method.clone()))
            }
            ("or_insert" | "or_insert_with" | "or_insert_with_key", 1) | ("or_default", 0) => {
                let entry = self.accessor(&call.receiver)?;
                let is_entry = entry.method == "entry" && entry.args.len() == 1;
                (is_entry && self.is_place(&entry.receiver))
                    .then_some(Accessor::Entry { default: call.args.is_empty(), known: None })
            }
            _ => None,
        }
    }

    /// Lowers an accessor's call in place, and gives the element.
    pub(super) fn follow(&mut self, call: &mut Expr, mut accessor: Accessor) -> Place {
        if let Accessor::Lookup { known, .. } | Accessor::Entry { known, .. } = &mut accessor
            && let Expr::MethodCall(call) = bare(call)
        {
            let key = self.repeatable(&call.args[0]).map(|key| key.tokens);
            *known = key.filter(|key| {
                !(self.has_inner_imports && syntax::mentions(key, syntax::is_capitalised))
            });
        }
        let key = self.key_local();
        let container =
            self.call_on_place(bare_mut(call), false, Some((accessor.clone(), key.clone())));
        project(container, Projection::Element(accessor, key))
    }

    pub(super) fn key_local(&mut self) -> Ident {
        let key = self.fresh("key");
        self.undeclared.push(key.clone());
        key
    }

    /// Lowers an expression for which `is_place` holds.
    pub(super) fn place(&mut self, expr: Expr) -> (TokenStream, Place) {
        let mut prelude = TokenStream::new();
        let place = self.place_into(expr, &mut prelude);
        (prelude, place)
    }

    /// Lowers a place that is written.
    pub(super) fn written_place(&mut self, expr: Expr) -> (TokenStream, Place) {
        let span = expr.span();
        let (mut prelude, place) = self.place(expr);
        prelude.extend(self.guard_access(span, &place, None));
        (prelude, place)
    }

    /// Saves each container on the way to a place, unless its type is known only to lend a part.
    pub(super) fn guard_access(
        &mut self,
        span: Span,
        place: &Place,
        mode: Option<&Ident>,
    ) -> TokenStream {
        let guard = |(container, by_index)| {
            self.snapshot_for(
                Reason::Accessed { by_index },
                span,
                container,
                mode.into_iter().cloned().collect(),
            )
        };
        place.containers().map(guard).collect()
    }

    /// Declares a local whose type will say whether some use of the state writes.
    pub(super) fn shared_mode(&mut self) -> Ident {
        let mode = self.fresh("mode");
        self.body.modes.push(mode.clone());
        mode
    }

    fn place_into(&mut self, mut expr: Expr, prelude: &mut TokenStream) -> Place {
        if let Some(place) = self.scope.state(&expr) {
            // The variable as it is written here, so that errors point here.
            let mut place = place.clone();
            let base = place.bases.last_mut().expect("a place has a base");
            base.variable = syntax::variable(&expr).expect("it was found in scope").clone();
            return place;
        }
        match take(bare_mut(&mut expr)) {
            Expr::Field(field) => {
                project(self.place_into(*field.base, prelude), Projection::Field(field.member))
            }
            Expr::Unary(deref) => dereference(self.place_into(*deref.expr, prelude)),
            Expr::Index(mut index) => {
                let container = self.place_into(*index.expr, prelude);
                let projection = match take(bare_mut(&mut index.index)) {
                    Expr::Range(range) => {
                        let mut end = |end: Box<Expr>| self.key(*end, None, prelude);
                        Projection::Range(
                            range.start.map(&mut end),
                            range.limits,
                            range.end.map(end),
                        )
                    }
                    index => Projection::Index(self.key(index, Some(&container), prelude)),
                };
                project(container, projection)
            }
            mut element => {
                let place = match self.element(&element) {
                    Some(accessor) => self.unwrapped_element(&mut element, accessor),
                    None => self.item(&mut element),
                };
                let variable = self.fresh("element");
                prelude.extend(code!(let mut #variable = #element;));
                self.behind(&variable, place)
            }
        }
    }

    /// Lowers an expression that `element` recognises in place.
    fn unwrapped_element(&mut self, element: &mut Expr, accessor: Accessor) -> Place {
        let place = match &mut *element {
            call if matches!(accessor, Accessor::Fill(_)) => self.follow(call, accessor),
            Expr::Try(attempt) => self.follow(&mut attempt.expr, accessor),
            Expr::MethodCall(call) => self.follow(&mut call.receiver, accessor),
            _ => unreachable!("an element is a call or a `?`"),
        };
        self.value(element);
        place
    }

    /// Describes an index without lowering it.
    fn describe_key(&self, index: &Expr) -> Key {
        let known = self.known(index);
        let (local, hint) = match (self.scope.lookup(index), bare(index)) {
            (Some(Binding::Local(local)), _) => {
                ((!local.mutable).then_some(local.id), local.ty.clone())
            }
            (_, Expr::Cast(cast)) if self.is_nameable(&cast.ty) => {
                (None, Some(Rc::new((*cast.ty).clone())))
            }
            _ => (None, None),
        };
        let identity = match (local, &known) {
            (Some(id), _) => format!("local {id}"),
            (_, Some(known)) if known.reads.is_empty() => known.tokens.to_string(),
            (_, Some(known)) => format!("{} at {}", known.tokens, known.since),
            _ => String::new(),
        };
        Key { local: None, written: index.to_token_stream(), known, hint, identity }
    }

    /// Lowers an index of `container`, or else an end of a range.
    fn key(
        &mut self,
        mut index: Expr,
        container: Option<&Place>,
        prelude: &mut TokenStream,
    ) -> Key {
        let mut key = self.describe_key(&index);
        // Without a local the index is evaluated at each use, which only a `Copy` value allows.
        if key
            .known
            .as_ref()
            .is_some_and(|known| known.is_steady() && (known.constant || !known.lenient))
        {
            return key;
        }
        let span = index.span();
        self.operand(&mut index);
        let local = self.key_local();
        if key.identity.is_empty() {
            key.identity = local.to_string();
        }
        let ty = match (container.map(Place::spelled), &key.hint) {
            (Some(container), None) => code_at!(span => __rt::look(&#container).index_type()),
            _ => {
                let hint = key.hint.get_or_insert_with(|| Rc::new(parse_quote!(usize)));
                let hint: &Type = hint;
                code!(__rt::IndexType::<#hint>::NEW)
            }
        };
        let mut held = code_at!(span => #ty.hold(#index));
        if let Some(mode) = container.and_then(|container| container.path.chain_mode()) {
            held = code_at!(span => match #held { held => __rt::look(&held).in_item(held, #mode) });
        }
        prelude.extend(code_at!(span => #local = #held;));
        Key { local: Some(local), ..key }
    }

    /// The place, if naming it has no effects and its keys can be told apart.
    pub(super) fn pure_place(&self, expr: &Expr) -> Option<Place> {
        if let Some(place) = self.scope.state(expr) {
            let mut place = place.clone();
            self.history.forget_stale_keys(&mut place, &[]);
            return Some(place);
        }
        let outer = self.pure_place(syntax::projected(expr)?)?;
        Some(match bare(expr) {
            Expr::Field(field) => project(outer, Projection::Field(field.member.clone())),
            Expr::Index(index) => {
                let key =
                    Some(self.describe_key(&index.index)).filter(|key| !key.identity.is_empty())?;
                project(outer, Projection::Index(key))
            }
            _ => dereference(outer),
        })
    }

    /// Notes a write that records nothing, to the fields that lead to `expr`.
    pub(super) fn collect_write(&mut self, expr: &Expr, mode: Option<Ident>) {
        fn fields(expr: &Expr, place: &mut Place) -> bool {
            let Some(outer) = syntax::projected(expr) else { return true };
            fields(outer, place)
                && match bare(expr) {
                    Expr::Field(field) => {
                        place.path.projections.push(Projection::Field(field.member.clone()));
                        true
                    }
                    Expr::Unary(_) => syntax::variable(outer).is_some(),
                    _ => false,
                }
        }
        let mut place = self.scope.state(syntax::root(expr)).expect("it is a place").clone();
        place
            .bases
            .last_mut()
            .expect("a place has a base")
            .variable
            .set_span(syntax::root(expr).span());
        fields(expr, &mut place);
        if let Mode::Collected(writes) = &mut self.mode {
            writes.push((Place { bare: false, ..place }, mode));
        }
    }

    /// Lowers a place whose value is used: a field is copied, and a reference is lent.
    pub(super) fn place_as_value(&mut self, expr: &mut Expr) {
        if syntax::projected(expr).is_none() {
            return self.pass_reference(expr);
        }
        if let Some(mode) = self.mode_of_item_field(expr) {
            // A field of an item that is no reference may be moved.
            let question = code_at!(expr.span() => __rt::look(&#expr).passed(#mode));
            return *expr =
                Expr::Verbatim(code_at!(expr.span() => ({ if false { #question } #expr })));
        }
        self.shared_place(expr);
    }

    /// Lowers a place through a shared borrow, so that rustc refuses any write to it.
    pub(super) fn shared_place(&mut self, expr: &mut Expr) {
        let is_followed = syntax::variable(syntax::root(expr)).is_none();
        self.read(expr);
        if !is_followed {
            *expr = Expr::Verbatim(code_at!(expr.span() => (*&#expr)));
        }
    }

    /// The chain's mode, if the expression is a field, at any depth, of the variable of an item.
    fn mode_of_item_field(&self, expr: &Expr) -> Option<&Ident> {
        let Expr::Field(field) = bare(expr) else { return None };
        match self.scope.state(&field.base) {
            Some(item) => item.item_mode(),
            None => self.mode_of_item_field(&field.base),
        }
    }

    pub(super) fn mutable_borrow(&mut self, expr: &mut Expr) {
        let Expr::Reference(borrow) = expr else { unreachable!("the caller matched it") };
        if !self.is_place(&borrow.expr) {
            self.read(&mut borrow.expr);
        } else if syntax::projected(&borrow.expr).is_none() || !self.is_recorded() {
            self.lend(&mut borrow.expr);
        } else {
            *expr = take(&mut borrow.expr);
            self.lend(expr);
        }
    }

    /// Saves what a `&mut` points at, unless it is about to be coerced to a shared borrow.
    fn pass_reference(&mut self, expr: &mut Expr) {
        let (span, mode) = (expr.span(), self.shared_mode());
        if !self.is_recorded() {
            self.collect_write(expr, Some(mode.clone()));
            let lent = self.scope.state(expr).expect("it is an alias").lender(span);
            return *expr = Expr::Verbatim(code_at!(span => #lent(#mode, #expr)));
        }
        let (prelude, place) = self.place(take(expr));
        let (lent, borrowed) = (place.lender(span), borrowed_at(span, &place));
        let snapshot = self.snapshot(span, place, vec![mode.clone()]);
        *expr = Expr::Verbatim(code_at!(span => ({ #prelude #snapshot #lent(#mode, #borrowed) })));
    }

    /// Saves a place that code which records nothing will write to. If it can, it turns the
    /// expression into a `&mut` to the place.
    pub(super) fn lend(&mut self, expr: &mut Expr) {
        if !self.is_recorded() {
            self.collect_write(expr, None);
            return self.read(expr);
        }
        let span = expr.span();
        let (prelude, place) = self.written_place(take(expr));
        let (borrowed, snapshot) =
            (borrowed_at(span, &place), self.snapshot(span, place, Vec::new()));
        *expr = Expr::Verbatim(code_at!(span => ({ #prelude #snapshot #borrowed })));
    }

    /// A statement that saves the place.
    pub(super) fn snapshot(&mut self, span: Span, place: Place, modes: Vec<Ident>) -> TokenStream {
        self.snapshot_for(Reason::Lent, span, place, modes)
    }

    pub(super) fn snapshot_for(
        &mut self,
        reason: Reason,
        span: Span,
        place: Place,
        modes: Vec<Ident>,
    ) -> TokenStream {
        let hole = self.site(span, place, TokenStream::new(), Op::Snapshot { modes, reason });
        code!(#hole;)
    }
}

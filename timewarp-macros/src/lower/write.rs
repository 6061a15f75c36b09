//! Assignments, and the functions of `std::mem`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprCall, Lit, Stmt, parse_quote};

use super::lowerer::Lowerer;
use super::scope::Binding;
use crate::model::{Effect, Formula, Op, Path, Place, Projection};
use crate::syntax::{self, bare, bare_mut, ends_with, take};

/// Whether the expression is surely a number or a `bool`, or has the type of its operands.
fn is_number(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Lit(literal) => matches!(literal.lit, Lit::Int(_) | Lit::Float(_) | Lit::Bool(_)),
        Expr::Cast(cast) => matches!(*cast.ty, syn::Type::Path(_)),
        Expr::Unary(unary) => !matches!(unary.op, syn::UnOp::Deref(_)),
        Expr::Binary(binary) => is_number(&binary.left) || is_number(&binary.right),
        _ => false,
    }
}

/// Whether the expression may need to know its type before it is checked, as `Box::new(..)` does.
fn needs_expected_type(expr: &Expr) -> bool {
    !matches!(
        bare(expr),
        Expr::Lit(_)
            | Expr::Path(_)
            | Expr::Field(_)
            | Expr::Index(_)
            | Expr::Unary(_)
            | Expr::Binary(_)
            | Expr::Cast(_)
            | Expr::MethodCall(_)
    )
}

fn is_destructuring(left: &Expr) -> bool {
    matches!(bare(left), Expr::Tuple(_) | Expr::Array(_) | Expr::Struct(_) | Expr::Call(_))
}

/// Replaces each place on the left of a destructuring assignment with a new variable.
fn name_places(left: &mut Expr, assignments: &mut Vec<Stmt>) {
    let parts: Vec<&mut Expr> = match bare_mut(left) {
        Expr::Infer(_) | Expr::Range(_) => Vec::new(),
        Expr::Tuple(tuple) => tuple.elems.iter_mut().collect(),
        Expr::Array(array) => array.elems.iter_mut().collect(),
        Expr::Call(call) => call.args.iter_mut().collect(),
        Expr::Struct(fields) => (fields.fields.iter_mut())
            .map(|field| {
                field.colon_token.get_or_insert_default();
                &mut field.expr
            })
            .collect(),
        place => {
            let name = syntax::local("__part", assignments.len());
            assignments.push(parse_quote!(#place = #name;));
            return *place = parse_quote!(#name);
        }
    };
    parts.into_iter().for_each(|part| name_places(part, assignments));
}

/// Whether reverse code can borrow all these places at once, after going to where they part.
pub fn are_separable(places: &[&Place]) -> bool {
    let shared = Path::shared_by(places.iter().map(|place| &place.path));
    places.iter().flat_map(|place| &place.path.projections[shared..]).all(is_at_hand)
}

/// Whether reverse code can take this step with nothing from the tape, and borrow no more than it gives.
pub fn is_at_hand(projection: &Projection) -> bool {
    !matches!(projection, Projection::Pattern(_) | Projection::Element(..) | Projection::Borrow(_))
        && projection.keys().all(|key| key.known.is_some())
}

impl Lowerer<'_> {
    pub(super) fn assignment(&mut self, expr: &mut Expr) {
        let Expr::Assign(assign) = expr else { unreachable!("the caller matched it") };
        if is_destructuring(&assign.left) && self.mentions_state(&assign.left) {
            *expr = destructured(take(&mut assign.left), take(&mut assign.right));
            return self.value(expr);
        }
        if !self.is_place(&assign.left) || !self.is_recorded() {
            self.value(&mut assign.right);
            return self.unrecorded_target(&mut assign.left);
        }
        let (span, formula) = (assign.span(), self.formula(&assign.right));
        let typed_like = needs_expected_type(&assign.right).then(|| assign.left.to_token_stream());
        let is_number = is_number(&assign.right);
        let has_steps = self.has_steps(|this| this.computed(&mut assign.right));
        let (prelude, place) = self.written_place(take(&mut assign.left));
        let inverse = formula.inverse(&place).filter(|_| self.method.regenerates());
        let op =
            Op::Assign { value: assign.right.to_token_stream(), typed_like, is_number, inverse };
        let is_equation =
            !has_steps && !formula.reads().iter().any(|read| read.overlaps(&place.path));
        *expr = self.write(span, place, prelude, op, formula.clone());
        if is_equation && !matches!(formula, Formula::Opaque) {
            let place = self.body.sites.last().expect("it was just added").place.clone();
            self.history.assume(vec![(place, formula)], self.history.now());
        }
    }

    pub(super) fn compound_assignment(&mut self, expr: &mut Expr) {
        let Expr::Binary(binary) = expr else { unreachable!("the caller matched it") };
        let span = binary.span();
        if !self.is_place(&binary.left) || !self.is_recorded() {
            let right = self.has_steps(|this| this.operand(&mut binary.right));
            if self.has_steps(|this| this.unrecorded_target(&mut binary.left)) && right {
                let left = &binary.left;
                let checked = code_at!(span => *{ let place = &mut #left; __rt::require_primitive(place); place });
                *binary.left = Expr::Verbatim(checked);
            }
            return;
        }
        let operator = syntax::compound_operator(binary.op).expect("the caller matched it");
        let (left, right) = ((*binary.left).clone(), (*binary.right).clone());
        let formula = self
            .binary(Formula::Opaque, &left, operator, &right)
            .filter(|_| self.factor_is_right(operator, &right));
        let right_writes = self.has_steps(|this| this.operand(&mut binary.right));
        let (mut lowered, sites) = (None, self.body.sites.len());
        let has_steps = self.has_steps(|this| lowered = Some(this.place(take(&mut binary.left))));
        // A container that the left side iterates stays borrowed, so the right side cannot tell.
        let only_iterates = self.is_in_item(&left)
            && self.body.sites[sites..]
                .iter()
                .all(|site| site.iteration().is_some() || site.is_access());
        let spares_right = syntax::is_field_path(&right)
            && self.pure_place(&right).is_some_and(|read| {
                self.body.sites[sites..].iter().all(|site| !site.writes_to(&read.path))
            });
        let left_writes = has_steps && !only_iterates && !spares_right;
        let (mut prelude, place) = lowered.expect("the closure ran");
        prelude.extend(self.guard_access(span, &place, None));
        let formula = formula.map_or(Formula::Opaque, |formula| formula.applied_to(&place));
        let is_constructive = matches!(formula, Formula::Binary(..));
        let inverse =
            formula.inverse(&place).filter(|_| is_constructive || self.method.regenerates());
        // Primitive types evaluate the right side first, and all others the left.
        let primitive = left_writes && self.mentions_state(&right)
            || right_writes && self.indices(&left).iter().any(|index| self.mentions_state(index))
            || self.share_mutable_variable(&left, &right)
            || self.may_draw(&right)
                && self.indices(&left).iter().any(|index| self.may_draw(index));
        let whole = !matches!(operator, BinOp::Add(_)) || is_number(&right);
        let op = Op::Compound {
            op: binary.op,
            operand: binary.right.to_token_stream(),
            inverse,
            whole,
            primitive,
        };
        *expr = self.write(span, place, prelude, op, formula);
    }

    /// In `place *= factor` only the right side can be the factor.
    fn factor_is_right(&self, operator: BinOp, right: &Expr) -> bool {
        !matches!(operator, BinOp::Mul(_)) || self.factor(right).is_some()
    }

    fn write(
        &mut self,
        span: Span,
        place: Place,
        prelude: TokenStream,
        op: Op,
        formula: Formula,
    ) -> Expr {
        let hole = self.site(span, place, prelude, op);
        self.effect = Effect::Write(self.body.sites.len() - 1, formula);
        Expr::Verbatim(hole)
    }

    /// Lowers the left side of an assignment that is no site.
    fn unrecorded_target(&mut self, left: &mut Expr) {
        if self.is_place(left) {
            self.collect_write(left, None);
        }
        self.read(left);
    }

    pub(super) fn mentions_state(&self, syntax: &impl ToTokens) -> bool {
        syntax::mentions(syntax, |name| self.scope.is_state(name))
    }

    /// The indices and accessor calls in a place.
    fn indices<'e>(&self, place: &'e Expr) -> Vec<&'e Expr> {
        let mut found =
            syntax::projected(place).map(|outer| self.indices(outer)).unwrap_or_default();
        match bare(place) {
            Expr::Index(index) => found.push(&index.index),
            Expr::MethodCall(call) => {
                found.extend(self.indices(&call.receiver));
                found.extend(&call.args);
            }
            Expr::Try(attempt) => found.extend(self.indices(&attempt.expr)),
            _ => {}
        }
        found
    }

    /// Whether the expression may draw from the event's generator, also through a variable.
    fn may_draw(&self, expr: &Expr) -> bool {
        let may_be_handle = |name: &Ident| {
            let is_opaque = match self.scope.get(name) {
                Some(Binding::Local(local)) => local.known.is_none(),
                _ => false,
            };
            name == "draw" || is_opaque && syntax::may_change(expr, name, false)
        };
        self.has_draws && syntax::mentions(expr, may_be_handle)
    }

    /// Whether evaluating one side may change a variable that the other uses.
    fn share_mutable_variable(&self, left: &Expr, right: &Expr) -> bool {
        let indices = self.indices(left);
        let can_change = |name: &Ident, side: &[&Expr]| {
            let is_value = match self.scope.get(name) {
                Some(Binding::Local(local)) if local.known.is_none() && local.ty.is_none() => false,
                Some(Binding::Local(local)) if local.mutable => true,
                Some(Binding::Context) => false,
                _ => return false,
            };
            side.iter().any(|expr| syntax::may_change(expr, name, is_value))
        };
        indices.iter().any(|index| {
            syntax::mentions(index, |name| {
                syntax::mentions(right, |other| other == name)
                    && (can_change(name, &indices) || can_change(name, &[right]))
            })
        })
    }

    /// Lowers `mem::swap`, `mem::replace` or `mem::take` of the state, if the call is one.
    pub(super) fn memory_function(
        &mut self,
        call: &mut ExprCall,
        discarded: bool,
    ) -> Option<TokenStream> {
        let Expr::Path(path) = &*call.func else { return None };
        let name = &path.path.segments.last()?.ident;
        let first = self.borrowed_place(call.args.first()?).filter(|_| self.is_recorded())?;
        // Does not compile if `mem` is some other module.
        let function = code_at!(path.span() => __rt::same(#path, ::core::mem::#name));
        let is = |name, arity| ends_with(&path.path, name) && call.args.len() == arity;
        let span = call.span();
        if is("mem::swap", 2) {
            let second = self.borrowed_place(&call.args[1])?;
            let ((mut prelude, mut place), (more, mut other)) =
                (self.written_place(first), self.written_place(second));
            prelude.extend(more);
            self.settle_together(&mut [&mut place, &mut other]);
            if are_separable(&[&place, &other]) {
                return Some(self.site(span, place, prelude, Op::Swap { function, other }));
            }
            let (a, b) = (place.spelled(), other.spelled());
            let saves = [place, other].map(|place| self.snapshot(span, place, Vec::new()));
            return Some(code!(({ #prelude #(#saves)* #function(&mut #a, &mut #b) })));
        }
        if !is("mem::replace", 2) && !is("mem::take", 1) {
            return None;
        }
        let (prelude, place) = self.written_place(first);
        let value = call.args.get_mut(1).map(|value| {
            self.value(value);
            value.to_token_stream()
        });
        Some(self.site(span, place, prelude, Op::Replace { function, value, discarded }))
    }

    /// Forgets the keys that cannot be worked out again once all these places have been written.
    pub(super) fn settle_together(&self, places: &mut [&mut Place]) {
        let written: Vec<_> = places.iter().map(|place| place.path.clone()).collect();
        places.iter_mut().for_each(|place| self.history.forget_stale_keys(place, &written));
    }
}

/// `(a, b) = value` as a `let` and plain assignments, which is what it means.
fn destructured(mut left: Expr, right: Expr) -> Expr {
    let mut assignments = Vec::new();
    name_places(&mut left, &mut assignments);
    if let (Expr::Tuple(names), Expr::Tuple(values)) = (bare(&left), bare(&right))
        && names.elems.len() == values.elems.len()
        && names.elems.iter().all(|name| syntax::variable(name).is_some())
    {
        let (names, values) = (names.elems.iter(), values.elems.iter());
        return parse_quote!({ #(let #names = #values;)* #(#assignments)* });
    }
    parse_quote!({ let #left = #right; #(#assignments)* })
}

//! Closures.
//!
//! A closure may be called at any time while it lives, so as a rule it records nothing, and the
//! places that it may write are saved when it is made. One that is certainly done with before
//! anything else is recorded, as that of `for_each` is, can be recorded like a loop instead.

use proc_macro2::{Ident, Span, TokenStream};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, ExprClosure, ExprMethodCall, Pat, ReturnType};

use super::branch::block_expr;
use super::lowerer::{Lowerer, Mode, Sibling};
use super::mutation::Mutations;
use super::pattern::Source;
use super::scope::Binding;
use super::statement::raw;
use super::target::Target;
use crate::model::{Hole, LoopKind, Place, Step};
use crate::names;
use crate::syntax::{self, any_expr, bare_mut};

/// Whether the closure's parameters get their types from the call that it is written in.
pub fn needs_context(expr: &Expr) -> bool {
    match syntax::bare(expr) {
        Expr::Closure(closure) => closure.inputs.iter().any(|input| !matches!(input, Pat::Type(_))),
        Expr::Reference(borrow) => needs_context(&borrow.expr),
        _ => false,
    }
}

/// Whether the expression calls a method on `self` whose name is `wanted`.
fn calls_on_self(expr: &Expr, wanted: impl Fn(&Ident) -> bool) -> bool {
    struct Finder<F>(F, bool);
    impl<F: Fn(&Ident) -> bool> Visit<'_> for Finder<F> {
        fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
            self.1 |= syntax::variable(&call.receiver).is_some_and(|name| name == "self")
                && self.0(&call.method);
            visit::visit_expr_method_call(self, call);
        }
    }
    let mut finder = Finder(wanted, false);
    finder.visit_expr(expr);
    finder.1
}

/// The expression that gives a block its value, inside any `Some(..)` or `Ok(..)`.
fn tail(expr: &Expr) -> &Expr {
    match syntax::bare(expr) {
        Expr::Block(inner) => match inner.block.stmts.last() {
            Some(syn::Stmt::Expr(last, None)) => tail(last),
            _ => expr,
        },
        Expr::Call(call) if syntax::variable(&call.func).is_some_and(syntax::is_capitalised) => {
            call.args.first().map_or(expr, tail)
        }
        _ => expr,
    }
}

/// The closure, with a line that ties each parameter's type to a slot. That carries the types from
/// a copy that has its call to tell them to one that has not.
pub fn with_tied_parameters(closure: &ExprClosure, slots: &[Ident]) -> TokenStream {
    let (mut tied, patterns, body) = (closure.clone(), closure.inputs.iter(), &closure.body);
    let names: Vec<_> = (0..slots.len()).map(|at| syntax::local("parameter", at)).collect();
    tied.inputs = names.iter().map(|name| -> Pat { syn::parse_quote!(#name) }).collect();
    *tied.body = Expr::Verbatim(code!({
        if false { __rt::never(); #(#slots.like(&#names);)* }
        #(let #patterns = #names;)*
        #body
    }));
    quote::ToTokens::into_token_stream(tied)
}

impl Lowerer<'_> {
    /// Lowers code whose writes record nothing, and gives their places.
    pub(super) fn collected(
        &mut self,
        lower: impl FnOnce(&mut Self),
    ) -> Vec<(Place, Option<Ident>)> {
        let outer = std::mem::replace(&mut self.mode, Mode::Collected(Vec::new()));
        lower(self);
        match std::mem::replace(&mut self.mode, outer) {
            Mode::Collected(writes) => writes,
            Mode::Recorded => unreachable!("the mode is restored by whoever changes it"),
        }
    }

    /// Lowers code whose writes record nothing, and gives the statements that save their places.
    pub(super) fn saved_before(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self),
    ) -> TokenStream {
        if !self.is_recorded() {
            lower(self);
            return TokenStream::new();
        }
        let writes = self.collected(lower);
        let saves = Place::fewest_covering(writes).into_iter();
        saves.map(|(place, modes)| self.snapshot(span, place, modes)).collect()
    }

    /// Lowers the body of a closure whose parameters are matched against `source`.
    fn closure_body(&mut self, closure: &mut ExprClosure, source: &Source) {
        self.scoped(|this| {
            closure.inputs.iter().for_each(|input| this.bind(syntax::untyped(input), source));
            *closure.body = block_expr(this.as_block(&mut closure.body));
        });
    }

    pub(super) fn closure_as_value(&mut self, expr: &mut Expr) {
        let Expr::Closure(closure) = expr else { unreachable!("the caller matched it") };
        // While such a closure lives it has all of the state, so nothing else can record.
        if self.can_record(closure) && self.may_hold_frame([&*closure.body]) {
            return self.recorded_closure(expr, &Source::Opaque);
        }
        let saves =
            self.saved_before(closure.span(), |this| this.closure_body(closure, &Source::Opaque));
        if !saves.is_empty() {
            *expr = Expr::Verbatim(code!(({ #saves #closure })));
        }
    }

    /// Whether a closure in or around any of the expressions would record for as long as it lives.
    pub(super) fn may_hold_frame<'e>(&self, all: impl IntoIterator<Item = &'e Expr>) -> bool {
        let writes = |name: &Ident| {
            matches!(self.siblings.get(&name.to_string()), Some(Sibling::Writes { .. }))
        };
        all.into_iter().any(|expr| calls_on_self(expr, writes))
    }

    fn can_record(&self, closure: &ExprClosure) -> bool {
        self.is_recorded() && closure.capture.is_none() && self.mentions_state(closure)
    }

    /// Lowers a call whose last argument is a closure worth recording, if this is one. `is_consumed`
    /// says that the result is an iterator which is run to its end at once.
    pub(super) fn call_with_recorded_closure(
        &mut self,
        call: &mut ExprMethodCall,
        is_consumed: bool,
    ) -> bool {
        let is_adapter =
            ["map", "filter", "filter_map", "flat_map"].iter().any(|name| call.method == name);
        let is_eager = names::calls_closure_at_once(&call.method) || is_adapter && is_consumed;
        let Some(Expr::Closure(closure)) = call.args.last().map(syntax::bare) else { return false };
        let may_write =
            |name: &Ident| !matches!(self.siblings.get(&name.to_string()), Some(Sibling::Reads));
        let is_worth_it =
            names::visits_each(&call.method) || calls_on_self(&closure.body, may_write);
        if !(is_eager && is_worth_it && self.can_record(closure)) {
            return false;
        }
        self.read(&mut call.receiver);
        self.with_last_recorded(call);
        true
    }

    /// Whether the expression is a `&mut` to an element in the state, or an `Option` of one.
    fn lends_element(&self, expr: &Expr) -> bool {
        match syntax::bare(expr) {
            Expr::Reference(borrow) => borrow.mutability.is_some() && self.is_element(&borrow.expr),
            _ => self.optional_element(expr).is_some() || self.element(expr).is_some(),
        }
    }

    fn is_element(&self, place: &Expr) -> bool {
        self.is_place(place) && !syntax::is_field_path(place)
    }

    /// Lowers a combinator such as `and_then` whose closure lends or assigns to an element, if this is
    /// one. A snapshot before the closure would be of the whole collection.
    pub(super) fn call_with_lending_closure(&mut self, call: &mut ExprMethodCall) -> bool {
        let Some(Expr::Closure(closure)) = call.args.last().map(syntax::bare) else { return false };
        let is_once = names::is_combinator(&call.method);
        if !(is_once || call.method == "map")
            || !self.is_recorded()
            || self.sibling(&call.receiver, &call.method).is_some()
        {
            return false;
        }
        let writes_element = |part: &Expr| match part {
            Expr::Assign(assign) => self.is_element(&assign.left),
            Expr::Binary(binary) => {
                syntax::compound_operator(binary.op).is_some() && self.is_element(&binary.left)
            }
            _ => self.lends_element(part),
        };
        // The closure of an iterator's `map`, which runs later, cannot return such a borrow.
        let is_worth_it = self.lends_element(tail(&closure.body))
            || is_once && any_expr(&closure.body, writes_element);
        // The closure has to borrow the frame, so it loses its `move`. It must change no copy, then.
        let changes_copy = closure.capture.is_some() && {
            let body = &closure.body;
            let own = Mutations::of(&syn::parse_quote!({ #body }));
            syntax::mentions(body, |name| {
                own.may_change(name)
                    && matches!(self.scope.get(name), Some(Binding::Local(local)) if local.mutable)
            })
        };
        if !is_worth_it || changes_copy {
            return false;
        }
        if self.is_place(&call.receiver) {
            self.shared_place(&mut call.receiver);
        } else {
            self.read(&mut call.receiver);
        }
        self.with_last_recorded(call);
        true
    }

    /// Lowers the arguments of a call that is done with the last, a closure, when it returns.
    fn with_last_recorded(&mut self, call: &mut ExprMethodCall) {
        let mut arguments = call.args.iter_mut();
        let last = bare_mut(arguments.next_back().expect("the closure is there"));
        arguments.for_each(|argument| self.value(argument));
        if let Expr::Closure(closure) = last
            && closure.capture.take().is_some()
        {
            // In this crate's edition it borrows only the fields that it uses, for as long as needed.
            closure.or1_token = syn::Token![|](Span::mixed_site());
        }
        self.recorded_closure(last, &Source::Opaque);
    }

    pub(super) fn recorded_closure(&mut self, expr: &mut Expr, source: &Source) {
        let Expr::Closure(closure) = expr else { unreachable!("the caller matched it") };
        let ty = match &closure.output {
            ReturnType::Type(_, ty) => Some(code!(#ty)),
            ReturnType::Default => None,
        };
        let id = self.new_loop(closure.span(), LoopKind::Closure);
        self.targets.push(Target::function(Some(id), ty.clone()));
        let (steps, ()) = self.apart(|this| this.closure_body(closure, source));
        self.targets.pop();
        self.steps.push(Step::Loop(id, steps));
        let [start, lap, end] =
            [Hole::LoopStart(id), Hole::LapStart(id), Hole::LapEnd(id)].map(|hole| self.hole(hole));
        let (body, ty) = (&closure.body, ty.iter());
        let stmts = vec![raw(code!(#lap let value #(: #ty)* = #body; #end value))];
        *closure.body = block_expr(syn::Block { brace_token: Default::default(), stmts });
        *expr = Expr::Verbatim(code!(({ #start #closure })));
    }
}

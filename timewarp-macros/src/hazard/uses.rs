//! What each use of a value asks: as a receiver, as an argument, in a loop or in a macro.

use proc_macro2::{Ident, Span, TokenStream};
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, ExprCall, ExprMethodCall, Lit, Macro, Pat};

use super::question::{self, WRITES};
use super::scope::Typing;
use super::{Checks, prefix};
use crate::names::{self, among};
use crate::own_macros::Definition;
use crate::std_macros::{self, Arguments, Kind};
use crate::syntax::{
    any_expr, bare, bare_mut, is_capitalised, is_field_path, mentions, projected, root, variable,
};
use crate::{check, source};

/// The path of the function that is called, unless that is a constructor or generated code.
fn callee(call: &ExprCall) -> Option<&syn::Path> {
    let Expr::Path(function) = &*call.func else { return None };
    let is_generated = function.path.segments.iter().any(|segment| segment.ident == "__private");
    (!is_generated && !is_capitalised(&function.path.segments.last()?.ident))
        .then_some(&function.path)
}

/// Whether the expression is a temporary that can pass through a function. A constant cannot, as a
/// borrow of it lives for ever.
fn is_temporary(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Call(call) => callee(call).is_some() || matches!(&*call.func, Expr::Verbatim(_)),
        // An operation on two sets, as in `&a | &b`.
        Expr::Binary(both) => {
            matches!(both.op, BinOp::BitOr(_) | BinOp::BitAnd(_) | BinOp::BitXor(_) | BinOp::Sub(_))
        }
        other => matches!(
            other,
            Expr::MethodCall(_)
                | Expr::Try(_)
                | Expr::If(_)
                | Expr::Match(_)
                | Expr::Block(_)
                | Expr::Verbatim(_)
        ),
    }
}

fn without_borrow(expr: &mut Expr) -> &mut Expr {
    if !matches!(bare(expr), Expr::Reference(_)) {
        return expr;
    }
    let Expr::Reference(borrow) = bare_mut(expr) else { unreachable!("it was just matched") };
    without_borrow(&mut borrow.expr)
}

fn format_string(expr: &Expr) -> Option<String> {
    let Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. }) = bare(expr) else { return None };
    Some(text.value()).filter(|text| text.contains('{'))
}

impl Checks<'_> {
    fn is_context(&self, expr: &Expr) -> bool {
        variable(expr).is_some_and(|name| self.contexts.contains(&name))
    }

    /// Whether a question about the receiver could have any answer but the harmless one.
    fn is_worth_asking(&self, call: &ExprMethodCall, question: &str) -> bool {
        let is_pointed = !matches!(question, "uses" | "calls") || question::iterates(&call.method);
        match (bare(&call.receiver), root(&call.receiver)) {
            (receiver, _) if self.is_context(receiver) => false,
            (Expr::MethodCall(inner), _)
                if self.is_context(&inner.receiver) && inner.method != "shared" =>
            {
                false
            }
            (Expr::MethodCall(inner), _)
                if question::iterates(&inner.method) || names::is_arithmetic(&inner.method) =>
            {
                false
            }
            (receiver, _) if variable(receiver).is_some_and(|name| name == "self") => is_pointed,
            (_, Expr::Path(path)) => match self.scope.of_root(&call.receiver) {
                Some(typing) => {
                    typing != Typing::Primitive
                        && !(self.in_unknown_macro && typing == Typing::Unknown)
                }
                // A variant or an associated constant may have generics that only this call decides.
                None => {
                    let names = || path.path.segments.iter().rev().map(|segment| &segment.ident);
                    let is_variant = names().take(1).any(|name| {
                        is_capitalised(name) && name.to_string().contains(char::is_lowercase)
                    });
                    !self.in_unknown_macro
                        && (question == WRITES
                            || !is_variant && !names().skip(1).any(is_capitalised))
                }
            },
            (Expr::Reference(_), _) => true,
            (_, Expr::Binary(_)) => question::iterates(&call.method),
            (receiver, root) => {
                (is_temporary(root)
                    || question == WRITES && matches!(root, Expr::Array(_) | Expr::Tuple(_)))
                    && (is_pointed || receiver != root || !question::continues_chain(&call.method))
            }
        }
    }

    /// `is_summed_up` says that nothing depends on the order of the items that the call gives.
    pub(super) fn method_call(&mut self, call: &mut ExprMethodCall, is_summed_up: bool) {
        let question = match question::about_receiver(&call.method, !call.args.is_empty()) {
            Some("uses") if is_summed_up => Some("calls"),
            _ if call.method == "retain" && question::has_effects(&call.args) => Some("uses"),
            // The macro may never make the call.
            Some(WRITES) if self.in_unknown_macro => Some("calls"),
            question => question,
        };
        let question = question.filter(|question| self.is_worth_asking(call, question));
        let flattens = call.method == "flatten"
            && !is_summed_up
            && self.scope.of_value(&call.receiver, None) >= Typing::Known;
        let question = question.or(flattens.then_some("flattens"));
        let is_chain = names::hands_items(&call.method) || question::is_itemwise(call);
        let items =
            if is_chain { self.scope.of_value(&call.receiver, None) } else { Typing::Unknown };
        self.arguments_of_method(call);

        let sums_up = question::sums_up(call) || is_summed_up && question::is_itemwise(call);
        let unwraps = among(
            &call.method,
            "unwrap expect ok is_ok is_err unwrap_or unwrap_or_default unwrap_or_else map_err duration_since",
        );
        match &mut *call.receiver {
            Expr::MethodCall(inner) => self.method_call(inner, sums_up),
            receiver if unwraps => self.result(receiver),
            receiver => self.visit_expr_mut(receiver),
        }
        for argument in &mut call.args {
            match argument {
                Expr::Closure(closure) if closure.inputs.len() == 1 => {
                    let is_iterated = call.method == "flat_map"
                        && !is_summed_up
                        && projected(question::collection(&closure.body)).is_some();
                    let visit = if is_iterated { Self::iterated } else { Self::visit_expr_mut };
                    self.closure(closure, items, visit);
                }
                _ => self.visit_expr_mut(argument),
            }
        }
        let Some(question) = question else { return };
        let (subject, span) = (without_borrow(&mut call.receiver), call.method.span());
        if matches!(root(subject), Expr::Path(_)) {
            self.ask_of_place(subject, question, span);
        } else if is_temporary(root(subject))
            || matches!(root(subject), Expr::Array(_) | Expr::Tuple(_))
        {
            self.ask_of_value(subject, question, span);
        }
    }

    fn arguments_of_method(&mut self, call: &ExprMethodCall) {
        let (name, target) = (&call.method, &*call.receiver);
        match call.args.last().map(question::collection) {
            Some(source)
                if name == "extend"
                    && self.scope.is_typed_place(source)
                    && self.scope.is_typed_place(target) =>
            {
                let question = Ident::new("fills", source.span());
                let pair = code!(&(&raw const #target, &raw const #source));
                self.wait(code!(__ask::of(!__ask::alive(), #pair).#question()), &[target, source]);
            }
            Some(source) if question::iterates_argument(name) => {
                self.ask_if_typed(source, "uses", source.span())
            }
            _ if names::is_of_container(name)
                || names::is_harmless(name)
                || self.is_context(target) => {}
            _ => call.args.iter().for_each(|argument| self.lent(argument, false)),
        }
    }

    fn ask_if_typed(&mut self, subject: &Expr, question: &str, span: Span) {
        if self.scope.is_typed_place(subject) {
            self.ask_of_place(subject, question, span);
        }
    }

    /// Asks about a shared borrow that is passed on. One that is a parameter, its lender has asked about.
    fn lent(&mut self, argument: &Expr, is_to_function: bool) {
        match bare(argument) {
            Expr::Reference(borrow) if borrow.mutability.is_none() => {
                let is_state = variable(root(&borrow.expr)).is_some_and(|name| name == "self");
                let is_refused = is_state && is_to_function && !self.in_unknown_macro;
                self.ask_if_typed(
                    &borrow.expr,
                    if is_refused { question::LENDS_STATE } else { "lends" },
                    argument.span(),
                );
            }
            other
                if variable(other).and_then(|name| self.scope.get(name))
                    == Some(Typing::Borrowed) =>
            {
                self.ask_of_place(other, "lends", argument.span());
            }
            _ => {}
        }
    }

    pub(super) fn call(&mut self, call: &mut ExprCall) {
        if check::is_on_commit(call) {
            return;
        }
        if let Some(path) = callee(call) {
            let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
            let (name, owner) = (names.next().expect("a path has a segment"), names.next());
            let is_method = owner.is_some_and(|owner| is_capitalised(owner) && owner != "Self");
            // `HashSet::iter(&set)` asks what `set.iter()` does.
            let question = match question::about_receiver(name, call.args.len() > 1) {
                _ if question::warning(path, Some(call.args.len())).is_some() => None,
                _ if question::iterates_argument(name) && name != "extend" => Some("uses"),
                _ if is_method && question::counts_owners(name) => Some("counts"),
                Some(question @ ("measures" | "opens")) if is_method => Some(question),
                _ => (is_method && question::iterates(name)).then_some("uses"),
            };
            for argument in &call.args {
                match question {
                    Some(question) => {
                        self.ask_if_typed(question::collection(argument), question, name.span())
                    }
                    None if name == "clone" || name == "drop" => {}
                    None => self.lent(argument, true),
                }
            }
            if is_method && name == "elapsed" {
                call.args.iter().for_each(|clock| {
                    self.ask_if_typed(question::collection(clock), "times", name.span())
                });
            }
        }
        call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
        match &*call.func {
            Expr::Path(_) => self.function(&mut call.func, Some(call.args.len())),
            _ => self.visit_expr_mut(&mut call.func),
        }
    }

    /// The function's own name, if the file imports it.
    fn before_renaming(&self, function: &syn::Path) -> Option<syn::Path> {
        let name = function.get_ident()?;
        let import = source::scope_of(self.function, name)?.path_of(name)?;
        Some(import.segments.last()?.ident.clone().into())
    }

    /// Asks whether a path stands for a refused function.
    pub(super) fn function(&mut self, expr: &mut Expr, arguments: Option<usize>) {
        let Expr::Path(function @ syn::ExprPath { qself: None, .. }) = expr.clone() else { return };
        if self.scope.of_root(expr).is_some() {
            return;
        }
        let span = function.path.segments.last().span();
        let path = self.before_renaming(&function.path).unwrap_or_else(|| function.path.clone());
        if let Some(warning) = question::warning(&path, arguments) {
            self.warn(warning, span);
        }
        for refused in question::namesakes(&path) {
            let call = Ident::new("call", span);
            *expr = Expr::Verbatim(code!(__ask::namesakes(#function, #refused).#call(#expr)));
            self.any = true;
        }
    }

    /// Visits what may be a `Result`. That of a free function shows I/O, whatever name it is called by.
    pub(super) fn result(&mut self, expr: &mut Expr) {
        let is_lent =
            |argument: &Expr| self.is_context(argument) || mentions(argument, |name| name == "mut");
        let span = match &*expr {
            Expr::Call(call)
                if !call.args.iter().any(is_lent) && self.scope.of_root(&call.func).is_none() =>
            {
                let is_new = |path: &&syn::Path| {
                    let path = &self.before_renaming(path).unwrap_or_else(|| (*path).clone());
                    question::namesakes(path).is_empty() && !check::is_refused(path)
                };
                // The question would put a bound on an error type that is yet to be inferred.
                let is_fixed = |name: &&Ident| {
                    let original = self.before_renaming(&(*name).clone().into());
                    let original = original.as_ref().and_then(syn::Path::get_ident);
                    !source::has_generic_result(self.function, original.unwrap_or(name))
                };
                callee(call)
                    .filter(is_new)
                    .and_then(syn::Path::get_ident)
                    .filter(is_fixed)
                    .map(Ident::span)
            }
            _ => None,
        };
        self.visit_expr_mut(expr);
        span.into_iter().for_each(|span| self.ask_of_value(expr, "returns", span));
    }

    pub(super) fn matched<'a>(
        &mut self,
        value: &mut Expr,
        patterns: impl IntoIterator<Item = &'a Pat>,
    ) {
        let is_result = |pattern: &Pat| matches!(pattern, Pat::TupleStruct(variant) if variant.path.is_ident("Ok") || variant.path.is_ident("Err"));
        if patterns.into_iter().any(is_result) {
            self.result(value)
        } else {
            self.visit_expr_mut(value)
        }
    }

    pub(super) fn iterated(&mut self, items: &mut Expr) {
        let (span, source) = (items.span(), question::collection(items).clone());
        self.visit_expr_mut(items);
        let subject = without_borrow(items);
        if matches!(root(&source), Expr::Path(_)) {
            self.ask_of_place(&source, "uses", span);
        } else if is_temporary(root(subject))
            && !matches!(&source, Expr::MethodCall(call) if question::gives_iterator(&call.method))
        {
            self.ask_of_value(subject, "uses", span);
        }
    }

    /// Asks about the arguments of a format string that has a `{:?}`.
    pub(super) fn formatted(&mut self, mac: &Macro) {
        let is_shown = among(std_macros::name(mac), "format format_args");
        let Some(mut arguments) = Arguments::parse(mac).filter(|_| is_shown) else { return };
        let arguments = arguments.expressions(Kind::Format);
        if arguments
            .first()
            .and_then(|text| format_string(text))
            .is_some_and(|text| text.contains("?}"))
        {
            for argument in arguments {
                self.ask_if_typed(question::collection(argument), "shows", argument.span());
            }
        }
    }

    pub(super) fn matches(&mut self, mac: &mut Macro) {
        let Some(Arguments::Matches(mut parts)) = Arguments::parse(mac) else { return };
        let (before, typing) = (parts.clone(), self.scope.of_value(&parts.0, None));
        self.visit_expr_mut(&mut parts.0);
        self.scoped(|this, depth| {
            this.scope.bind(&parts.1, typing);
            if let Some(guard) = &mut parts.2 {
                let checks = this.checks_in(Some(depth), |this| this.visit_expr_mut(guard));
                prefix(guard, checks);
            }
        });
        if parts != before {
            std_macros::replace_arguments(mac, Arguments::Matches(parts));
        }
    }

    /// Asks about the places that an unknown macro is given, and reads its rules if they can be found.
    pub(super) fn unknown_macro(&mut self, mac: &Macro) {
        let name = std_macros::name(mac);
        let definitions = self.own.find(&syn::ext::IdentExt::unraw(name).to_string()).definitions;
        self.look_inside(&definitions, name.span(), &TokenStream::new(), &mut vec![name.clone()]);
        let Some(mut arguments @ Arguments::List(_)) = Arguments::parse(mac) else { return };
        if definitions.iter().any(|one| one.splits_fields() || one.is_conditional()) {
            return;
        }
        let (before, outer) =
            (self.waiting.len(), std::mem::replace(&mut self.in_unknown_macro, true));
        let mut formats = false;
        for argument in arguments.expressions(Kind::Unknown) {
            formats |= format_string(argument).is_some();
            let place = question::collection(argument);
            if !is_field_path(place) && !self.scope.is_typed_place(place) {
                self.visit_expr_mut(argument);
            } else if !formats
                && !self.is_context(place)
                && variable(place).is_none_or(|name| name != "self")
            {
                self.ask_if_typed(place, "calls", place.span());
            }
        }
        self.in_unknown_macro = outer;
        // The macro may bind the variables in an index itself.
        let mut new = self.waiting.split_off(before);
        new.retain(|check| !self.has_unknown_variable(&check.question));
        if definitions.is_empty() {
            new.retain(|check| self.has_only_known_fields(&check.question));
        }
        self.waiting.append(&mut new);
    }

    /// Whether this file declares each field in the question. To a macro, `a.b` need not be one.
    fn has_only_known_fields(&self, tokens: &TokenStream) -> bool {
        let is_unknown = |part: &Expr| {
            matches!(part, Expr::Field(syn::ExprField { member: syn::Member::Named(name), .. })
                if !source::has_field(self.function, name))
        };
        !any_expr(&std_macros::parse(tokens.clone()), is_unknown)
    }

    /// Whether some index in the question mentions a name that may mean nothing here.
    fn has_unknown_variable(&self, tokens: &TokenStream) -> bool {
        struct Finder<'a>(&'a super::Scope, bool);
        impl syn::visit::Visit<'_> for Finder<'_> {
            fn visit_expr_index(&mut self, index: &syn::ExprIndex) {
                self.1 |= !matches!(*index.index, Expr::Lit(_))
                    && (!is_field_path(&index.index) || self.0.of_root(&index.index).is_none());
                self.visit_expr(&index.expr);
            }
        }
        let mut finder = Finder(&self.scope, false);
        syn::visit::Visit::visit_expr(&mut finder, &std_macros::parse(tokens.clone()));
        finder.1
    }

    /// Warns if one of the crate's own macros, or one that it calls, does what would be refused here.
    fn look_inside(
        &mut self,
        definitions: &[Definition],
        span: Span,
        cfg: &TokenStream,
        seen: &mut Vec<Ident>,
    ) {
        let is_speculative = |one: &&Definition| {
            !one.is_in_optional_module && !one.mentions("on_commit irreversible")
        };
        for definition in definitions.iter().filter(is_speculative) {
            let (own_cfg, mut is_refused) = (&definition.cfg, definition.bypasses_print_macros());
            let cfg = code!(#cfg #own_cfg);
            for (path, is_macro) in definition.paths() {
                let name = &path.segments.last().expect("a path has a segment").ident;
                if !is_macro {
                    is_refused |= check::is_refused(&path);
                    continue;
                }
                let is_own_path = path.segments.len() == 1 || path.segments[0].ident == "crate";
                let inner = if is_own_path {
                    self.own.find(&name.to_string()).definitions
                } else {
                    Vec::new()
                };
                is_refused |=
                    inner.is_empty() && names::LOGGING_MACROS.iter().any(|logger| name == logger);
                if !seen.contains(name) {
                    seen.push(name.clone());
                    self.look_inside(&inner, span, &cfg, seen);
                }
            }
            if is_refused || definition.may_write_cell() {
                self.warn(if is_refused { "inside_macro" } else { "cell_in_macro" }, span);
                let attributes = syn::parse::Parser::parse2(syn::Attribute::parse_outer, cfg);
                self.waiting.last_mut().expect("it was just added").attributes =
                    attributes.unwrap_or_default();
            }
        }
    }
}

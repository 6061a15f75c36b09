//! Follows the borrow that an accessor of the same impl returns, as in `self.port(i).bytes += 1`.
//!
//! The accessor's body is lowered in place of the call. Each borrow that it returns is then a place
//! with keys like any other, so reverse code finds the element by those, and never asks the accessor
//! again. The keys are moved out of the body's scope with the borrow.

use std::collections::HashSet;
use std::rc::Rc;

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprMethodCall, Lifetime, Pat, Stmt, parse_quote};

use super::chain::{unwrapped, whole_item};
use super::lender::{Inlining, Lender};
use super::lowerer::{Lowerer, Sibling};
use super::pattern::{Source, inside_some};
use super::statement::raw;
use super::target::TargetKind;
use super::variables::{bindings, may_hide_binding};
use crate::model::{Accessor, Borrow, Iteration, Path, Place, Projection};
use crate::options::Method;
use crate::syntax::{self, any_expr, bare, bare_mut};

/// How many accessors may be lowered inside each other. It keeps the expansion linear.
const DEEPEST: usize = 3;

/// The names in an accessor's body that refer to something outside it.
fn free_names(lender: &Lender) -> HashSet<Ident> {
    #[derive(Default)]
    struct Finder {
        bound: HashSet<Ident>,
        free: HashSet<Ident>,
    }
    impl Visit<'_> for Finder {
        fn visit_pat(&mut self, pattern: &Pat) {
            self.bound.extend(bindings(pattern).into_iter().map(|name| name.ident.clone()));
            visit::visit_pat(self, pattern);
        }

        fn visit_expr_call(&mut self, call: &syn::ExprCall) {
            self.free.extend(syntax::variable(&call.func).cloned());
            visit::visit_expr_call(self, call);
        }

        fn visit_path(&mut self, path: &syn::Path) {
            let first = &path.segments[0].ident;
            if first != "self" && !self.bound.contains(first) {
                self.free.insert(first.clone());
            }
            visit::visit_path(self, path);
        }

        fn visit_macro(&mut self, mac: &syn::Macro) {
            syntax::each_ident(mac.tokens.clone(), &mut |name| self.visit_path(&name.into()));
        }
    }
    let mut finder = Finder::default();
    lender.parameters.iter().for_each(|parameter| finder.visit_pat_type(parameter));
    finder.visit_block(&lender.body);
    finder.free
}

/// The tokens with each `self` as the caller's, which a `macro_rules!` may have made a different name.
fn with_receiver(tokens: TokenStream, receiver: &Ident) -> TokenStream {
    let each = tokens.into_iter().map(|tree| match tree {
        TokenTree::Ident(name) if name == "self" => {
            Ident::new("self", name.span().resolved_at(receiver.span())).into()
        }
        TokenTree::Group(group) => {
            let mut inner = Group::new(group.delimiter(), with_receiver(group.stream(), receiver));
            inner.set_span(group.span());
            inner.into()
        }
        other => other,
    });
    each.collect()
}

/// Whether a `let` keeps alive all that the argument borrows, as the call did.
fn has_no_temporary(argument: &Expr) -> bool {
    let is_call =
        |part: &Expr| matches!(part, Expr::Call(_) | Expr::MethodCall(_) | Expr::Macro(_));
    let outermost = match bare(argument) {
        Expr::Reference(borrow) => syntax::root(&borrow.expr),
        other => other,
    };
    !any_expr(argument, |part| is_call(part) && !std::ptr::eq(part, outermost))
}

/// The accessor's call, under whatever unwraps its result.
fn call_in(expr: &mut Expr) -> &mut Expr {
    if matches!(bare(expr), Expr::MethodCall(call) if syntax::variable(&call.receiver).is_some()) {
        return expr;
    }
    match bare_mut(expr) {
        Expr::Try(attempt) => call_in(&mut attempt.expr),
        Expr::MethodCall(call) => call_in(&mut call.receiver),
        _ => unreachable!("nothing else unwraps"),
    }
}

impl Lowerer<'_> {
    /// The accessor that the expression calls, if its body can stand there.
    fn lender(&self, expr: &Expr) -> Option<Rc<Lender>> {
        let Expr::MethodCall(call) = bare(expr) else { return None };
        let Sibling::Writes { lender: Some(lender), .. } =
            self.sibling(&call.receiver, &call.method)?
        else {
            return None;
        };
        let fits = |(argument, parameter): (&Expr, &syn::PatType)| {
            syntax::is_primitive(&parameter.ty)
                || has_no_temporary(argument)
                || !parameter.ty.to_token_stream().to_string().contains(['&', '\''])
        };
        let is_open = |inlining: &Inlining| inlining.name == call.method;
        let is_hidden = |name: &Ident| {
            self.scope.get(name).is_some()
                || self.is_imported(name)
                || self.function.is_generic_over(name)
        };
        let can_stand = self.is_recorded()
            && !self.frozen
            && self.method != Method::Snapshot
            && self.scope.state(&call.receiver).is_some()
            && self.inlinings.len() < DEEPEST
            && !self.inlinings.iter().any(is_open)
            && !self.unfollowed.contains(&call.method)
            && call.turbofish.is_none()
            && call.args.len() == lender.parameters.len()
            && call.args.iter().zip(&lender.parameters).all(fits)
            && !free_names(lender).iter().any(is_hidden);
        can_stand.then(|| lender.clone())
    }

    /// The accessor behind an expression that gives its borrow, and not an `Option` of it.
    fn unwrapped_lender(&self, expr: &Expr) -> Option<Rc<Lender>> {
        let direct = self.lender(expr).filter(|lender| !lender.is_optional);
        direct.or_else(|| self.lender(unwrapped(expr)?).filter(|lender| lender.is_optional))
    }

    pub(super) fn is_returned_borrow(&self, expr: &Expr) -> bool {
        self.unwrapped_lender(expr).is_some()
    }

    /// Lowers the call of an accessor whose result `patterns` are matched against, if this is one.
    pub(super) fn returned(&mut self, expr: &mut Expr, patterns: &[&Pat]) -> Option<Source> {
        let is_optional = !self.is_returned_borrow(expr);
        let lender = self.unwrapped_lender(expr).or_else(|| self.lender(expr))?;
        let can_alias = |pattern: &Pat| {
            self.is_separable(pattern)
                && !matches!(pattern, Pat::Ident(name) if name.by_ref.is_some())
                && !bindings(pattern).into_iter().any(|name| self.doubts.refuse(name))
        };
        let fits = |pattern: &&Pat| match (is_optional, inside_some(pattern)) {
            _ if may_hide_binding(pattern) => false,
            (true, None) => bindings(pattern).is_empty(),
            (true, Some(inner)) => can_alias(inner),
            (false, _) => can_alias(pattern),
        };
        if !patterns.iter().all(fits) {
            return None;
        }
        let source = Source::Reference(self.inline(call_in(expr), lender));
        self.value(expr);
        Some(if is_optional { Source::Optional(Box::new(source)) } else { source })
    }

    /// The accessor's body, after `let`s that give its parameters the call's arguments.
    fn body_for(&mut self, call: &ExprMethodCall, lender: &Lender) -> Block {
        let receiver = syntax::variable(&call.receiver).expect("it is `self`");
        let names: Vec<_> = call.args.iter().map(|_| self.fresh("argument")).collect();
        let (arguments, parameters) = (call.args.iter(), &lender.parameters);
        let (types, statements) = (parameters.iter().map(|own| &own.ty), &lender.body.stmts);
        let own = with_receiver(code!(#(let #parameters = #names;)* #(#statements)*), receiver);
        let mut own: Block = parse_quote!({ #own });
        self.survey(&mut own);
        let arguments: Vec<Stmt> = parse_quote!(#(let #names: #types = #arguments;)*);
        own.stmts.splice(..0, arguments);
        own
    }

    /// Replaces the call with the accessor's body, and gives the place that it borrows.
    fn inline(&mut self, expr: &mut Expr, lender: Rc<Lender>) -> Place {
        let Expr::MethodCall(call) = bare(expr).clone() else { unreachable!("it is a call") };
        let (mut body, name) = (self.body_for(&call, &lender), call.method.clone());
        // The arguments are the caller's, and so is a `?` or a `return` among them.
        let own = body.stmts.split_off(call.args.len());
        let mut place = self.scope.state(&call.receiver).expect("it is the state").clone();
        let way = self.key_local();
        let mut inlining = None;
        self.block_then(&mut body, |this| {
            this.inlinings.push(Inlining {
                name: name.clone(),
                lender: lender.clone(),
                depth: this.targets.len(),
                way: way.clone(),
                borrows: Vec::new(),
                keys: Vec::new(),
            });
            let body = this.accessor_body(own, &lender, name.span());
            inlining = this.inlinings.pop();
            Some(raw(body))
        });
        let Inlining { mut borrows, keys, .. } = inlining.expect("the closure ran");
        let has_element = borrows.iter().any(|borrow| borrow.elements().next().is_some());
        let mut borrow = Borrow { target: Some(lender.target.clone()), ways: None };
        match borrows.len() {
            1 => place.path = borrows.remove(0),
            2.. if !has_element => borrow.ways = Some((way.clone(), borrows)),
            _ => self.found_unfollowed.push(name.clone()),
        }
        let result = &lender.result;
        *expr = Expr::Verbatim(code_at!(name.span() => ({
            #way = __rt::IndexType::<usize>::NEW.hold(0_usize);
            #(#keys = __rt::Kept::NONE;)*
            let borrow: #result = #body;
            borrow
        })));
        self.undeclared.extend(keys);
        self.as_item(expr, place, borrow, lender.is_optional)
    }

    fn accessor_body(&mut self, stmts: Vec<Stmt>, lender: &Lender, span: Span) -> TokenStream {
        let mut body = Block { brace_token: Default::default(), stmts };
        if !lender.has_exits {
            self.block(&mut body);
            return body.into_token_stream();
        }
        let label = Lifetime::new(&format!("'accessor{}", self.tick()), Span::mixed_site());
        let (kind, result) = (TargetKind::Accessor(label.clone()), &lender.result);
        match self.laps(span, kind, |this| this.block(&mut body)) {
            Some([start, lap, end]) => {
                code!({ #start #label: { #lap let borrow: #result = #body; #end borrow } })
            }
            None => code!(#label: #body),
        }
    }

    /// Lowers a borrow that an accessor returns.
    pub(super) fn returned_borrow(&mut self, borrow: &mut Expr) {
        let span = syn::spanned::Spanned::span(borrow);
        let source = self.scrutinee(borrow, &[&whole_item()]);
        let Some(mut inlining) = self.inlinings.pop() else {
            return self.lent_to_caller(span, borrow, source);
        };
        let mut moves = TokenStream::new();
        // The frame of a loop, which says whether a chain in it was followed, is gone by the write.
        let is_in_loop = self.targets.len() > inlining.depth;
        match source {
            Source::Reference(Place { mut path, .. })
                if !(is_in_loop && path.chains().next().is_some()) =>
            {
                for key in path.projections.iter_mut().flat_map(Projection::keys_mut) {
                    key.known.take_if(|known| !known.is_steady());
                }
                rename_keys(&mut path, &mut |key| {
                    let own = std::mem::replace(key, self.fresh("key"));
                    moves.extend(code!(#key = __rt::Kept::new(#own);));
                    inlining.keys.push(key.clone());
                });
                let (way, at) = (&inlining.way, inlining.borrows.len());
                moves.extend((at > 0).then(|| code!(#way = __rt::IndexType::NEW.hold(#at);)));
                inlining.borrows.push(path);
            }
            _ => self.found_unfollowed.push(inlining.name.clone()),
        }
        let target = &inlining.lender.target;
        *borrow = Expr::Verbatim(code!(({ let borrow: &mut #target = #borrow; #moves borrow })));
        self.inlinings.push(inlining);
    }
}

/// Calls `rename` on each local that holds a key of the path.
fn rename_keys(path: &mut Path, rename: &mut impl FnMut(&mut Ident)) {
    for projection in &mut path.projections {
        match projection {
            Projection::Element(accessor, key) => {
                rename(key);
                if let Accessor::Item(chain) = accessor {
                    *chain = Rc::new(Iteration { cursor: key.clone(), ..(**chain).clone() });
                }
            }
            Projection::Borrow(borrow) => {
                if let Some((way, paths)) = &mut Rc::make_mut(borrow).ways {
                    rename(way);
                    paths.iter_mut().for_each(|path| rename_keys(path, rename));
                }
            }
            _ => projection.keys_mut().flat_map(|key| &mut key.local).for_each(&mut *rename),
        }
    }
}

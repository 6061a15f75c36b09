//! Has rustc refuse calls whose receiver's type shows that they cannot be undone.
//!
//! A call such as `hits.set(1)` gets a check on the type of `hits`, in code that never runs. The
//! checks go into the original function only, so that each fault is reported once.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr};

use crate::names;
use crate::std_macros::{self, Kind};
use crate::syntax::{bare, ends_with, is_capitalised, projected_mut, root, take, variable};

/// The question whose answer warns if it is the order of a hash map.
const ORDER: &str = "order";

/// Adds the checks to a body. Calls on `context` itself need none.
pub fn add_checks(body: &mut Block, runtime: &TokenStream, contexts: &[&Ident]) {
    Checks { runtime, contexts }.visit_block_mut(body);
}

struct Checks<'a> {
    runtime: &'a TokenStream,
    contexts: &'a [&'a Ident],
}

fn root_mut(expr: &mut Expr) -> &mut Expr {
    if crate::syntax::projected(expr).is_none() {
        return expr;
    }
    root_mut(projected_mut(expr).expect("it was just found to be a projection"))
}

/// Whether the call sums up a whole collection in a way that no order changes. A sum of floats does.
fn ignores_order(call: &syn::ExprMethodCall) -> bool {
    let is_integer =
        |name: &Ident| names::is_primitive(name) && name.to_string().starts_with(['u', 'i']);
    let is_symmetric = ["count", "min", "max", "all", "any"].iter().any(|name| call.method == name)
        || call.method == "sum" && crate::syntax::mentions(&call.turbofish, is_integer);
    is_symmetric
        && matches!(&*call.receiver, Expr::MethodCall(inner) if names::iterates(&inner.method) && inner.args.is_empty())
}

impl Checks<'_> {
    fn dead_code(&self, place: &Expr, question: &Ident) -> TokenStream {
        let (runtime, span) = (self.runtime, question.span());
        let reliance = (question == ORDER).then(|| quote_spanned!(span=> .relied_on()));
        // The question keeps the user's span, so that a warning from it is shown, and shown there.
        let ask = quote_spanned!(span=> let __type = #runtime::__private::look(&#place); __type.#question() #reliance);
        code!({
            #[allow(unreachable_code, unused, clippy::all, clippy::pedantic, clippy::nursery)]
            let () = if false {
                #runtime::__private::never();
                #ask;
            };
        })
    }

    /// Asks `question` about `subject`. Gives the check if the caller has to find a place for it.
    fn ask(&self, subject: &mut Expr, question: &str, span: Span) -> Option<TokenStream> {
        let question = Ident::new(question, span);
        if matches!(root(subject), Expr::Path(_)) {
            return Some(self.dead_code(subject, &question));
        }
        // The subject is, or is a part of, a temporary. That is bound, checked and passed on.
        let value = take(root_mut(subject));
        *root_mut(subject) = Expr::Verbatim(code!(value));
        let check = self.dead_code(subject, &question);
        *root_mut(subject) = Expr::Verbatim(code!((match #value { value => { #check; value } })));
        None
    }

    fn attach(&self, expr: &mut Expr, check: Option<TokenStream>) {
        let runtime = self.runtime;
        if let Some(check) = check {
            let attributes =
                crate::syntax::attributes(expr).map(std::mem::take).unwrap_or_default();
            *expr =
                Expr::Verbatim(code!(#(#attributes)* #runtime::__private::checked(#expr, #check)));
        }
    }
}

impl VisitMut for Checks<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Const(_) => return,
            Expr::MethodCall(call) if ignores_order(call) => {
                let Expr::MethodCall(iteration) = &mut *call.receiver else {
                    unreachable!("it was matched")
                };
                self.visit_expr_mut(&mut iteration.receiver);
                return call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            }
            Expr::Call(call) if matches!(&*call.func, Expr::Path(f) if ends_with(&f.path, "on_commit")) =>
            {
                return;
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        match expr {
            Expr::MethodCall(call) => {
                let question = match &call.method {
                    _ if variable(&call.receiver).is_some_and(|v| self.contexts.contains(&v)) => {
                        return;
                    }
                    name if names::may_be_hazard(name) => "refuse_hazard",
                    name if names::iterates(name) => ORDER,
                    _ => return,
                };
                if question == ORDER && !matches!(root(&call.receiver), Expr::Path(_)) {
                    return;
                }
                let check = self.ask(&mut call.receiver, question, call.method.span());
                self.attach(expr, check);
            }
            Expr::Call(call) => {
                let is_function = matches!(&*call.func, Expr::Path(function)
                    if function.path.segments.last().is_some_and(|last| !is_capitalised(&last.ident)));
                let checks = call.args.iter().filter(|_| is_function).filter_map(|argument| {
                    match bare(argument) {
                        Expr::Reference(borrow)
                            if borrow.mutability.is_none()
                                && variable(root(&borrow.expr))
                                    .is_some_and(|name| name == "self") =>
                        {
                            Some(self.dead_code(
                                &borrow.expr,
                                &Ident::new("refuse_loan", argument.span()),
                            ))
                        }
                        _ => None,
                    }
                });
                let checks: TokenStream = checks.collect();
                self.attach(expr, (!checks.is_empty()).then(|| code!({ #checks })));
            }
            Expr::ForLoop(for_loop) => {
                let mut subject = match bare(&for_loop.expr) {
                    Expr::Reference(borrow) => (*borrow.expr).clone(),
                    other => other.clone(),
                };
                if matches!(root(&subject), Expr::Path(_)) {
                    let check = self.ask(&mut subject, ORDER, for_loop.expr.span());
                    let attributes = std::mem::take(&mut for_loop.attrs);
                    *expr = Expr::Verbatim(code!(#(#attributes)* { #check #expr }));
                }
            }
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        if std_macros::kind(mac) != Kind::Irreversible {
            std_macros::visit_arguments(mac, self);
        }
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        if let syn::Item::Fn(function) = item
            && function.sig.constness.is_none()
        {
            self.visit_block_mut(&mut function.block);
        }
    }
}

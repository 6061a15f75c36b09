//! Has rustc say whether the closure of `retain` writes to the element that it is lent.
//!
//! The closure runs as it is written. In the copy of it that never runs, each place inside the
//! element is reached through a probe. Any other use of the element is taken to write.

use proc_macro2::Ident;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprClosure, Item, Macro, Pat};

use super::variables::{bindings, may_hide_binding};
use crate::std_macros::{self, Arguments, Kind};
use crate::syntax::{self, projected_mut};

/// The closure, for code that never runs, such that the type of `mode` says whether it writes through
/// its last parameter. Gives none if it may write in a way that no probe would show.
pub fn probed(closure: &ExprClosure, mode: &Ident) -> Option<ExprClosure> {
    let element = closure.inputs.last().map(syntax::untyped)?;
    if may_hide_binding(element) {
        return None;
    }
    let is_copied = matches!(element, Pat::Reference(_));
    let borrows = bindings(element).into_iter().filter(|name| !is_copied || name.by_ref.is_some());
    let borrows = borrows.map(|name| &name.ident).collect();
    let (mut prober, mut probed) = (Prober { borrows, mode, may_write: false }, closure.clone());
    prober.visit_expr_closure_mut(&mut probed);
    (!prober.may_write).then_some(probed)
}

struct Prober<'a> {
    /// The variables that may be `&mut`s into the element.
    borrows: Vec<&'a Ident>,
    mode: &'a Ident,
    may_write: bool,
}

impl Prober<'_> {
    fn is_borrow(&self, expr: &Expr) -> bool {
        syntax::variable(expr).is_some_and(|name| self.borrows.contains(&name))
    }

    /// Visits an expression that is at most borrowed immutably.
    fn read(&mut self, expr: &mut Expr) {
        if !self.is_borrow(expr) {
            self.visit_expr_mut(expr);
        }
    }

    /// Puts a probe in place of a borrow that is projected, or is a method's receiver.
    fn probe(&self, expr: &mut Expr) {
        if self.is_borrow(expr) {
            let mode = self.mode;
            *expr = Expr::Verbatim(code!(__rt::probe(&#expr)[#mode]));
        }
    }
}

impl VisitMut for Prober<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.may_write |= self.is_borrow(expr);
        match expr {
            Expr::Reference(borrow) if borrow.mutability.is_none() => {
                return self.read(&mut borrow.expr);
            }
            Expr::Binary(binary) if matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_)) => {
                self.read(&mut binary.left);
                return self.read(&mut binary.right);
            }
            Expr::MethodCall(call) => self.probe(&mut call.receiver),
            _ => projected_mut(expr).into_iter().for_each(|outer| self.probe(outer)),
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    /// A closure's borrows are checked even if it is made in dead code, unless its body is dead too.
    fn visit_expr_closure_mut(&mut self, closure: &mut ExprClosure) {
        self.visit_expr_mut(&mut closure.body);
        // What only dead code uses would count as unused.
        let names = closure.inputs.iter().flat_map(bindings).map(|binding| &binding.ident);
        let body = &closure.body;
        *closure.body = Expr::Verbatim(code!({ let _ = (#(&#names,)*); __rt::never(); #body }));
        closure.capture = None;
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        self.may_write |= syntax::mentions(item, |name| self.borrows.contains(&name));
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        let kind = std_macros::kind(mac);
        let only_reads = matches!(kind, Kind::Format | Kind::Assert { .. });
        match Arguments::parse(mac).filter(|_| only_reads || kind == Kind::Matches) {
            Some(mut arguments) => {
                for argument in arguments.expressions(kind) {
                    if only_reads { self.read(argument) } else { self.visit_expr_mut(argument) }
                }
                std_macros::replace_arguments(mac, arguments);
            }
            None => {
                self.may_write |= syntax::mentions(mac, |name| self.borrows.contains(&name));
            }
        }
    }
}

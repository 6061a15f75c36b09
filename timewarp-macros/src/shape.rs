//! What the shape of an expression shows about how it may be moved about.

use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::visit::Visit;
use syn::{Expr, UnOp};

use crate::syntax::{bare, is_capitalised, projected, root, variable};

/// What the identifier that stands for a hole in a body starts with. The hole's number follows.
pub const HOLE: &str = "__timewarp_hole_";

fn is_hole(path: &syn::ExprPath) -> bool {
    path.path.get_ident().is_some_and(|name| name.to_string().starts_with(HOLE))
}

fn parsed(tokens: &TokenStream) -> Option<Expr> {
    syn::parse2(tokens.clone()).ok()
}

pub fn is_literal(tokens: &TokenStream) -> bool {
    tokens.clone().into_iter().all(|tree| matches!(tree, TokenTree::Literal(_)))
}

/// Whether the expression has no macro, no closure and no block, and only variables that are `allowed`.
pub fn uses_only(tokens: &TokenStream, allowed: impl Fn(&Ident) -> bool) -> bool {
    struct Finder<F>(F, bool);
    impl<F: Fn(&Ident) -> bool> Visit<'_> for Finder<F> {
        fn visit_expr(&mut self, expr: &Expr) {
            self.1 &= !matches!(expr, Expr::Macro(_) | Expr::Closure(_))
                && variable(expr).is_none_or(|name| is_capitalised(name) || self.0(name));
            syn::visit::visit_expr(self, expr);
        }

        fn visit_block(&mut self, _: &syn::Block) {
            self.1 = false;
        }

        fn visit_pat(&mut self, _: &syn::Pat) {
            self.1 = false;
        }
    }
    let mut finder = Finder(allowed, true);
    parsed(tokens).inspect(|expr| finder.visit_expr(expr)).is_some() && finder.1
}

/// Whether the expression is a place whose indices are literals or other such places.
pub fn has_no_effects(tokens: &TokenStream) -> bool {
    fn is_inert(expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Lit(_) | Expr::Path(_) => true,
            Expr::Index(index) => is_inert(&index.expr) && is_inert(&index.index),
            other => projected(other).is_some_and(is_inert),
        }
    }
    parsed(tokens).is_some_and(|expr| is_inert(&expr))
}

/// Whether the expression's value could borrow a temporary, which a `let` would drop too early.
pub fn may_borrow_temporary(tokens: &TokenStream) -> bool {
    fn is_place(expr: &Expr) -> bool {
        matches!(root(expr), Expr::Path(path) if !is_hole(path))
    }
    fn borrows(expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Lit(_) => false,
            Expr::Path(path) => is_hole(path),
            Expr::Cast(cast) => !crate::syntax::is_primitive(&cast.ty),
            Expr::Reference(borrow) => !is_place(&borrow.expr),
            other if projected(other).is_some() => !is_place(other),
            Expr::Unary(unary) => borrows(&unary.expr),
            Expr::Binary(binary) => borrows(&binary.left) || borrows(&binary.right),
            Expr::Call(call) => call.args.iter().any(borrows),
            Expr::MethodCall(call) => !is_place(&call.receiver) || call.args.iter().any(borrows),
            Expr::Tuple(tuple) => tuple.elems.iter().any(borrows),
            Expr::Struct(value) => value
                .fields
                .iter()
                .map(|field| &field.expr)
                .chain(value.rest.as_deref())
                .any(borrows),
            _ => true,
        }
    }
    parsed(tokens).is_none_or(|expr| borrows(&expr))
}

/// Whether the expression means the same in a `let` of its own as where a type is expected of it. A
/// variable or a field does not: if it is a `&mut`, the `let` moves it.
pub fn needs_no_expected_type(tokens: &TokenStream) -> bool {
    let has_closure = |tokens: &TokenStream| tokens.to_string().contains('|');
    parsed(tokens).is_some_and(|expr| match bare(&expr) {
        Expr::Lit(_) | Expr::Cast(_) | Expr::Binary(_) => true,
        Expr::Unary(unary) => !matches!(unary.op, UnOp::Deref(_)),
        Expr::MethodCall(call) => call.args.is_empty() && !has_closure(tokens),
        Expr::Path(path) => {
            path.path.segments.last().is_some_and(|last| is_capitalised(&last.ident))
        }
        _ => false,
    })
}

/// Runs `statements` with `name` bound to `value`, which is or wraps the expression `written`.
pub fn bind(
    name: &TokenStream,
    value: &TokenStream,
    written: &TokenStream,
    statements: TokenStream,
) -> TokenStream {
    if may_borrow_temporary(written) {
        code!(match #value { #name => { #statements } })
    } else {
        code!(let #name = #value; #statements)
    }
}

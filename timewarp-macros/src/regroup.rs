//! Puts parentheses around each `$expression` of a `macro_rules!` that has an operator. rustc ignores
//! the invisible ones in what an attribute gives back, and would regroup `2 * $e` for `1 + 2`.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Macro};

use crate::std_macros;

pub struct Regrouper;

impl VisitMut for Regrouper {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Group(syn::ExprGroup { attrs, expr: inner, .. }) = expr
            && let Expr::Assign(_)
            | Expr::Binary(_)
            | Expr::Cast(_)
            | Expr::Range(_)
            | Expr::Reference(_)
            | Expr::Unary(_) = **inner
        {
            let paren_token = syn::token::Paren(Span::mixed_site());
            *expr = Expr::Paren(syn::ExprParen {
                attrs: attrs.clone(),
                paren_token,
                expr: inner.clone(),
            });
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        std_macros::visit_arguments(mac, self);
    }

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    fn visit_generic_argument_mut(&mut self, argument: &mut syn::GenericArgument) {
        // A constant argument may not be in parentheses, and has no neighbours to regroup with.
        if !matches!(argument, syn::GenericArgument::Const(Expr::Group(_))) {
            visit_mut::visit_generic_argument_mut(self, argument);
        }
    }
}

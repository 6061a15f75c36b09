//! Names in capitals in a pattern, which may be variables after all.
//!
//! Such a name is as a rule a constant or a variant, so it is made no alias, and a write through it
//! would go unrecorded. If it is used in the pattern's scope, rustc is asked whether it is a `&mut`,
//! and if so what the pattern is matched against is saved.

use proc_macro2::{Ident, Span, TokenStream};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Member, Pat, parse_quote};

use super::lowerer::Lowerer;
use super::variables::{hidden_names, without_bindings};
use crate::model::Place;
use crate::syntax;

/// The pattern with a variable `place` instead of `name`.
fn renamed(pattern: &Pat, name: &Ident) -> Pat {
    struct Renamer<'a>(&'a Ident);
    impl VisitMut for Renamer<'_> {
        fn visit_pat_ident_mut(&mut self, ident: &mut syn::PatIdent) {
            if ident.ident == *self.0 {
                ident.ident = Ident::new("place", Span::mixed_site());
            }
            visit_mut::visit_pat_ident_mut(self, ident);
        }
    }
    let mut renamed = pattern.clone();
    Renamer(name).visit_pat_mut(&mut renamed);
    renamed
}

/// The field that `name` is in, if the pattern is `Self { .. }`.
fn own_field<'p>(pattern: &'p Pat, name: &Ident) -> Option<&'p Member> {
    let Pat::Struct(own) = pattern else { return None };
    let field = own.fields.iter().find(|field| hidden_names(&field.pat).contains(name))?;
    own.path.is_ident("Self").then_some(&field.member)
}

impl Lowerer<'_> {
    /// Lowers by `follow` a borrow that `patterns` are matched against, after any snapshot that their
    /// suspects need.
    pub(super) fn saving_for_suspects(
        &mut self,
        expr: &mut Expr,
        patterns: &[&Pat],
        follow: impl FnOnce(&mut Self, &mut Expr) -> Place,
    ) -> Place {
        if patterns.iter().all(|pattern| self.doubts.suspects(pattern).is_empty()) {
            return follow(self, expr);
        }
        let (span, is_variable) = (expr.span(), syntax::variable(expr).is_some());
        let (mut questions, mut writes) = (TokenStream::new(), Vec::new());
        for pattern in patterns {
            let plain = without_bindings(pattern);
            for name in self.doubts.suspects(pattern) {
                let (mode, renamed) = (self.shared_mode(), renamed(&plain, &name));
                questions.extend(code! {
                    match (#expr, #expr) {
                        (#plain, #renamed) => __rt::look(&(#name, place)).names(#mode),
                        _ => {}
                    }
                });
                let mut borrow = match own_field(pattern, &name).filter(|_| is_variable) {
                    Some(member) => parse_quote!(&mut #expr.#member),
                    None => expr.clone(),
                };
                let lent = self.collected(|this| this.value(&mut borrow));
                writes.extend(lent.into_iter().map(|(place, _)| (place, Some(mode.clone()))));
            }
        }
        let saves: TokenStream = (Place::fewest_covering(writes).into_iter())
            .map(|(place, modes)| self.snapshot(span, place, modes))
            .collect();
        let place = follow(self, expr);
        let reborrow = is_variable.then(|| code!(&mut *));
        *expr = Expr::Verbatim(
            code!((({ if false { __rt::never(); #questions } #saves }, #reborrow #expr).1)),
        );
        place
    }
}

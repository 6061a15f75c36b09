//! The lints that twins allow.
//!
//! The original raises what there is to say of the user's code, so twins allow `warnings`. That does not
//! cover a lint that the crate denies, and allowing a lint by name is an error if the crate forbids it. So
//! generated code is written to raise none, and names one only where the user's code calls for it.

use proc_macro2::TokenStream;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Expr, Stmt, parse_quote};

use crate::syntax::{bare, ends_with};

/// What every twin allows. Warnings are left on where they are what `explains` the code.
pub fn always_allowed(explains: bool) -> TokenStream {
    let warnings = (!explains).then(|| code!(#[allow(warnings)]));
    code! {
        #warnings
        #[cfg_attr(clippy, allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction))]
    }
}

/// The attribute as an `allow`, if it is that or an `expect`, which a twin might not fulfil.
pub fn as_allow(attribute: &Attribute) -> Option<Attribute> {
    let list = attribute.meta.require_list().ok()?;
    let lints = &list.tokens;
    (list.path.is_ident("allow") || list.path.is_ident("expect"))
        .then(|| parse_quote!(#[allow(#lints)]))
}

/// What the twins of a function with this body have to allow besides.
pub fn allowed_for(body: &Block) -> Vec<Attribute> {
    let mut survey = Survey { diverges: block_diverges(body), ..Survey::default() };
    survey.visit_block(body);
    let Survey { mut allowed, diverges, imports } = survey;
    allowed.extend(diverges.then(|| parse_quote!(#[allow(unreachable_code)])));
    allowed.extend(imports.then(|| parse_quote!(#[allow(unused_imports)])));
    allowed
}

#[derive(Default)]
struct Survey {
    /// Reverse code repeats expressions without the attributes around them.
    allowed: Vec<Attribute>,
    /// Whether the function or a lap never reaches its end, where its frame finishes.
    diverges: bool,
    /// Reverse code repeats all of a block's imports.
    imports: bool,
}

impl Visit<'_> for Survey {
    fn visit_attribute(&mut self, attribute: &Attribute) {
        self.allowed.extend(as_allow(attribute));
    }

    fn visit_item(&mut self, item: &syn::Item) {
        self.imports |= matches!(item, syn::Item::Use(_));
    }

    fn visit_expr(&mut self, expr: &Expr) {
        self.diverges |= match expr {
            Expr::Loop(inner) => block_diverges(&inner.body),
            Expr::While(inner) => block_diverges(&inner.body),
            Expr::ForLoop(inner) => block_diverges(&inner.body),
            Expr::Block(inner) => inner.label.is_some() && block_diverges(&inner.block),
            Expr::Closure(inner) => diverges(&inner.body),
            Expr::Assign(assign) => diverges(&assign.right),
            _ => false,
        };
        visit::visit_expr(self, expr);
    }
}

fn block_diverges(block: &Block) -> bool {
    match block.stmts.last() {
        Some(Stmt::Expr(last, _)) => diverges(last),
        Some(Stmt::Macro(last)) => panics(&last.mac),
        _ => false,
    }
}

fn panics(call: &syn::Macro) -> bool {
    ["panic", "todo", "unimplemented", "unreachable", "bail"]
        .iter()
        .any(|name| ends_with(&call.path, name))
}

/// Whether the expression may have no way to its end.
fn diverges(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) | Expr::Loop(_) => true,
        Expr::Macro(call) => panics(&call.mac),
        Expr::Block(inner) => block_diverges(&inner.block),
        Expr::Match(choice) => choice.arms.iter().all(|arm| diverges(&arm.body)),
        Expr::If(choice) => {
            block_diverges(&choice.then_branch)
                && choice.else_branch.as_ref().is_some_and(|(_, otherwise)| diverges(otherwise))
        }
        _ => false,
    }
}

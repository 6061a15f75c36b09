//! Small questions about syntax that several stages ask.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::visit::Visit;
use syn::{Attribute, BinOp, Expr, Lit, Pat, Path, Type, UnOp};

/// A local of generated code, which the user's code cannot see.
pub fn local(name: &str, number: usize) -> Ident {
    Ident::new(&format!("{name}{number}"), Span::mixed_site())
}

/// The name of a function's twin, such as `arrive_forward`.
pub fn twin(function: &Ident, suffix: &str) -> Ident {
    let span = function.span().resolved_at(Span::mixed_site());
    Ident::new(&format!("{}_{suffix}", function.unraw()), span)
}

/// The name of a twin that only generated code calls, such as `__arrive_undo`.
pub fn hidden_twin(function: &Ident, suffix: &str) -> Ident {
    let span = function.span().resolved_at(Span::mixed_site());
    Ident::new(&format!("__{}_{suffix}", function.unraw()), span)
}

/// The expression inside any parentheses.
pub fn bare(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        };
    }
}

pub fn bare_mut(expr: &mut Expr) -> &mut Expr {
    match expr {
        Expr::Paren(inner) => bare_mut(&mut inner.expr),
        Expr::Group(inner) => bare_mut(&mut inner.expr),
        _ => expr,
    }
}

/// Moves an expression out of the tree.
pub fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::PLACEHOLDER)
}

/// The identifier, if the expression is just one.
pub fn variable(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// What a field, an index or a `*` is applied to.
pub fn projected(expr: &Expr) -> Option<&Expr> {
    match bare(expr) {
        Expr::Field(field) => Some(&field.base),
        Expr::Index(index) => Some(&index.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => Some(&unary.expr),
        _ => None,
    }
}

pub fn projected_mut(expr: &mut Expr) -> Option<&mut Expr> {
    match bare_mut(expr) {
        Expr::Field(field) => Some(&mut field.base),
        Expr::Index(index) => Some(&mut index.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => Some(&mut unary.expr),
        _ => None,
    }
}

/// The expression under all fields, indices and `*`s.
pub fn root(expr: &Expr) -> &Expr {
    projected(expr).map_or(bare(expr), root)
}

/// Whether the expression is a variable under nothing but fields and `*`s.
pub fn is_field_path(expr: &Expr) -> bool {
    !matches!(bare(expr), Expr::Index(_))
        && projected(expr).map_or_else(|| variable(expr).is_some(), is_field_path)
}

/// The place in `&mut place`.
pub fn mutably_borrowed(expr: &Expr) -> Option<&Expr> {
    match bare(expr) {
        Expr::Reference(borrow) if borrow.mutability.is_some() => Some(&borrow.expr),
        _ => None,
    }
}

/// The operator of `+=` and its kin, as `+`.
pub fn compound_operator(op: BinOp) -> Option<BinOp> {
    Some(match op {
        BinOp::AddAssign(_) => BinOp::Add(Default::default()),
        BinOp::SubAssign(_) => BinOp::Sub(Default::default()),
        BinOp::MulAssign(_) => BinOp::Mul(Default::default()),
        BinOp::DivAssign(_) => BinOp::Div(Default::default()),
        BinOp::RemAssign(_) => BinOp::Rem(Default::default()),
        BinOp::BitXorAssign(_) => BinOp::BitXor(Default::default()),
        BinOp::BitAndAssign(_) => BinOp::BitAnd(Default::default()),
        BinOp::BitOrAssign(_) => BinOp::BitOr(Default::default()),
        BinOp::ShlAssign(_) => BinOp::Shl(Default::default()),
        BinOp::ShrAssign(_) => BinOp::Shr(Default::default()),
        _ => return None,
    })
}

pub fn integer_literal(expr: &Expr) -> Option<u128> {
    match bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(int), .. }) if !int.suffix().starts_with('f') => {
            int.base10_parse().ok()
        }
        _ => None,
    }
}

/// Whether the name is that of a type, a variant or a constant, and not of a variable.
pub fn is_capitalised(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// The type inside any parentheses.
pub fn ungrouped(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => ungrouped(&inner.elem),
        Type::Paren(inner) => ungrouped(&inner.elem),
        _ => ty,
    }
}

/// The pattern without the type that is written after it.
pub fn untyped(pattern: &Pat) -> &Pat {
    if let Pat::Type(typed) = pattern { &typed.pat } else { pattern }
}

pub fn is_primitive(ty: &Type) -> bool {
    matches!(ungrouped(ty), Type::Path(ty) if ty.path.get_ident().is_some_and(crate::names::is_primitive))
}

/// Whether the path's last segments are those in `suffix`, such as `"mem::swap"`.
pub fn ends_with(path: &Path, suffix: &str) -> bool {
    let mut segments = path.segments.iter().rev();
    suffix.rsplit("::").all(|name| segments.next().is_some_and(|segment| segment.ident == name))
}

/// Calls `visit` on every identifier, at any depth.
pub fn each_ident(tokens: TokenStream, visit: &mut impl FnMut(Ident)) {
    for tree in tokens {
        match tree {
            TokenTree::Ident(ident) => visit(ident),
            TokenTree::Group(group) => each_ident(group.stream(), visit),
            _ => {}
        }
    }
}

pub fn mentions(syntax: &impl ToTokens, mut wanted: impl FnMut(&Ident) -> bool) -> bool {
    let mut found = false;
    each_ident(syntax.to_token_stream(), &mut |ident| found = found || wanted(&ident));
    found
}

/// Whether evaluating `expr` may change the variable `name`, or what it points at.
pub fn may_change(expr: &Expr, name: &Ident, is_mutable: bool) -> bool {
    struct Finder<'a>(&'a Ident, bool, bool);
    impl Visit<'_> for Finder<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            let is_it = |place: &Expr| variable(root(place)) == Some(self.0);
            self.2 |= match expr {
                Expr::Assign(assign) => is_it(&assign.left),
                Expr::Binary(binary) => {
                    compound_operator(binary.op).is_some() && is_it(&binary.left)
                }
                Expr::Reference(borrow) => borrow.mutability.is_some() && is_it(&borrow.expr),
                Expr::MethodCall(call) => {
                    is_it(&call.receiver) && !crate::names::is_harmless(&call.method)
                }
                Expr::Call(call) => {
                    !self.1 && call.args.iter().any(|arg| variable(arg) == Some(self.0))
                }
                Expr::Macro(mac) => self.1 && mentions(mac, |name| name == self.0),
                _ => false,
            };
            syn::visit::visit_expr(self, expr);
        }
    }
    let mut finder = Finder(name, is_mutable, false);
    finder.visit_expr(expr);
    finder.2
}

pub fn is_cfg(attribute: &Attribute) -> bool {
    attribute.path().is_ident("cfg")
}

/// The attributes of an expression that is a statement. syn hangs those of `#[a] x = y` on `x`.
pub fn attributes(expr: &mut Expr) -> Option<&mut Vec<Attribute>> {
    macro_rules! of {
        ($($variant:ident)*) => {
            match expr {
                Expr::Assign(syn::ExprAssign { attrs, left, .. })
                | Expr::Binary(syn::ExprBinary { attrs, left, .. }) => {
                    if attrs.is_empty() { attributes(left) } else { Some(attrs) }
                }
                $(Expr::$variant(inner) => Some(&mut inner.attrs),)*
                _ => None,
            }
        };
    }
    of!(Array Block Break Call Cast Closure Continue Field ForLoop If Index Lit Loop
        Macro Match MethodCall Paren Path Reference Return Struct Try Tuple Unary While)
}

/// The same tokens, marked as a macro's, which lints leave alone. They must mention no variable.
pub fn as_generated(tokens: TokenStream) -> TokenStream {
    let each = tokens.into_iter().map(|mut tree| {
        tree.set_span(tree.span().resolved_at(Span::mixed_site()));
        tree
    });
    each.collect()
}

pub fn any_expr(expr: &Expr, wanted: impl Fn(&Expr) -> bool) -> bool {
    struct Finder<F>(F, bool);
    impl<F: Fn(&Expr) -> bool> syn::visit::Visit<'_> for Finder<F> {
        fn visit_expr(&mut self, expr: &Expr) {
            self.1 |= self.0(expr);
            syn::visit::visit_expr(self, expr);
        }
    }
    let mut finder = Finder(wanted, false);
    syn::visit::Visit::visit_expr(&mut finder, expr);
    finder.1
}

//! The variables in scope, and the checks that wait for a place among the statements.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::visit::Visit;
use syn::{Attribute, Expr, Pat, Stmt};

use super::question;
use crate::names::among;
use crate::syntax::{self, bare, mentions, root, variable};

/// What the tokens show of a variable's type. A question about a type that rustc has yet to infer
/// would decide it, so only a receiver, whose type rustc must know anyway, is always asked about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Typing {
    Unknown,
    Primitive,
    Known,
    /// It is known, and may be a borrow that this function has made.
    Borrowed,
}

#[derive(Default)]
pub struct Scope(Vec<(Ident, Typing)>);

impl Scope {
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub fn leave(&mut self, depth: usize) {
        self.0.truncate(depth);
    }

    pub fn declare(&mut self, name: Ident, typing: Typing) {
        self.0.push((name, typing));
    }

    pub fn bind(&mut self, pattern: &Pat, typing: Typing) {
        struct Binder<'a>(&'a mut Scope, Typing);
        impl Visit<'_> for Binder<'_> {
            fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
                if !syntax::is_capitalised(&binding.ident) {
                    self.0.declare(binding.ident.clone(), self.1);
                }
                syn::visit::visit_pat_ident(self, binding);
            }

            fn visit_pat_type(&mut self, typed: &syn::PatType) {
                let typing = match &*typed.ty {
                    ty if syntax::is_primitive(ty) => Typing::Primitive,
                    ty if mentions(ty, |name| name == "_") && !names_table(ty) => Typing::Unknown,
                    _ if self.1 == Typing::Unknown => Typing::Known,
                    _ => self.1,
                };
                self.0.bind(&typed.pat, typing);
            }

            fn visit_macro(&mut self, mac: &syn::Macro) {
                self.0.shadow(&mac.tokens);
            }
        }
        Binder(self, typing).visit_pat(pattern);
    }

    /// Notes that a macro may have declared a variable with any name that it was given.
    pub fn shadow(&mut self, tokens: &TokenStream) {
        syntax::each_ident(tokens.clone(), &mut |name| {
            if name != "self" && self.get(&name).is_some() {
                self.declare(name, Typing::Unknown);
            }
        });
    }

    pub fn get(&self, name: &Ident) -> Option<Typing> {
        self.0.iter().rfind(|(declared, _)| declared == name).map(|(_, typing)| *typing)
    }

    /// The typing of the variable under a place.
    pub fn of_root(&self, place: &Expr) -> Option<Typing> {
        self.get(variable(root(place))?)
    }

    /// Whether `expr` is a place whose type is known, and is not primitive.
    pub fn is_typed_place(&self, expr: &Expr) -> bool {
        self.of_root(expr) >= Some(Typing::Known)
    }

    /// The typing of the variables that `pattern` takes out of `value`.
    pub fn of_value(&self, value: &Expr, pattern: Option<&Pat>) -> Typing {
        let is_copy =
            matches!(pattern.map(syntax::untyped), Some(Pat::Ident(name)) if name.by_ref.is_none());
        let inner = match bare(value) {
            Expr::Reference(borrow) => &borrow.expr,
            Expr::Try(inner) => &inner.expr,
            Expr::MethodCall(call) if question::gives_part(&call.method) => &call.receiver,
            Expr::Call(call) if matches!(&*call.func, Expr::Path(f) if f.path.segments.iter().rev().nth(1).is_some_and(|ty| names_table(&ty.ident))) =>
            {
                return Typing::Known;
            }
            place if !self.is_typed_place(place) => return Typing::Unknown,
            place if is_copy => {
                return variable(place).and_then(|v| self.get(v)).unwrap_or(Typing::Known);
            }
            _ => return Typing::Borrowed,
        };
        self.of_value(inner, None)
    }

    /// The depth below which some variable in `code` is out of scope.
    pub fn needed_by(&self, code: &impl ToTokens) -> usize {
        let mut depth = 0;
        syntax::each_ident(code.to_token_stream(), &mut |name| {
            let at = self.0.iter().rposition(|(declared, _)| *declared == name);
            depth = depth.max(at.map_or(0, |at| at + 1));
        });
        depth
    }
}

fn names_table(ty: &impl ToTokens) -> bool {
    mentions(ty, |name| among(name, "HashMap HashSet FxHashMap FxHashSet"))
}

/// A question in code that never runs. It goes before its statement, where it takes one line.
pub struct Check {
    pub question: TokenStream,
    /// The depth of the scope that it needs.
    pub depth: usize,
    /// The `#[cfg]`s and lint levels of what it has been moved out of.
    pub attributes: Vec<Attribute>,
}

impl Check {
    /// Moves it out of something with these attributes.
    pub fn inherit(&mut self, attributes: &[Attribute]) {
        for attribute in attributes.iter().filter(|a| matches!(a.style, syn::AttrStyle::Outer)) {
            let is = |names| attribute.path().get_ident().is_some_and(|name| among(name, names));
            let is_level = is("allow warn deny")
                && mentions(attribute, |lint| among(lint, "deprecated warnings"));
            if (is_level || is("cfg cfg_attr")) && !self.attributes.contains(attribute) {
                self.attributes.push(attribute.clone());
            }
        }
    }

    pub fn statement(self) -> Stmt {
        let Self { question, attributes, .. } = self;
        Stmt::Expr(Expr::Verbatim(code!(#(#attributes)* let _ = false && #question;)), None)
    }
}

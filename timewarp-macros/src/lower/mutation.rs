//! Which variables need their `mut`. Variables of one name are taken together.

use std::collections::HashSet;

use proc_macro2::Ident;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, FnArg, Macro, Pat, Signature, Type};

use super::variables::{any_part, bindings};
use crate::names;
use crate::std_macros::{self, Arguments, Kind};
use crate::syntax::{self, bare};

#[derive(Default)]
pub struct Mutations {
    /// The variables that may come to point at something else, if they are references.
    reassigned: HashSet<Ident>,
    /// The variables of which any part may be written, if they are not.
    changed: HashSet<Ident>,
    /// The variables of which a part is lent or passed on, which may take a snapshot.
    lent: HashSet<Ident>,
}

impl Mutations {
    pub fn of(body: &Block) -> Self {
        let mut mutations = Self::default();
        mutations.add(body);
        mutations
    }

    pub fn add(&mut self, body: &Block) {
        self.visit_block(body);
    }

    pub fn may_reassign(&self, name: &Ident) -> bool {
        self.reassigned.contains(name)
    }

    pub fn may_change(&self, name: &Ident) -> bool {
        self.changed.contains(name)
    }

    /// Removes the `mut` of a pattern that is one variable, if nothing needs it. Inside a larger
    /// pattern it has to stay, since there it can also make the variable a copy.
    fn drop_needless(&self, pattern: &mut Pat, is_borrow: bool) {
        match pattern {
            Pat::Type(typed) => self.drop_needless(&mut typed.pat, false),
            Pat::Ident(name) if name.by_ref.is_none() && !syntax::is_capitalised(&name.ident) => {
                let needing = if is_borrow { &self.reassigned } else { &self.changed };
                name.mutability.take_if(|_| !needing.contains(&name.ident));
            }
            _ => {}
        }
    }

    /// Does that to each `let` and `for` of the body.
    pub fn drop_all_needless(&self, body: &mut Block) {
        struct Dropper<'a>(&'a Mutations);
        impl VisitMut for Dropper<'_> {
            fn visit_local_mut(&mut self, local: &mut syn::Local) {
                self.0.drop_needless(&mut local.pat, false);
                visit_mut::visit_local_mut(self, local);
            }

            fn visit_expr_for_loop_mut(&mut self, inner: &mut syn::ExprForLoop) {
                self.0.drop_needless(&mut inner.pat, false);
                visit_mut::visit_expr_for_loop_mut(self, inner);
            }
        }
        Dropper(self).visit_block_mut(body);
    }

    fn change(&mut self, place: &Expr) {
        self.changed.extend(syntax::variable(syntax::root(place)).cloned());
    }

    fn lend(&mut self, place: &Expr) {
        self.lent.extend(syntax::variable(syntax::root(place)).cloned());
    }

    /// Notes what the expression lends.
    fn lends(&mut self, expr: &Expr) {
        let arguments = match expr {
            Expr::Reference(borrow) if borrow.mutability.is_some() => {
                return self.lend(&borrow.expr);
            }
            Expr::Call(call) => &call.args,
            Expr::MethodCall(call) => {
                let name = &call.method;
                if !(names::is_harmless(name)
                    || names::is_arithmetic(name)
                    || names::among(name, "push push_back push_front"))
                {
                    self.lend(&call.receiver);
                }
                &call.args
            }
            _ => return,
        };
        self.lent.extend(arguments.iter().filter_map(syntax::variable).cloned());
    }

    fn write(&mut self, place: &Expr) {
        self.change(place);
        self.reassigned.extend(syntax::variable(place).cloned());
    }

    fn write_all(&mut self, syntax: &impl quote::ToTokens) {
        syntax::each_ident(syntax.to_token_stream(), &mut |name| {
            self.changed.insert(name.clone());
            self.reassigned.insert(name);
        });
    }

    fn matched(&mut self, value: &Expr, pattern: &Pat) {
        let borrows = |name: &&syn::PatIdent| name.by_ref.is_some() && name.mutability.is_some();
        if bindings(pattern).iter().any(borrows)
            || any_part(pattern, |part| matches!(part, Pat::Macro(_)))
        {
            self.write(value);
        }
    }
}

/// The signature, with `mut` only on the parameters that need it.
///
/// A `&mut` parameter that keeps it is no part of the state, so what it points at need not be savable.
/// Unless a trait says which parameters are, it is kept where saving might not compile.
pub fn without_needless_mut(signature: &Signature, body: &Block, is_of_trait: bool) -> Signature {
    let (mut signature, mutations) = (signature.clone(), Mutations::of(body));
    for input in &mut signature.inputs {
        if let FnArg::Typed(typed) = input {
            let is_borrow = matches!(syntax::ungrouped(&typed.ty), Type::Reference(to) if to.mutability.is_some());
            let may_be_unsavable = is_borrow
                && !is_of_trait
                && !syntax::mentions(&typed.ty, |name| name == "Context")
                && matches!(&*typed.pat, Pat::Ident(name) if mutations.lent.contains(&name.ident));
            if !may_be_unsavable {
                mutations.drop_needless(&mut typed.pat, is_borrow);
            }
        }
    }
    signature
}

impl Visit<'_> for Mutations {
    fn visit_expr(&mut self, expr: &Expr) {
        self.lends(expr);
        match expr {
            Expr::Assign(assign) => match bare(syntax::root(&assign.left)) {
                Expr::Tuple(_) | Expr::Array(_) | Expr::Struct(_) | Expr::Call(_) => {
                    self.write_all(&assign.left);
                }
                _ => self.write(&assign.left),
            },
            Expr::Binary(binary) if syntax::compound_operator(binary.op).is_some() => {
                self.write(&binary.left);
            }
            Expr::Reference(borrow) if borrow.mutability.is_some() => self.write(&borrow.expr),
            Expr::MethodCall(call) if names::advances_slice(&call.method) => {
                self.write(&call.receiver);
            }
            Expr::MethodCall(call) if !names::is_arithmetic(&call.method) => {
                self.change(&call.receiver);
            }
            Expr::Call(call) => self.change(&call.func),
            Expr::Let(binding) => self.matched(&binding.expr, &binding.pat),
            Expr::Match(choice) => {
                choice.arms.iter().for_each(|arm| self.matched(&choice.expr, &arm.pat));
            }
            Expr::Verbatim(tokens) => self.write_all(tokens),
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        match &local.init {
            Some(init) => self.matched(&init.expr, &local.pat),
            None => self.write_all(&local.pat),
        }
        visit::visit_local(self, local);
    }

    fn visit_macro(&mut self, mac: &Macro) {
        match (std_macros::kind(mac), Arguments::parse(mac)) {
            (kind @ (Kind::Format | Kind::Assert { .. } | Kind::Collection), Some(mut parsed)) => {
                parsed.expressions(kind).into_iter().for_each(|argument| self.visit_expr(argument));
            }
            _ => self.write_all(&mac.tokens),
        }
    }
}

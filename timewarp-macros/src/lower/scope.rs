//! What each name in scope stands for.

use std::collections::HashMap;
use std::rc::Rc;

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::{Expr, Type};

use crate::model::{Known, Place};
use crate::syntax;

#[derive(Clone)]
pub enum Binding {
    /// A `&mut` to a place in the state.
    State(Place),
    /// The engine's context, which reverse code has too.
    Context,
    Local(Local),
}

#[derive(Clone)]
pub struct Local {
    pub id: usize,
    pub known: Option<Known>,
    pub mutable: bool,
    pub ty: Option<Rc<Type>>,
}

#[derive(Default)]
pub struct Scope {
    bindings: HashMap<Ident, Vec<Binding>>,
    order: Vec<Ident>,
}

impl Scope {
    pub fn declare(&mut self, name: &Ident, binding: Binding) {
        self.bindings.entry(name.unraw()).or_default().push(binding);
        self.order.push(name.unraw());
    }

    pub fn get(&self, name: &Ident) -> Option<&Binding> {
        self.bindings.get(&name.unraw())?.last()
    }

    pub fn mark(&self) -> usize {
        self.order.len()
    }

    /// Forgets the names declared since `mark`.
    pub fn unwind(&mut self, mark: usize) {
        for name in self.order.drain(mark..) {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// What the expression stands for, if it is a variable.
    pub fn lookup(&self, expr: &Expr) -> Option<&Binding> {
        self.get(syntax::variable(expr)?)
    }

    /// The place that the expression points at, if it is `self` or an alias.
    pub fn state(&self, expr: &Expr) -> Option<&Place> {
        match self.lookup(expr)? {
            Binding::State(place) => Some(place),
            _ => None,
        }
    }

    /// The locals that stand for an expression other than their own name.
    pub fn definitions(&self) -> Vec<Ident> {
        let is_defined = |name: &&Ident| match self.get(name) {
            Some(Binding::Local(Local { known: Some(known), .. })) => {
                **name != known.tokens.to_string()
            }
            _ => false,
        };
        self.order.iter().filter(is_defined).cloned().collect()
    }

    /// The aliases in scope whose places have indices.
    pub fn aliases(&self) -> Vec<(Ident, Place)> {
        let mut names: Vec<_> = self.bindings.keys().collect();
        names.sort();
        let each = names.into_iter().filter_map(|name| match self.get(name)? {
            Binding::State(place) => {
                place.path.keys().next().map(|_| (name.clone(), place.clone()))
            }
            _ => None,
        });
        each.collect()
    }

    pub fn is_state(&self, name: &Ident) -> bool {
        matches!(self.get(name), Some(Binding::State(_)))
    }
}

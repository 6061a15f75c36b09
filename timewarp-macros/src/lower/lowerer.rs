//! The state that lowering keeps, and the basic operations on it.

use std::collections::HashMap;
use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::{Error, Type};

use super::doubt::Doubts;
use super::history::History;
use super::lender::{Inlining, Lender};
use super::mutation::Mutations;
use super::scope::{Binding, Local, Scope};
use super::target::Target;
use crate::function::Function;
use crate::model::{Base, Body, Effect, HOLE, Hole, Known, Op, Place, Site, Step, Surroundings};
use crate::options::Method;
use crate::syntax;

/// A method of the same inherent impl, which a call on `self` is sure to reach.
#[derive(Clone)]
pub enum Sibling {
    Reads,
    /// It has no receiver, and has twins as a free function does.
    Function,
    Writes {
        record: Ident,
        undo: Ident,
        /// The method as an accessor, if it is one.
        lender: Option<Rc<Lender>>,
        /// Which parameters are state, one bit for each, if it has twins that undo writes to them.
        state: Option<u64>,
    },
}

pub type Siblings = HashMap<String, Sibling>;

/// What becomes of the writes in the code being lowered.
pub enum Mode {
    /// Each write records itself.
    Recorded,
    /// The writes record nothing. Their places are collected, to be saved before the code runs.
    /// A place may come with a probe's variable, whose type tells whether it is written at all.
    Collected(Vec<(Place, Option<Ident>)>),
}

/// The state of the walk over one body.
pub struct Lowerer<'a> {
    pub(super) function: &'a Function,
    pub(super) siblings: &'a Siblings,
    pub(super) body: Body,
    /// Whether a variable may be a handle from `ctx.draw()`. All those share one generator.
    pub(super) has_draws: bool,
    /// Whether a name may come to mean something else while an alias lives.
    pub(super) has_inner_imports: bool,
    pub(super) doubts: Doubts,
    pub(super) mutations: Mutations,
    /// The accessors whose bodies are being lowered, outermost first.
    pub(super) inlinings: Vec<Inlining>,
    /// The methods whose results or arguments an earlier walk could not follow, and those that this one cannot.
    pub(super) unfollowed: &'a [Ident],
    pub(super) found_unfollowed: Vec<Ident>,
    pub(super) errors: Vec<Error>,
    pub(super) scope: Scope,
    pub(super) mode: Mode,
    /// Whether method calls on the state must only read.
    pub(super) frozen: bool,
    pub(super) method: Method,
    pub(super) surroundings: Surroundings,
    /// The steps of the innermost arm, loop or statement so far.
    pub(super) steps: Vec<Step>,
    /// What a jump from here can leave, outermost first.
    pub(super) targets: Vec<Target>,
    pub(super) history: History,
    /// Locals for keys, to be declared before the current statement.
    pub(super) undeclared: Vec<Ident>,
    /// What the latest assignment did.
    pub(super) effect: Effect,
    /// A counter that numbers locals and generated names in source order.
    pub(super) clock: usize,
}

impl Lowerer<'_> {
    pub(super) fn tick(&mut self) -> usize {
        self.clock += 1;
        self.clock
    }

    pub(super) fn fresh(&mut self, name: &str) -> Ident {
        syntax::local(name, self.tick())
    }

    pub(super) fn refuse(&mut self, tokens: impl ToTokens, reason: &str) {
        self.errors.push(Error::new_spanned(tokens, reason));
    }

    pub(super) fn is_recorded(&self) -> bool {
        matches!(self.mode, Mode::Recorded)
    }

    pub(super) fn hole(&mut self, hole: Hole) -> TokenStream {
        self.body.holes.push(hole);
        let name = format!("{HOLE}{}", self.body.holes.len() - 1);
        Ident::new(&name, Span::call_site()).into_token_stream()
    }

    /// Adds a site as the next step, and gives the hole for its forward code.
    pub(super) fn site(
        &mut self,
        span: Span,
        place: Place,
        prelude: TokenStream,
        op: Op,
    ) -> TokenStream {
        let mut site = Site::new(span, place, op, self.method, self.surroundings.clone());
        site.prelude = prelude;
        self.history.settle(&mut site);
        self.body.sites.push(site);
        let id = self.body.sites.len() - 1;
        self.steps.push(Step::Site(id));
        self.hole(Hole::Site(id))
    }

    /// Runs `lower`, and gives the steps that it made instead of keeping them.
    pub(super) fn apart<R>(&mut self, lower: impl FnOnce(&mut Self) -> R) -> (Vec<Step>, R) {
        let outer = std::mem::take(&mut self.steps);
        let result = lower(self);
        (std::mem::replace(&mut self.steps, outer), result)
    }

    /// Runs `lower`, and says whether it made any steps.
    pub(super) fn has_steps(&mut self, lower: impl FnOnce(&mut Self)) -> bool {
        let before = self.steps.len();
        lower(self);
        self.steps.len() > before
    }

    pub(super) fn scoped<R>(&mut self, lower: impl FnOnce(&mut Self) -> R) -> R {
        let (names, facts) = (self.scope.mark(), self.history.facts.len());
        let result = lower(self);
        self.scope.unwind(names);
        self.history.facts.truncate(facts);
        result
    }

    /// Whether the type can be named in reverse code, which is not generic as the function is.
    pub(super) fn is_nameable(&self, ty: &Type) -> bool {
        !syntax::mentions(ty, |name| {
            name == "_" || self.function.is_generic_over(name) || self.scope.get(name).is_some()
        })
    }

    pub(super) fn declare_local(
        &mut self,
        name: &Ident,
        known: Option<Known>,
        mutable: bool,
        ty: Option<&Type>,
    ) {
        let ty = ty.filter(|ty| matches!(ty, Type::Path(_)) && self.is_nameable(ty));
        let local = Local { id: self.tick(), known, mutable, ty: ty.cloned().map(Rc::new) };
        self.scope.declare(name, Binding::Local(local));
    }

    /// The place as seen through `variable`, a new `&mut` to it.
    pub(super) fn behind(&mut self, variable: &Ident, mut place: Place) -> Place {
        let depth = place.path.projections.len();
        place.bases.push(Base { variable: variable.clone(), depth, born: self.tick() });
        Place { bare: true, ..place }
    }
}

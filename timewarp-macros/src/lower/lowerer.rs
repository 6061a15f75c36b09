//! Finds every write to the state, and builds the model of a body.
//!
//! The state is reached only through `self`, a `&mut` parameter, or an alias of a part of one.
//! Each use of such a variable falls into one of three cases:
//!
//! - It is a write that is understood, and becomes a site.
//! - It hands out a `&mut`. The place is saved first, which covers all that is done through the
//!   borrow, since nothing else can touch the place while it lives.
//! - It is anything else, and goes through a shared borrow, so that rustc refuses a write.

mod branch;
mod call;
mod closure;
mod known;
mod loops;
mod macros;
mod pattern;
mod place;
mod scope;
mod statement;
mod write;

use std::collections::HashMap;

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Error, Expr, Item, Stmt, Type, UnOp};

use crate::function::{Function, Given, Role};
use crate::model::{
    Base, Body, Effect, HOLE, Hole, Known, Op, Path, Place, Site, Step, Surroundings,
};
use crate::options::Method;
use crate::syntax::{self, compound_operator, take};
use call::Usage;
use scope::{Binding, Scope};

/// A method of the same inherent impl, which a call on `self` is sure to reach.
#[derive(Clone)]
pub enum Sibling {
    Reads,
    /// It has no receiver, and has twins as a free function does.
    Function,
    Writes {
        record: Ident,
        undo: Ident,
    },
}

pub type Siblings = HashMap<String, Sibling>;

/// What becomes of the writes in the code being lowered.
enum Mode {
    /// Each records itself.
    Recorded,
    /// They record nothing, and their places are collected to be saved before. A place with a
    /// local is written only if that local's probe says so.
    Collected(Vec<(Place, Option<Ident>)>),
}

struct Lowerer<'a> {
    function: &'a Function,
    siblings: &'a Siblings,
    body: Body,
    /// Whether a name may come to mean something else while an alias lives.
    has_inner_imports: bool,
    errors: Vec<Error>,
    scope: Scope,
    mode: Mode,
    /// Whether method calls on the state must only read.
    frozen: bool,
    method: Method,
    surroundings: Surroundings,
    /// The steps of the innermost arm, loop or statement so far.
    steps: Vec<Step>,
    targets: Vec<loops::Target>,
    history: known::History,
    /// Locals for keys, to be declared before the current statement.
    undeclared: Vec<Ident>,
    /// What the latest assignment did.
    effect: Effect,
    clock: usize,
}

/// What has to be known about all of a body before any of it is lowered.
#[derive(Default)]
struct Survey {
    has_macro: bool,
    imports: usize,
}

impl Visit<'_> for Survey {
    fn visit_macro(&mut self, _: &syn::Macro) {
        self.has_macro = true;
    }

    fn visit_item_use(&mut self, _: &syn::ItemUse) {
        self.imports += 1;
    }
}

pub fn lower(
    function: &Function,
    mut block: Block,
    siblings: &Siblings,
    given: Given,
) -> Result<Body, Vec<Error>> {
    let mut survey = Survey::default();
    survey.visit_block(&block);
    let outer_imports =
        block.stmts.iter().filter(|s| matches!(s, Stmt::Item(Item::Use(_)))).count();
    let mut lowerer = Lowerer {
        function,
        siblings,
        body: Body { may_hide_exits: survey.has_macro, ..Body::default() },
        has_inner_imports: survey.imports > outer_imports,
        errors: Vec::new(),
        scope: Scope::default(),
        mode: Mode::Recorded,
        frozen: false,
        method: function.options.method.unwrap_or_default(),
        surroundings: Surroundings::default(),
        steps: Vec::new(),
        targets: vec![loops::Target::function(None, function.result_type())],
        history: known::History::default(),
        undeclared: Vec::new(),
        effect: Effect::Other,
        clock: 0,
    };
    lowerer.declare_parameters(given);
    lowerer.block(&mut block);
    let Lowerer { body, steps, errors, .. } = lowerer;
    if errors.is_empty() {
        Ok(Body { tokens: block.into_token_stream(), steps, ..body })
    } else {
        Err(errors)
    }
}

impl Lowerer<'_> {
    fn declare_parameters(&mut self, given: Given) {
        let function = self.function;
        let root = |name: &Ident| {
            let path = Path { root: name.clone(), projections: Vec::new() };
            let base = Base { variable: name.clone(), depth: 0, born: 0 };
            Binding::State(Place { path, bases: vec![base], bare: true })
        };
        if let Some(receiver) = &function.receiver {
            self.scope.declare(receiver, root(receiver));
        }
        let all = given != Given::State;
        for parameter in &function.parameters {
            match (parameter.name(), parameter.role) {
                (Some(name), Role::State) if all || function.receiver.is_none() => {
                    self.scope.declare(name, root(name));
                }
                (Some(name), Role::Context) if all => {
                    // Versions of a function that do the same then have the same tokens.
                    self.tick();
                    self.scope.declare(name, Binding::Context);
                }
                (Some(name), Role::Value) if given == Given::Everything => {
                    let (ty, leaf) = (&parameter.ty, self.leaf(name.to_token_stream()));
                    let known =
                        Known { lenient: true, primitive: syntax::is_primitive(ty), ..leaf };
                    self.declare_local(name, Some(known), false, Some(ty));
                }
                (Some(name), Role::Shared) if all => {
                    let known = self.leaf(name.to_token_stream());
                    self.declare_local(name, Some(known), false, None);
                }
                (Some(name), _) => self.declare_local(name, None, false, Some(&parameter.ty)),
                (None, _) => self.declare_opaque(&parameter.pattern),
            }
        }
    }

    fn tick(&mut self) -> usize {
        self.clock += 1;
        self.clock
    }

    fn fresh(&mut self, name: &str) -> Ident {
        syntax::local(name, self.tick())
    }

    fn refuse(&mut self, tokens: impl ToTokens, reason: &str) {
        self.errors.push(Error::new_spanned(tokens, reason));
    }

    fn is_recorded(&self) -> bool {
        matches!(self.mode, Mode::Recorded)
    }

    fn hole(&mut self, hole: Hole) -> TokenStream {
        self.body.holes.push(hole);
        let name = format!("{HOLE}{}", self.body.holes.len() - 1);
        Ident::new(&name, Span::call_site()).into_token_stream()
    }

    /// Adds a site as the next step, and gives the hole for its forward code.
    fn site(&mut self, span: Span, place: Place, prelude: TokenStream, op: Op) -> TokenStream {
        let mut site = Site::new(span, place, op, self.method, self.surroundings.clone());
        site.prelude = prelude;
        self.settle(&mut site);
        self.body.sites.push(site);
        let id = self.body.sites.len() - 1;
        self.steps.push(Step::Site(id));
        self.hole(Hole::Site(id))
    }

    /// Runs `lower`, and gives the steps that it made instead of keeping them.
    fn apart<R>(&mut self, lower: impl FnOnce(&mut Self) -> R) -> (Vec<Step>, R) {
        let outer = std::mem::take(&mut self.steps);
        let result = lower(self);
        (std::mem::replace(&mut self.steps, outer), result)
    }

    /// Runs `lower`, and says whether it made any steps.
    fn has_steps(&mut self, lower: impl FnOnce(&mut Self)) -> bool {
        let before = self.steps.len();
        lower(self);
        self.steps.len() > before
    }

    fn scoped<R>(&mut self, lower: impl FnOnce(&mut Self) -> R) -> R {
        let (names, facts) = (self.scope.mark(), self.history.facts.len());
        let result = lower(self);
        self.scope.unwind(names);
        self.history.facts.truncate(facts);
        result
    }

    /// Lowers an expression whose value is used.
    fn value(&mut self, expr: &mut Expr) {
        if self.is_place(expr) {
            return self.place_as_value(expr);
        }
        match expr {
            Expr::Reference(borrow) if borrow.mutability.is_some() => self.mutable_borrow(expr),
            Expr::Reference(borrow) => self.read(&mut borrow.expr),
            Expr::RawAddr(borrow) => self.read(&mut borrow.expr),
            Expr::Assign(_) => self.assignment(expr),
            Expr::Binary(binary) => match binary.op {
                op if compound_operator(op).is_some() => self.compound_assignment(expr),
                BinOp::And(_) | BinOp::Or(_) => self.condition(expr),
                BinOp::Eq(_)
                | BinOp::Ne(_)
                | BinOp::Lt(_)
                | BinOp::Le(_)
                | BinOp::Gt(_)
                | BinOp::Ge(_) => {
                    self.read(&mut binary.left);
                    self.read(&mut binary.right);
                }
                _ => {
                    self.operand(&mut binary.left);
                    self.operand(&mut binary.right);
                }
            },
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => {
                self.operand(&mut unary.expr)
            }
            Expr::Cast(cast) => self.operand(&mut cast.expr),
            Expr::MethodCall(_) => self.method_call(expr, Usage::Value),
            Expr::Call(_) => self.function_call(expr, false),
            Expr::Closure(_) => self.closure_as_value(expr),
            Expr::Macro(_) => self.macro_call(expr),
            Expr::If(_) => self.if_else(expr),
            Expr::Match(_) => self.match_arms(expr),
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.any_loop(expr),
            Expr::Block(block) if block.label.is_some() => self.any_loop(expr),
            Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) => self.jump(expr),
            Expr::Try(_) => self.question_mark(expr),
            Expr::Repeat(repeat) => self.value(&mut repeat.expr),
            Expr::Const(_) => {}
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    /// Lowers an expression whose value is computed with or stored.
    fn computed(&mut self, expr: &mut Expr) {
        match expr {
            Expr::MethodCall(_) if !self.is_place(expr) => self.method_call(expr, Usage::Operand),
            _ => self.value(expr),
        }
    }

    /// Lowers an expression whose value is dropped at once.
    fn discarded(&mut self, expr: &mut Expr) {
        match expr {
            _ if self.is_place(expr) => self.read(expr),
            Expr::MethodCall(_) => self.method_call(expr, Usage::Discarded),
            Expr::Call(_) => self.function_call(expr, true),
            _ => self.value(expr),
        }
    }

    /// Lowers an operand of an arithmetic operator, which copies a field but could use a `&mut`.
    fn operand(&mut self, expr: &mut Expr) {
        if syntax::variable(expr).is_some() { self.value(expr) } else { self.read(expr) }
    }

    /// Lowers an expression that is at most borrowed immutably.
    fn read(&mut self, expr: &mut Expr) {
        if self.is_place(expr) && syntax::variable(syntax::root(expr)).is_none() {
            let (prelude, place) = self.place(take(expr));
            let (place, pointer) = (place.spelled(), (!place.bare).then(|| code!(*)));
            *expr = Expr::Verbatim(code!((#pointer { #prelude &#place })));
            return;
        }
        match syntax::bare_mut(expr) {
            Expr::Path(_) => {}
            Expr::Index(index) => {
                self.read(&mut index.expr);
                self.operand(&mut index.index);
            }
            other => match syntax::projected_mut(other) {
                Some(outer) => self.read(outer),
                None => self.computed(other),
            },
        }
    }

    /// Whether the type can be named in reverse code, which is not generic as the function is.
    fn is_nameable(&self, ty: &Type) -> bool {
        !syntax::mentions(ty, |name| {
            name == "_" || self.function.is_generic_over(name) || self.scope.get(name).is_some()
        })
    }
}

/// Covers the expressions that evaluate all their parts once, in source order.
impl VisitMut for Lowerer<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let conditional = syntax::attributes(expr)
            .and_then(|all| all.iter().find(|a| syntax::is_cfg(a)).cloned());
        if let (true, Some(cfg)) = (self.has_steps(|this| this.value(expr)), conditional) {
            self.refuse(cfg, statement::CFG);
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.block(block);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        let has_steps = self.has_steps(|this| this.value(&mut field.expr));
        field.colon_token.get_or_insert_default();
        if let (true, Some(cfg)) = (has_steps, field.attrs.iter().find(|a| syntax::is_cfg(a))) {
            self.refuse(cfg, statement::CFG);
        }
    }

    fn visit_type_mut(&mut self, _: &mut Type) {}

    fn visit_path_mut(&mut self, _: &mut syn::Path) {}
}

//! Which variables cannot be made aliases of the items of an iterator chain.
//!
//! Code that treats a variable as an alias compiles only if the variable is a `&mut`, and an item
//! need not be one: a map's `iter_mut` gives pairs, and a user's gives anything. Nor is all that can
//! be done to a local allowed on an alias. So the uses of each variable are surveyed first. A chain
//! whose variable is in doubt is not followed, and takes a snapshot, which asks nothing of its items.

use std::collections::{HashMap, HashSet};

use proc_macro2::Ident;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Member, Pat, PatIdent, UnOp};

use super::lender::is_returned;
use super::variables::{any_part, bindings, hidden_names};
use crate::names;
use crate::std_macros::{self, Arguments, Kind};
use crate::syntax::{self, any_expr, bare};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    #[default]
    None,
    /// It is passed on, or its `.1` is used, as that of a map's pair might be.
    MayBePair,
    /// It may be no reference at all, or is used where an alias is refused.
    Unfit,
}

/// What the uses of each variable in a body say about it.
pub struct Doubts {
    variables: HashMap<Declaration, Vec<Variable>>,
    /// The hidden names of patterns that are used where they would be in scope as variables.
    used_names: HashSet<Declaration>,
    /// The names of fields that may be packed. Following a write to one would borrow it.
    packed: HashSet<String>,
}

/// A variable's name, and where it is declared. Spans have no equality, so their text is compared.
/// Variables that this does not tell apart share the doubts about each.
type Declaration = (Ident, String);

fn declaration(name: &Ident) -> Declaration {
    (name.clone(), format!("{:?}", name.span()))
}

impl Doubts {
    pub fn new(packed: HashSet<String>) -> Self {
        Self { variables: HashMap::new(), used_names: HashSet::new(), packed }
    }

    /// Adds the variables of a body whose state is behind the variables `roots`.
    pub fn survey(&mut self, body: &Block, roots: Vec<Ident>) {
        let mut survey = Survey { roots, packed: self.packed.clone(), ..Survey::default() };
        survey.visit_block(body);
        for variable in survey.variables {
            self.variables.entry(declaration(&variable.name)).or_default().push(variable);
        }
        self.used_names.extend(survey.used_names);
    }

    /// Whether the place goes through a field that may be packed.
    pub fn may_be_packed(&self, place: &Expr) -> bool {
        outward(place).any(|part| is_among(part, &self.packed))
    }

    fn variables(&self, name: &PatIdent) -> &[Variable] {
        self.variables.get(&declaration(&name.ident)).map_or(&[], Vec::as_slice)
    }

    /// The names in the pattern that are made no aliases, and yet may be variables that are used.
    pub fn suspects(&self, pattern: &Pat) -> Vec<Ident> {
        let names = hidden_names(pattern).into_iter();
        names.filter(|name| self.used_names.contains(&declaration(name))).collect()
    }

    /// The most doubt about any variable of the pattern.
    pub fn about(&self, pattern: &Pat) -> Doubt {
        let variables = bindings(pattern).into_iter().flat_map(|name| self.variables(name));
        let each = variables.map(|variable| match variable {
            Variable { is_refused: true, .. } => Doubt::Unfit,
            Variable { is_reference: true, .. } => Doubt::None,
            _ => variable.doubt,
        });
        each.max().unwrap_or_default()
    }

    /// Whether the variable is used where an alias is refused.
    pub fn refuse(&self, name: &PatIdent) -> bool {
        self.variables(name).iter().any(|variable| variable.is_refused)
    }

    /// Whether the pattern is a variable that some use shows to be no `&mut`.
    pub fn rule_out_borrow(&self, pattern: &Pat) -> bool {
        matches!(pattern, Pat::Ident(name) if self.variables(name).iter().any(|own| own.is_operand))
    }

    /// Whether the pattern is a variable that has a named field or a method, which a pair has not.
    pub fn rule_out_pair(&self, pattern: &Pat) -> bool {
        let Pat::Ident(name) = pattern else { return false };
        self.variables(name).iter().all(|variable| variable.has_members)
    }
}

struct Variable {
    name: Ident,
    has_members: bool,
    /// Whether some use shows that it is a reference, which settles `doubt`.
    is_reference: bool,
    is_refused: bool,
    doubt: Doubt,
    /// The variables that it may be a `&mut` into, which make it an alias if they are aliases.
    lenders: Vec<usize>,
    may_be_alias: bool,
    is_range: bool,
    /// Whether it is computed with, as no `&mut` can be.
    is_operand: bool,
}

/// The place, and each that it is a part of.
fn outward(place: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(place), |place| syntax::projected(place))
}

fn is_among(place: &Expr, fields: &HashSet<String>) -> bool {
    matches!(bare(place), Expr::Field(field) if fields.contains(&field.member.to_token_stream().to_string()))
}

/// What the expression takes as numbers.
fn operands(expr: &Expr) -> Vec<&Expr> {
    use syn::BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    match expr {
        Expr::Cast(cast) if syntax::is_primitive(&cast.ty) => vec![&cast.expr],
        Expr::Binary(both)
            if !matches!(both.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
                || matches!(*both.right, Expr::Lit(_)) =>
        {
            vec![&both.left, &both.right]
        }
        _ => Vec::new(),
    }
}

fn has_call(expr: &Expr) -> bool {
    any_expr(expr, |part| matches!(part, Expr::Call(_) | Expr::MethodCall(_)))
}

/// Whether the call may copy its receiver out of a variable that an argument then borrows whole, as
/// `lane.due.after(lane.draw())` does. The receiver of a call on an alias stays borrowed.
fn may_copy_receiver(call: &syn::ExprMethodCall) -> bool {
    let name = &call.method;
    let Some(root) = syntax::variable(syntax::root(&call.receiver)) else { return false };
    let borrows_root = |part: &Expr| match part {
        Expr::MethodCall(inner) => syntax::variable(&inner.receiver) == Some(root),
        Expr::Call(inner) => inner.args.iter().any(|arg| syntax::variable(arg) == Some(root)),
        _ => false,
    };
    !(names::is_of_container(name) || names::is_arithmetic(name) || names::usually_reads(name))
        && call.args.iter().any(|argument| any_expr(argument, borrows_root))
}

/// Whether matching `value` against `pattern` may make aliases.
fn may_lend(value: &Expr, pattern: &Pat) -> bool {
    let borrows = |name: &&PatIdent| name.by_ref.is_some() && name.mutability.is_some();
    match bare(value) {
        _ if bindings(pattern).iter().any(borrows) => true,
        Expr::Path(_) => true,
        Expr::Reference(borrow) => borrow.mutability.is_some(),
        Expr::Tuple(tuple) => tuple.elems.iter().any(|part| may_lend(part, pattern)),
        Expr::MethodCall(_) | Expr::Try(_) => syntax::mentions(value, names::lends),
        _ => false,
    }
}

#[derive(Default)]
struct Survey {
    roots: Vec<Ident>,
    packed: HashSet<String>,
    variables: Vec<Variable>,
    in_scope: Vec<usize>,
    hidden_in_scope: Vec<Ident>,
    used_names: HashSet<Declaration>,
}

impl Survey {
    fn declare(&mut self, pattern: &Pat) {
        self.hidden_in_scope.extend(hidden_names(pattern));
        for binding in bindings(pattern) {
            self.in_scope.push(self.variables.len());
            self.variables.push(Variable {
                name: binding.ident.clone(),
                has_members: false,
                is_reference: matches!(pattern, Pat::Type(typed) if matches!(*typed.ty, syn::Type::Reference(_))),
                is_refused: false,
                doubt: Doubt::None,
                lenders: Vec::new(),
                may_be_alias: true,
                is_range: false,
is_operand: false,
            });
        }
    }

    /// Declares the variables of a pattern that is matched against `value`.
    fn declare_from(&mut self, pattern: &Pat, value: &Expr) {
        let may_be_alias = may_lend(value, pattern) && self.may_mention_state(value);
        let lenders = if may_be_alias { self.mentioned(value) } else { Vec::new() };
        let first = self.variables.len();
        self.declare(pattern);
        for new in &mut self.variables[first..] {
            (new.lenders, new.may_be_alias) = (lenders.clone(), may_be_alias);
            new.is_range = matches!((pattern, bare(value)), (Pat::Ident(_), Expr::Range(_)));
        }
    }

    fn may_mention_state(&self, expr: &Expr) -> bool {
        syntax::mentions(expr, |name| match self.find(name) {
            Some(id) => self.variables[id].may_be_alias,
            None => self.roots.contains(name),
        })
    }

    /// Whether, on the state, `left op= right` would compile only for primitive types, because one
    /// side may write what the other reads.
    fn may_depend_on_order(&self, left: &Expr, right: &Expr) -> bool {
        let has_index_from_state = outward(left).any(
            |place| matches!(bare(place), Expr::Index(at) if self.may_mention_state(&at.index)),
        );
        self.may_mention_state(right)
            && (has_call(left) && !syntax::is_field_path(right)
                || has_call(right) && has_index_from_state)
    }

    /// Whether the place is indexed by what may be a range, which reverse code would take for a number.
    fn may_be_slice(&self, place: &Expr) -> bool {
        let Expr::Index(place) = bare(place) else { return false };
        match bare(&place.index) {
            Expr::MethodCall(call) => call.method == "clone",
            index => syntax::variable(index)
                .and_then(|name| self.find(name))
                .is_some_and(|id| self.variables[id].is_range),
        }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let (outer, hidden) = (self.in_scope.len(), self.hidden_in_scope.len());
        visit(self);
        self.in_scope.truncate(outer);
        self.hidden_in_scope.truncate(hidden);
    }

    fn note_use(&mut self, name: &Ident) {
        let hidden = self.hidden_in_scope.iter().filter(|hidden| *hidden == name);
        self.used_names.extend(hidden.map(declaration));
    }

    fn find(&self, name: &Ident) -> Option<usize> {
        self.in_scope.iter().copied().rfind(|&id| self.variables[id].name == *name)
    }

    fn mentioned(&self, syntax: &impl ToTokens) -> Vec<usize> {
        let mut found = Vec::new();
        syntax::each_ident(syntax.to_token_stream(), &mut |name| found.extend(self.find(&name)));
        found
    }

    /// Applies `note` if the expression is a variable, and else visits it.
    fn used(&mut self, expr: &Expr, note: impl FnOnce(&mut Variable)) {
        let Some(name) = syntax::variable(expr) else { return self.visit_expr(expr) };
        self.note_use(name);
        if let Some(id) = self.find(name) {
            note(&mut self.variables[id]);
        }
    }

    fn read(&mut self, expr: &Expr) {
        self.used(expr, |_| {});
    }

    fn doubted(&mut self, expr: &Expr, doubt: Doubt) {
        self.used(expr, |variable| variable.doubt = doubt.max(variable.doubt));
    }

    fn dereferenced(&mut self, expr: &Expr) {
        self.used(expr, |variable| variable.is_reference = true);
    }

    fn member_of(&mut self, expr: &Expr) {
        self.used(expr, |variable| (variable.is_reference, variable.has_members) = (true, true));
    }

    /// Visits the left of an assignment. A field of a variable that is not `mut` is behind a reference.
    fn assigned(&mut self, place: &Expr) {
        match bare(place) {
            Expr::Field(field) if !is_among(place, &self.packed) => self.dereferenced(&field.base),
            _ => self.visit_expr(place),
        }
    }

    fn matched<'p>(&mut self, scrutinee: &Expr, mut patterns: impl Iterator<Item = &'p Pat>) {
        if patterns.any(|pattern| matches!(pattern, Pat::Struct(_) | Pat::TupleStruct(_))) {
            self.dereferenced(scrutinee);
        } else {
            self.visit_expr(scrutinee);
        }
    }

    /// Notes that no alias may be written through in this syntax.
    fn refuse_all_in(&mut self, syntax: &impl ToTokens) {
        let mut refused = self.mentioned(syntax);
        while let Some(id) = refused.pop() {
            let variable = &mut self.variables[id];
            if !std::mem::replace(&mut variable.is_refused, true) {
                refused.extend(&variable.lenders);
            }
        }
    }

    fn method_call(&mut self, call: &syn::ExprMethodCall) {
        if names::is_arithmetic(&call.method) || names::may_be_arithmetic(&call.method) {
            self.visit_expr(&call.receiver);
        } else {
            self.member_of(&call.receiver);
        }
        call.args.iter().for_each(|argument| self.doubted(argument, Doubt::MayBePair));
    }
}

impl Visit<'_> for Survey {
    fn visit_expr(&mut self, expr: &Expr) {
        let is_in_slice = matches!(expr, Expr::Index(index) if self.may_be_slice(&index.expr));
        if is_in_slice || is_among(expr, &self.packed) {
            self.refuse_all_in(syntax::root(expr));
        }
        for operand in operands(expr).into_iter().filter_map(syntax::variable) {
            self.find(operand).into_iter().for_each(|id| self.variables[id].is_operand = true);
        }
        match expr {
            Expr::Path(_) => {
                if syntax::variable(expr).is_some() {
                    self.doubted(expr, Doubt::Unfit);
                }
            }
            Expr::Field(field) => match &field.member {
                Member::Named(_) => self.member_of(&field.base),
                Member::Unnamed(at) if at.index == 1 => self.doubted(&field.base, Doubt::MayBePair),
                Member::Unnamed(_) => self.read(&field.base),
            },
            Expr::Index(index) => {
                self.member_of(&index.expr);
                self.visit_expr(&index.index);
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                self.dereferenced(&unary.expr);
            }
            Expr::Reference(borrow) if borrow.mutability.is_none() => self.read(&borrow.expr),
            Expr::Assign(syn::ExprAssign { left, right, .. }) => {
                self.assigned(left);
                self.visit_expr(right);
            }
            Expr::Binary(binary) if syntax::compound_operator(binary.op).is_some() => {
                if self.may_depend_on_order(&binary.left, &binary.right) {
                    self.refuse_all_in(binary);
                }
                self.assigned(&binary.left);
                self.visit_expr(&binary.right);
            }
            Expr::MethodCall(call) => {
                if may_copy_receiver(call) {
                    self.refuse_all_in(syntax::root(&call.receiver));
                }
                self.method_call(call);
            }
            Expr::Call(call) if is_returned(call) => self.dereferenced(&call.args[0]),
            Expr::Call(call) => {
                // A stored `FnMut` cannot be called through an alias.
                if syntax::variable(&call.func).is_some() || syntax::projected(&call.func).is_some()
                {
                    self.refuse_all_in(&call.func);
                }
                self.visit_expr(&call.func);
                call.args.iter().for_each(|argument| self.doubted(argument, Doubt::MayBePair));
            }
            Expr::Closure(closure) => self.scoped(|this| {
                closure.inputs.iter().for_each(|input| this.declare(input));
                this.visit_expr(&closure.body);
            }),
            Expr::Let(binding) => {
                self.matched(&binding.expr, [&*binding.pat].into_iter());
                self.declare_from(&binding.pat, &binding.expr);
            }
            Expr::If(choice) => {
                self.scoped(|this| {
                    this.visit_expr(&choice.cond);
                    this.visit_block(&choice.then_branch);
                });
                choice.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            Expr::While(_) => self.scoped(|this| visit::visit_expr(this, expr)),
            Expr::ForLoop(inner) => self.scoped(|this| {
                this.dereferenced(&inner.expr);
                this.declare_from(&inner.pat, &inner.expr);
                this.visit_block(&inner.body);
            }),
            Expr::Match(choice) => {
                self.matched(&choice.expr, choice.arms.iter().map(|arm| &arm.pat));
                for arm in &choice.arms {
                    self.scoped(|this| {
                        this.declare_from(&arm.pat, &choice.expr);
                        if let Some((_, guard)) = &arm.guard
                            && any_part(&arm.pat, |part| matches!(part, Pat::Or(_)))
                        {
                            this.refuse_all_in(guard);
                        }
                        visit::visit_arm(this, arm);
                    });
                }
            }
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_block(&mut self, block: &Block) {
        self.scoped(|this| visit::visit_block(this, block));
    }

    fn visit_stmt(&mut self, statement: &syn::Stmt) {
        match statement {
            // A method that takes a copy is called only for its result.
            syn::Stmt::Expr(Expr::MethodCall(call), Some(_)) => self.method_call(call),
            _ => visit::visit_stmt(self, statement),
        }
    }

    fn visit_local(&mut self, local: &syn::Local) {
        if local.attrs.iter().any(syntax::is_cfg) {
            self.refuse_all_in(local);
        }
        let Some(init) = &local.init else { return self.declare(&local.pat) };
        self.matched(&init.expr, [&local.pat].into_iter());
        init.diverge.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
        self.declare_from(&local.pat, &init.expr);
    }

    fn visit_macro(&mut self, mac: &syn::Macro) {
        match (std_macros::kind(mac), Arguments::parse(mac)) {
            (Kind::Inert | Kind::Irreversible, _) => {}
            (Kind::Unknown, _) | (_, None) => {
                syntax::each_ident(mac.tokens.clone(), &mut |name| self.note_use(&name));
                self.refuse_all_in(&mac.tokens);
            }
            (_, Some(Arguments::Matches(parts))) => {
                let (scrutinee, pattern, guard) = *parts;
                let guard = guard.iter();
                self.visit_expr(
                    &syn::parse_quote!(match #scrutinee { #pattern #(if #guard)* => () }),
                );
            }
            (kind, Some(mut arguments)) => {
                for argument in arguments.expressions(kind) {
                    if kind == Kind::Collection {
                        self.visit_expr(argument);
                    } else {
                        self.read(argument);
                    }
                }
            }
        }
    }
}

//! Has rustc refuse, or warn of, what only a type shows to be irreversible.
//!
//! A call such as `hits.set(1)` gets a question about the type of `hits`, which the runtime's `ask`
//! module answers. One about a place is dead code before the statement, and one about a temporary is
//! asked as that passes through a function. They go into the original function only, so that each
//! fault is reported once.

mod question;
mod scope;
mod uses;

use proc_macro2::{Ident, Span, TokenStream};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, BinOp, Block, Expr, FnArg, Signature, Stmt};

use crate::own_macros::OwnMacros;
use crate::std_macros::{self, Kind};
use crate::syntax::{self, bare, projected, projected_mut, take};
use scope::{Check, Scope, Typing};

/// Adds the checks to a body. Calls on the `contexts` need none.
pub fn add_checks(
    body: &mut Block,
    signature: &Signature,
    runtime: &TokenStream,
    contexts: &[&Ident],
) {
    let (scope, own, waiting) = Default::default();
    let mut checks = Checks {
        function: &signature.ident,
        runtime,
        contexts,
        scope,
        own,
        waiting,
        closure: 0,
        in_unknown_macro: false,
        any: false,
    };
    for input in &signature.inputs {
        match input {
            FnArg::Receiver(receiver) => {
                checks.scope.declare(receiver.self_token.into(), Typing::Known)
            }
            FnArg::Typed(typed) => checks.scope.bind(&typed.clone().into(), Typing::Known),
        }
    }
    checks.visit_block_mut(body);
    if checks.any {
        let import = code!(use #runtime::__private::ask as __ask;);
        body.stmts.insert(0, Stmt::Item(syn::Item::Verbatim(import)));
    }
}

struct Checks<'a> {
    function: &'a Ident,
    runtime: &'a TokenStream,
    contexts: &'a [&'a Ident],
    scope: Scope,
    own: OwnMacros,
    waiting: Vec<Check>,
    /// The depth of the scope outside the innermost closure.
    closure: usize,
    /// Whether the code is a copy of an unknown macro's arguments, which it may never evaluate.
    in_unknown_macro: bool,
    any: bool,
}

fn root_mut(expr: &mut Expr) -> &mut Expr {
    if projected(expr).is_none() {
        return expr;
    }
    root_mut(projected_mut(expr).expect("it was just found to be a projection"))
}

/// A question, at the user's tokens. rustc shows an error there only if all of its call is generated.
fn method(question: &str, span: Span) -> Ident {
    let may_fail = question == question::WRITES || question == question::LENDS_STATE;
    Ident::new(question, if may_fail { span.resolved_at(Span::mixed_site()) } else { span })
}

fn has_index(place: &Expr) -> bool {
    matches!(bare(place), Expr::Index(_)) || projected(place).is_some_and(has_index)
}

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Binary(both) => has_let(&both.left) || has_let(&both.right),
        _ => matches!(condition, Expr::Let(_)),
    }
}

/// Puts checks before an expression whose temporaries end with it.
fn prefix(expr: &mut Expr, checks: Vec<Stmt>) {
    if !checks.is_empty() {
        let mut block: syn::ExprBlock = std_macros::parse(code!({}));
        block.block.stmts = checks;
        block.block.stmts.push(Stmt::Expr(take(expr), None));
        *expr = block.into();
    }
}

impl Checks<'_> {
    /// Adds a check that names the `places`.
    fn wait(&mut self, question: TokenStream, places: &[&Expr]) {
        // An element's type may be inferred only just before, and a `?` belongs to its closure.
        let stays = |place: &&Expr| match self.scope.of_root(place) {
            None => true,
            Some(typing) => {
                has_index(place)
                    && (typing == Typing::Unknown
                        || code!(#place).to_string().contains(['?', '!', '{']))
            }
        };
        let depth = if places.iter().any(stays) {
            usize::MAX
        } else {
            self.scope.needed_by(&code!(#(#places)*))
        };
        self.waiting.push(Check { question, depth, attributes: Vec::new() });
        self.any = true;
    }

    fn ask_of_place(&mut self, place: &Expr, question: &str, span: Span) {
        let question = method(question, span);
        let raw = self.scope.of_root(place).map(|_| code!(raw const));
        self.wait(code_at!(span => __ask::of(!__ask::alive(), &#raw #place).#question()), &[place]);
    }

    /// Asks about a temporary, or a part of one.
    fn ask_of_value(&mut self, subject: &mut Expr, question: &str, span: Span) {
        let (question, is_whole) = (method(question, span), projected(subject).is_none());
        let value = std::mem::replace(root_mut(subject), Expr::Verbatim(code!(it)));
        let value = bare(&value);
        let passed = if is_whole {
            code_at!(span => __ask::value(#value, |it| it.#question()))
        } else if has_index(subject) {
            // A closure would capture the variables in the index.
            let check =
                code_at!(span => __ask::of(!__ask::alive(), &raw const #subject).#question());
            code!((match (#value,) { (it,) => { let _ = false && #check; it } }))
        } else {
            *root_mut(subject) = Expr::Verbatim(code!((*it)));
            code_at!(span => __ask::owner(#value, |it| __ask::of(!__ask::alive(), &raw const #subject).#question()))
        };
        *root_mut(subject) = Expr::Verbatim(passed);
        self.any = true;
    }

    fn warn(&mut self, warning: &str, span: Span) {
        let (module, warning) = (Ident::new("__ask", span), Ident::new(warning, span));
        self.wait(code!(#module::#warning()), &[]);
    }

    /// Visits, and gives the new checks that need more of the scope than `depth`. The others wait on.
    fn checks_in(&mut self, depth: Option<usize>, visit: impl FnOnce(&mut Self)) -> Vec<Stmt> {
        let before = self.waiting.len();
        visit(self);
        let is_due = |check: &mut Check| depth.is_none_or(|depth| check.depth > depth);
        self.waiting.extract_if(before.., is_due).map(Check::statement).collect()
    }

    /// Visits something with attributes, which its checks take with them.
    fn under<T>(
        &mut self,
        node: &mut T,
        attributes: fn(&mut T) -> Option<&mut Vec<Attribute>>,
        visit: impl FnOnce(&mut Self, &mut T),
    ) {
        let before = self.waiting.len();
        visit(self, node);
        if let Some(attributes) = attributes(node) {
            self.waiting[before..].iter_mut().for_each(|check| check.inherit(attributes));
        }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self, usize)) {
        let depth = self.scope.depth();
        visit(self, depth);
        self.scope.leave(depth);
    }

    /// Visits a condition. Checks on the variables that are bound above `depth` become parts of it.
    fn condition(&mut self, condition: &mut Expr, depth: usize) {
        if has_let(condition)
            && let Expr::Binary(both @ syn::ExprBinary { op: BinOp::And(_), .. }) = condition
        {
            self.condition(&mut both.left, depth);
            return self.condition(&mut both.right, depth);
        }
        if self.scope.depth() == depth {
            return self.visit_expr_mut(condition);
        }
        let checks = self.checks_in(Some(depth), |this| this.visit_expr_mut(condition));
        if !matches!(condition, Expr::Let(_)) {
            prefix(condition, checks);
        } else if !checks.is_empty() {
            *condition = Expr::Verbatim(code!(({ #(#checks)* true }) && #condition));
        }
    }

    /// A check inside a closure could change what that captures, so it goes outside if it can.
    fn closure(
        &mut self,
        closure: &mut syn::ExprClosure,
        typing: Typing,
        visit: fn(&mut Self, &mut Expr),
    ) {
        self.scoped(|this, depth| {
            let outer = std::mem::replace(&mut this.closure, depth);
            closure.inputs.iter().for_each(|input| this.scope.bind(input, typing));
            let checks = this.checks_in(Some(depth), |this| visit(this, &mut closure.body));
            prefix(&mut closure.body, checks);
            this.closure = outer;
        });
    }

    fn statement(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Local(local) => self.under(
                local,
                |local| Some(&mut local.attrs),
                |this, local| {
                    let value =
                        local.init.as_ref().filter(|_| !local.attrs.iter().any(syntax::is_cfg));
                    let typing = value.map_or(Typing::Unknown, |init| {
                        this.scope.of_value(&init.expr, Some(&local.pat))
                    });
                    if let (syn::Pat::Wild(_), Some(init)) = (&local.pat, &mut local.init) {
                        this.result(&mut init.expr);
                    } else {
                        local.init.iter_mut().for_each(|init| this.visit_local_init_mut(init));
                    }
                    this.scope.bind(&local.pat, typing);
                },
            ),
            Stmt::Macro(call) => self.under(
                call,
                |call| Some(&mut call.attrs),
                |this, call| {
                    this.visit_macro_mut(&mut call.mac);
                    this.scope.shadow(&call.mac.tokens);
                },
            ),
            _ => visit_mut::visit_stmt_mut(self, statement),
        }
    }

    fn expression(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Const(_) => {}
            Expr::Repeat(repeat) => self.visit_expr_mut(&mut repeat.expr),
            Expr::MethodCall(call) => self.method_call(call, false),
            Expr::Call(call) => self.call(call),
            Expr::Path(path) if path.path.segments.len() > 1 => self.function(expr, None),
            Expr::Try(inner) => self.result(&mut inner.expr),
            Expr::Closure(closure) => self.closure(closure, Typing::Unknown, Self::visit_expr_mut),
            Expr::Let(binding) => {
                let typing = self.scope.of_value(&binding.expr, Some(&binding.pat));
                self.matched(&mut binding.expr, [&*binding.pat]);
                self.scope.bind(&binding.pat, typing);
            }
            Expr::If(branch) => {
                self.scoped(|this, depth| {
                    this.condition(&mut branch.cond, depth);
                    this.visit_block_mut(&mut branch.then_branch);
                });
                branch.else_branch.iter_mut().for_each(|(_, other)| self.visit_expr_mut(other));
            }
            Expr::While(lap) => self.scoped(|this, depth| {
                this.condition(&mut lap.cond, depth);
                this.visit_block_mut(&mut lap.body);
            }),
            Expr::ForLoop(lap) => self.scoped(|this, _| {
                let typing = this.scope.of_value(&lap.expr, None);
                this.iterated(&mut lap.expr);
                this.scope.bind(&lap.pat, typing);
                this.visit_block_mut(&mut lap.body);
            }),
            Expr::Match(choice) => {
                let typing = self.scope.of_value(&choice.expr, None);
                self.matched(&mut choice.expr, choice.arms.iter().map(|arm| &arm.pat));
                for arm in &mut choice.arms {
                    self.under(arm, |arm| Some(&mut arm.attrs), |this, arm| this.arm(arm, typing));
                }
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn arm(&mut self, arm: &mut syn::Arm, typing: Typing) {
        self.scoped(|this, depth| {
            this.scope.bind(&arm.pat, typing);
            arm.guard.iter_mut().for_each(|(_, guard)| this.condition(guard, depth));
            let checks = this.checks_in(Some(depth), |this| this.visit_expr_mut(&mut arm.body));
            prefix(&mut arm.body, checks);
        });
    }
}

impl VisitMut for Checks<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        let declares = |statement: &Stmt| matches!(statement, Stmt::Item(_) | Stmt::Macro(_));
        let captured =
            Some(self.closure).filter(|&depth| depth > 0 && !block.stmts.iter().any(declares));
        self.scoped(|this, _| {
            for mut statement in std::mem::take(&mut block.stmts) {
                block.stmts.extend(this.checks_in(captured, |this| this.statement(&mut statement)));
                block.stmts.push(statement);
            }
        });
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.under(expr, syntax::attributes, Self::expression);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        self.under(
            field,
            |field| Some(&mut field.attrs),
            |this, field| this.visit_expr_mut(&mut field.expr),
        );
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        match std_macros::kind(mac) {
            Kind::Irreversible | Kind::Inert => {}
            Kind::Unknown => self.unknown_macro(mac),
            Kind::Matches => self.matches(mac),
            _ => {
                self.formatted(mac);
                std_macros::visit_arguments(mac, self);
            }
        }
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        match item {
            syn::Item::Fn(function) if function.sig.constness.is_none() => {
                add_checks(&mut function.block, &function.sig, self.runtime, &[]);
            }
            syn::Item::Macro(definition) => self.own.define(definition),
            _ => {}
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_pat_mut(&mut self, _: &mut syn::Pat) {}

    fn visit_attribute_mut(&mut self, _: &mut Attribute) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}

//! Branches: `if`, `match`, `&&` and `||`.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{BinOp, Block, Expr, Pat, parse_quote};

use super::lowerer::Lowerer;
use super::pattern::{Source, tests_only_variant};
use super::statement::raw;
use super::variables::{any_part, without_bindings};
use crate::model::{Branch, Hole, Selector, Step};
use crate::syntax::{self, take};

const REPEATED_GUARD: &str = "the guard of a pattern with `|` may run more than once, so it must not \
    write to the state; give each alternative its own arm";

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Binary(binary) => has_let(&binary.left) || has_let(&binary.right),
        _ => matches!(condition, Expr::Let(_)),
    }
}

fn leftmost(condition: &mut Expr) -> &mut Expr {
    if !matches!(condition, Expr::Binary(binary) if matches!(binary.op, BinOp::And(_))) {
        return condition;
    }
    let Expr::Binary(binary) = condition else { unreachable!("it was just matched") };
    leftmost(&mut binary.left)
}

pub fn block_expr(block: Block) -> Expr {
    Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block })
}

impl Lowerer<'_> {
    pub(super) fn new_branch(&mut self, span: Option<Span>, arms: usize) -> usize {
        self.body.branches.push(Branch { span, codes: vec![0; arms], ..Branch::default() });
        self.body.branches.len() - 1
    }

    /// Adds a branch, and gives the statement that starts each arm. With no steps there are none.
    pub(super) fn branch(&mut self, span: Option<Span>, arms: Vec<Vec<Step>>) -> Vec<TokenStream> {
        if arms.iter().all(Vec::is_empty) {
            return Vec::new();
        }
        let id = self.new_branch(span, arms.len());
        let markers = (0..arms.len()).map(|arm| self.hole(Hole::Arm(id, arm))).collect();
        self.steps.push(Step::Branch(id, arms));
        markers
    }

    fn selected_branch(
        &mut self,
        span: Span,
        arms: Vec<Vec<Step>>,
        selector: Option<Selector>,
    ) -> Vec<TokenStream> {
        let markers = self.branch(Some(span), arms);
        if let Some(branch) = self.body.branches.last_mut().filter(|_| !markers.is_empty()) {
            branch.selector = selector;
        }
        markers
    }

    /// How reverse code could match again: if that reads no state, or only the variant of a place.
    fn selector(&self, scrutinee: &Expr, patterns: &[&Pat]) -> Option<Selector> {
        let patterns: Vec<_> = patterns.iter().map(|pattern| without_bindings(pattern)).collect();
        let is_local = |name: &syn::Ident| {
            self.function.is_generic_over(name)
                || syntax::is_capitalised(name) && self.scope.get(name).is_some()
        };
        let is_opaque = |pattern: &Pat| {
            syntax::mentions(pattern, is_local)
                || any_part(pattern, |part| matches!(part, Pat::Macro(_)))
        };
        if patterns.iter().any(is_opaque) || !self.surroundings.cfg.is_empty() {
            return None;
        }
        let (scrutinee, variant_of) = match self.known(scrutinee) {
            Some(known) if known.reads.is_empty() && known.typed => (known.tokens, None),
            _ => {
                let path =
                    self.pure_place(syntax::mutably_borrowed(scrutinee).unwrap_or(scrutinee))?.path;
                let place = path
                    .readable()
                    .filter(|_| path.is_fixed() && patterns.iter().all(tests_only_variant))?;
                (code!(&#place), Some(path))
            }
        };
        let patterns = patterns.iter().map(ToTokens::to_token_stream).collect();
        Some(Selector {
            scrutinee,
            patterns,
            variant_of,
            surroundings: self.surroundings.clone(),
            step: 0,
        })
    }

    /// Lowers code that may be skipped, and gives the statement that has to start it.
    pub(super) fn optional(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self),
    ) -> Option<TokenStream> {
        let (steps, ()) = self.apart(lower);
        self.branch(Some(span), vec![steps, Vec::new()]).into_iter().next()
    }

    /// Lowers `&&`, `||` and `let`. What a `let` binds stays in scope.
    pub(super) fn condition(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Let(binding) => {
                let source = self.scrutinee(&mut binding.expr, &[&binding.pat]);
                self.bind(&binding.pat, &source);
            }
            Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.condition(&mut binary.left);
                let facts = self.history.facts.len();
                let marker =
                    self.optional(binary.op.span(), |this| this.condition(&mut binary.right));
                self.history.facts.truncate(facts);
                let Some(marker) = marker else { return };
                if matches!(*binary.right, Expr::Let(_)) {
                    let (left, op) = (Box::new(take(&mut binary.left)), binary.op);
                    let right = Box::new(Expr::Verbatim(code!(({ #marker true }))));
                    *binary.left =
                        Expr::Binary(syn::ExprBinary { attrs: Vec::new(), left, op, right });
                } else {
                    let right = &binary.right;
                    *binary.right = Expr::Verbatim(code!(({ #marker #right })));
                }
            }
            _ => self.operand(expr),
        }
    }

    pub(super) fn if_else(&mut self, expr: &mut Expr) {
        let Expr::If(choice) = expr else { unreachable!("the caller matched it") };
        let facts = |outcome| {
            if has_let(&choice.cond) { Vec::new() } else { self.facts_from(&choice.cond, outcome) }
        };
        let selector = match &*choice.cond {
            Expr::Let(binding) => self.selector(&binding.expr, &[&binding.pat, &parse_quote!(_)]),
            condition => self.selector(condition, &[&parse_quote!(true), &parse_quote!(false)]),
        };
        let (if_true, if_false, since) = (facts(true), facts(false), self.history.now());
        let (then, is_pure) = self.scoped(|this| {
            this.condition(&mut choice.cond);
            let is_pure = this.history.now() == since;
            this.history.assume(if_true, since);
            (this.apart(|this| this.block(&mut choice.then_branch)).0, is_pure)
        });
        let (otherwise, else_block) = self.apart(|this| {
            this.scoped(|this| {
                if is_pure {
                    this.history.assume(if_false, this.history.now());
                }
                choice.else_branch.as_mut().map(|(_, otherwise)| this.as_block(otherwise))
            })
        });
        let mut markers =
            self.selected_branch(choice.if_token.span, vec![then, otherwise], selector).into_iter();
        choice.then_branch.stmts.splice(..0, markers.next().map(raw));
        if let (Some((_, otherwise)), Some(mut block)) = (&mut choice.else_branch, else_block) {
            block.stmts.splice(..0, markers.next().map(raw));
            **otherwise = block_expr(block);
        }
    }

    pub(super) fn match_arms(&mut self, expr: &mut Expr) {
        let Expr::Match(choice) = expr else { unreachable!("the caller matched it") };
        let written = self.pure_place(&choice.expr).map(|_| (*choice.expr).clone());
        let since = self.history.now();
        let patterns: Vec<_> = choice.arms.iter().map(|arm| &arm.pat).collect();
        let is_plain = choice.arms.iter().all(|arm| arm.guard.is_none() && arm.attrs.is_empty());
        let selector = self.selector(&choice.expr, &patterns).filter(|_| is_plain);
        let source = self.scrutinee(&mut choice.expr, &patterns);
        // All guards that run do so before any arm does.
        for arm in choice.arms.iter_mut().filter(|arm| arm.guard.is_some()) {
            let cfg: Vec<_> =
                arm.attrs.iter().filter(|attribute| syntax::is_cfg(attribute)).collect();
            let (_, guard) = arm.guard.as_mut().expect("only arms with guards are left");
            self.under_cfg(&cfg, |this| this.scoped(|this| this.guard(&arm.pat, &source, guard)));
        }
        let is_pure = self.history.now() == since;
        let mut lowered = Vec::new();
        for arm in &mut choice.arms {
            let cfg: Vec<_> =
                arm.attrs.iter().filter(|attribute| syntax::is_cfg(attribute)).collect();
            let lower = |this: &mut Self| {
                if let (Some(place), Pat::Lit(value), true) = (&written, &arm.pat, is_pure) {
                    let facts = this.facts_from(&parse_quote!(#place == #value), true);
                    this.history.assume(facts, this.history.now());
                }
                this.bind(&arm.pat, &source);
                if let Some((_, guard)) = &arm.guard {
                    this.declare_guard_bindings(guard);
                }
                this.apart(|this| this.as_block(&mut arm.body))
            };
            lowered.push(self.under_cfg(&cfg, |this| this.scoped(lower)));
        }
        let (steps, blocks): (Vec<_>, Vec<_>) = lowered.into_iter().unzip();
        let mut markers =
            self.selected_branch(choice.match_token.span, steps, selector).into_iter();
        for (arm, mut block) in choice.arms.iter_mut().zip(blocks) {
            block.stmts.splice(..0, markers.next().map(raw));
            *arm.body = block_expr(block);
        }
    }

    fn guard(&mut self, pattern: &Pat, source: &Source, guard: &mut Expr) {
        self.bind(pattern, source);
        let may_repeat = any_part(pattern, |part| matches!(part, Pat::Or(_)));
        if self.is_recorded() && may_repeat {
            let (written, frozen) =
                (guard.to_token_stream(), std::mem::replace(&mut self.frozen, true));
            if !self.collected(|this| this.condition(guard)).is_empty() {
                self.refuse(written, REPEATED_GUARD);
            }
            self.frozen = frozen;
        } else if has_let(guard) {
            // Aliases from here would have to outlive the guard, so the places are saved instead.
            let mut saves = TokenStream::new();
            let marker = self.optional(guard.span(), |this| {
                saves = this.saved_before(guard.span(), |this| this.condition(guard));
            });
            if marker.is_some() {
                let first = leftmost(guard);
                let left = Box::new(Expr::Verbatim(code!(({ #marker #saves true }))));
                let (op, right) = (BinOp::And(Default::default()), Box::new(take(first)));
                *first = Expr::Binary(syn::ExprBinary { attrs: Vec::new(), left, op, right });
            }
        } else if let Some(marker) = self.optional(guard.span(), |this| this.condition(guard)) {
            *guard = Expr::Verbatim(code!(({ #marker #guard })));
        }
    }

    /// Declares what the `let`s of a guard bind, for its arm.
    fn declare_guard_bindings(&mut self, guard: &Expr) {
        match guard {
            Expr::Let(binding) => self.declare_opaque(&binding.pat),
            Expr::Binary(binary) => {
                self.declare_guard_bindings(&binary.left);
                self.declare_guard_bindings(&binary.right);
            }
            _ => {}
        }
    }
}

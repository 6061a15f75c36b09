//! Loops, and the ways out of them and of the function.

use proc_macro2::{Span, TokenStream};
use syn::spanned::Spanned;
use syn::{Block, Expr, Label, Pat, RangeLimits};

use super::branch::block_expr;
use super::lowerer::Lowerer;
use super::pattern::Source;
use super::statement::raw;
use super::target::{Target, TargetKind};
use crate::model::{Count, Ending, Exit, Hole, Known, Layout, Loop, LoopKind, Step, lap_number};
use crate::syntax::bare;

impl Lowerer<'_> {
    pub(super) fn new_loop(&mut self, span: Span, kind: LoopKind) -> usize {
        // A later lap sees the writes of an earlier one.
        self.history.forget_state();
        let (method, born) = (self.method, self.tick());
        let (hoisted, count, layout) = (Vec::new(), Count::Never, Layout::default());
        self.body.loops.push(Loop {
            span,
            kind,
            method,
            born,
            hoisted,
            count,
            range: None,
            layout,
            step: 0,
        });
        self.body.loops.len() - 1
    }

    /// Lowers one lap. If it has steps, gives the code for before the loop and for the lap's ends.
    pub(super) fn laps(
        &mut self,
        span: Span,
        kind: TargetKind,
        lower: impl FnOnce(&mut Self),
    ) -> Option<[TokenStream; 3]> {
        let is_block = matches!(kind, TargetKind::Block(_) | TargetKind::Accessor(_));
        let id = self.new_loop(span, if is_block { LoopKind::Block } else { LoopKind::Loop });
        self.targets.push(Target { lap_of: Some(id), kind, crossed: None });
        let (steps, ()) = self.apart(|this| this.scoped(lower));
        let crossed = self.targets.pop().and_then(|target| target.crossed);
        if steps.is_empty() {
            return None;
        }
        self.steps.push(Step::Loop(id, steps));
        if let Some(branch) = crossed {
            self.steps.push(Step::Branch(branch, vec![vec![Step::Exit(0)], Vec::new()]));
        }
        Some(
            [Hole::LoopStart(id), Hole::LapStart(id), Hole::LapEnd(id)].map(|hole| self.hole(hole)),
        )
    }

    pub(super) fn any_loop(&mut self, expr: &mut Expr) {
        let named =
            |label: &Option<Label>| TargetKind::Loop(label.as_ref().map(|l| l.name.clone()));
        let lowered = match expr {
            Expr::Loop(syn::ExprLoop { label, loop_token, body, .. }) => {
                let holes = self.laps(loop_token.span, named(label), |this| this.block(body));
                holes.map(|[start, lap, end]| code!(#start #label #loop_token { #lap #body; #end }))
            }
            Expr::Block(syn::ExprBlock { label: Some(label), block, .. }) => {
                let holes =
                    self.laps(label.span(), TargetKind::Block(label.name.clone()), |this| {
                        this.block(block)
                    });
                holes.map(|[start, lap, end]| code!(#start #label { #lap let value = #block; #end value }))
            }
            Expr::While(inner) => self.while_loop(inner, named(&inner.label)),
            Expr::ForLoop(inner) => self.for_loop(inner, named(&inner.label)),
            _ => unreachable!("the caller matched it"),
        };
        if let Some(lowered) = lowered {
            *expr =
                block_expr(Block { brace_token: Default::default(), stmts: vec![raw(lowered)] });
        }
    }

    fn while_loop(&mut self, inner: &mut syn::ExprWhile, kind: TargetKind) -> Option<TokenStream> {
        let syn::ExprWhile { label, while_token, cond, body, .. } = inner;
        let (mut tests_inside, mut marker) = (false, None);
        let [start, lap, end] = self.laps(while_token.span, kind, |this| {
            tests_inside = this.has_steps(|this| this.condition(cond));
            if tests_inside {
                marker = this.optional(while_token.span, |this| this.block(body));
            } else {
                this.block(body);
            }
        })?;
        if !tests_inside {
            body.stmts = vec![raw(code!(#lap #body; #end))];
            return Some(code!(#start #inner));
        }
        // The `if` keeps the user's edition, which decides what its condition may be.
        let test = syn::ExprIf {
            attrs: Vec::new(),
            if_token: syn::Token![if](while_token.span),
            cond: cond.clone(),
            then_branch: Block {
                brace_token: body.brace_token,
                stmts: vec![raw(code!(#marker #body; #end))],
            },
            else_branch: None,
        };
        Some(code!(#start #label loop { #lap #test else { #end break } }))
    }

    fn for_loop(&mut self, inner: &mut syn::ExprForLoop, kind: TargetKind) -> Option<TokenStream> {
        let ((start, range), exits) = (self.known_range(inner), self.body.exits.len());
        let followed = self.iterated(&mut inner.expr, &inner.pat);
        if followed.is_none() {
            self.value(&mut inner.expr);
        }
        let syn::ExprForLoop { label, for_token, pat, expr, body, .. } = inner;
        let holes = self.laps(for_token.span, kind, |this| {
            match &followed {
                Some(followed) => this.bind(pat, followed),
                None => {
                    this.bind(pat, &start.map_or(Source::Opaque, |start| this.loop_variable(start)))
                }
            }
            this.block(body);
        });
        if let (Some(Step::Loop(id, _)), true) =
            (self.steps.last(), holes.is_some() && self.body.exits.len() == exits)
        {
            self.body.loops[*id].range = range.map(|range| (range, 0));
        }
        let [start, lap, end] = holes?;
        Some(code!(match #expr {
            items => { #start #label #for_token #pat in items { #lap #body; #end } }
        }))
    }

    /// For `for i in a..b`: a range with the same start, and the range itself, as far as they are known.
    fn known_range(&self, inner: &syn::ExprForLoop) -> (Option<Known>, Option<TokenStream>) {
        let Expr::Range(range) = bare(&inner.expr) else { return (None, None) };
        let known = |end: &Option<Box<Expr>>| {
            self.known(end.as_ref()?).filter(|known| known.reads.is_empty())
        };
        let (Some(start), RangeLimits::HalfOpen(_)) = (known(&range.start), range.limits) else {
            return (None, None);
        };
        let end = known(&range.end);
        let (a, b) = (&start.tokens, end.as_ref().map(|end| &end.tokens));
        let parts: Vec<_> = [&start].into_iter().chain(&end).collect();
        let typed = parts.iter().any(|part| part.typed);
        let whole = self.composed(code!((#a..#b)), &parts).map(|whole| Known { typed, ..whole });
        let is_plain = matches!(&*inner.pat, Pat::Ident(name) if name.mutability.is_none() && name.by_ref.is_none());
        let range = whole.as_ref().filter(|_| {
            end.is_some()
                && self.surroundings.imports.is_empty()
                && self.surroundings.cfg.is_empty()
        });
        let range = range.map(|range| range.tokens.clone());
        (whole.filter(|_| is_plain && self.is_recorded()), range)
    }

    /// The variable of the innermost loop, which goes over `range`.
    fn loop_variable(&self, range: Known) -> Source {
        let (tokens, lap) = (&range.tokens, lap_number(self.body.loops.len() - 1));
        let tokens = code!(::core::iter::Iterator::nth(&mut #tokens, #lap).unwrap());
        Source::Known(Known { tokens, constant: false, varies: true, ..range })
    }

    /// Adds an exit from here out of `targets[target]`, and gives its number.
    fn exit(&mut self, target: usize, arm: Option<(usize, usize)>) -> usize {
        let (mut endings, mut arm) = (Vec::new(), arm);
        for level in (target..self.targets.len()).rev() {
            endings.push(Ending { lap_of: self.targets[level].lap_of, arm });
            if level > target {
                let crossed =
                    self.targets[level].crossed.unwrap_or_else(|| self.new_branch(None, 2));
                self.targets[level].crossed = Some(crossed);
                arm = Some((crossed, 0));
            }
        }
        self.body.exits.push(Exit(endings));
        self.body.exits.len() - 1
    }

    fn innermost_function(&self) -> usize {
        let is_function = |target: &Target| {
            matches!(target.kind, TargetKind::Function(_) | TargetKind::Accessor(_))
        };
        self.targets.iter().rposition(is_function).expect("the outermost target is the function")
    }

    /// Lowers `return`, `break` or `continue`.
    pub(super) fn jump(&mut self, expr: &mut Expr) {
        let is_return = matches!(expr, Expr::Return(_));
        let (label, mut value) = match expr {
            Expr::Return(jump) => (None, jump.expr.take()),
            Expr::Break(jump) => (jump.label.clone(), jump.expr.take()),
            Expr::Continue(jump) => (jump.label.clone(), None),
            _ => unreachable!("the caller matched it"),
        };
        value.iter_mut().for_each(|value| self.value(value));
        let target = self.targets.iter().rposition(|target| match (&target.kind, &label) {
            (TargetKind::Function(_) | TargetKind::Accessor(_), _) => true,
            _ if is_return => false,
            (TargetKind::Loop(_), None) => true,
            (TargetKind::Loop(Some(name)) | TargetKind::Block(name), Some(label)) => name == label,
            _ => false,
        });
        let (Some(target), true) = (target, self.is_recorded()) else {
            return *expr = Expr::Verbatim(code!((#expr #value)));
        };
        let exit = self.exit(target, None);
        self.steps.push(Step::Exit(0));
        let leave = self.hole(Hole::Leave(exit));
        let ty = match &self.targets[target].kind {
            TargetKind::Function(Some(ty)) => Some(code!(: #ty)),
            TargetKind::Accessor(label) => {
                *expr = Expr::Verbatim(code!(break #label));
                None
            }
            _ => None,
        };
        *expr = Expr::Verbatim(match value {
            Some(value) => code!(({ let value #ty = #value; #leave #expr value })),
            None => code!(({ #leave #expr })),
        });
    }

    pub(super) fn question_mark(&mut self, expr: &mut Expr) {
        let Expr::Try(attempt) = expr else { unreachable!("the caller matched it") };
        self.value(&mut attempt.expr);
        if !self.is_recorded() {
            return;
        }
        let (value, question) = (&attempt.expr, attempt.question_token);
        let branch = self.new_branch(Some(question.span), 2);
        let target = self.innermost_function();
        let exit = self.exit(target, Some((branch, 0)));
        let tried = match &self.targets[target].kind {
            TargetKind::Accessor(label) => code!(match value {
                ::core::option::Option::Some(value) => value,
                _ => break #label ::core::option::Option::None,
            }),
            _ => code!(value #question),
        };
        self.steps.push(Step::Branch(branch, vec![vec![Step::Exit(0)], Vec::new()]));
        let (leave, stay) = (self.hole(Hole::Leave(exit)), self.hole(Hole::Stay(exit)));
        *expr = Expr::Verbatim(code!((match #value {
            value => { #leave let value = #tried; #stay value }
        })));
    }
}

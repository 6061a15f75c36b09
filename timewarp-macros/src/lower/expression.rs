//! Sends each kind of expression to the method that lowers it.

use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, Type, UnOp};

use super::call::Usage;
use super::lowerer::Lowerer;
use super::statement;
use crate::syntax::{self, compound_operator, take};

impl Lowerer<'_> {
    /// Lowers an expression whose value is used.
    pub(super) fn value(&mut self, expr: &mut Expr) {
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
            _ if self.doubts.may_be_packed(expr) => self.parts_of_place(expr),
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    /// Lowers an expression whose value is computed with or stored.
    pub(super) fn computed(&mut self, expr: &mut Expr) {
        match expr {
            Expr::MethodCall(_) if !self.is_place(expr) => self.method_call(expr, Usage::Operand),
            _ => self.value(expr),
        }
    }

    /// Lowers an expression whose value is dropped at once.
    pub(super) fn discarded(&mut self, expr: &mut Expr) {
        match expr {
            _ if self.is_place(expr) => self.read(expr),
            Expr::MethodCall(_) => self.method_call(expr, Usage::Discarded),
            Expr::Call(_) => self.function_call(expr, true),
            _ => self.value(expr),
        }
    }

    /// Lowers an operand of an arithmetic operator, which copies a field but could use a `&mut`.
    pub(super) fn operand(&mut self, expr: &mut Expr) {
        if syntax::variable(expr).is_some() { self.value(expr) } else { self.read(expr) }
    }

    /// Lowers an expression that is at most borrowed immutably.
    pub(super) fn read(&mut self, expr: &mut Expr) {
        if self.is_place(expr) && syntax::variable(syntax::root(expr)).is_none() {
            let (prelude, place) = self.place(take(expr));
            let (place, pointer) = (place.spelled(), (!place.bare).then(|| code!(*)));
            *expr = Expr::Verbatim(code!((#pointer { #prelude &#place })));
            return;
        }
        self.parts_of_place(expr);
    }

    /// Lowers the root and the indices of a place that is not followed. No part of it is followed
    /// either: `self.port(i).header` would be taken as only read, in `self.port(i).header.len = 0`.
    fn parts_of_place(&mut self, expr: &mut Expr) {
        match syntax::bare_mut(expr) {
            Expr::Path(_) => {}
            Expr::Index(index) => {
                self.parts_of_place(&mut index.expr);
                self.operand(&mut index.index);
            }
            other => match syntax::projected_mut(other) {
                Some(outer) => self.parts_of_place(outer),
                None => self.computed(other),
            },
        }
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

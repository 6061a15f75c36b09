//! Which expressions reverse code can evaluate again, and what arithmetic can see in them.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{BinOp, Expr, Lit, UnOp};

use super::lowerer::Lowerer;
use super::scope::Binding;
use crate::model::{Binary, Formula, Known, Place, Unary};
use crate::names;
use crate::syntax::{self, bare, integer_literal, is_capitalised};

/// Definitions are substituted into each other, so their size has to be bounded.
const LARGEST: usize = 40;

fn is_constant_name(name: &syn::Ident) -> bool {
    is_capitalised(name) && !name.to_string().contains(char::is_lowercase)
}

impl Lowerer<'_> {
    pub(super) fn leaf(&self, tokens: TokenStream) -> Known {
        let since = self.history.now();
        Known {
            tokens,
            reads: Vec::new(),
            since,
            typed: true,
            constant: false,
            varies: false,
            lenient: false,
            primitive: false,
            size: 1,
        }
    }

    /// An expression made of `parts`, with the first part's typedness.
    pub(super) fn composed(&self, tokens: TokenStream, parts: &[&Known]) -> Option<Known> {
        let size = 1 + parts.iter().map(|part| part.size).sum::<usize>();
        (size <= LARGEST).then(|| Known {
            reads: parts.iter().flat_map(|part| part.reads.clone()).collect(),
            typed: parts.first().is_none_or(|part| part.typed),
            constant: parts.iter().all(|part| part.constant),
            varies: parts.iter().any(|part| part.varies),
            lenient: parts.iter().any(|part| part.lenient),
            size,
            ..self.leaf(tokens)
        })
    }

    /// The expression for reverse code, if it is pure and uses only what that has.
    pub(super) fn known(&self, expr: &Expr) -> Option<Known> {
        match self.scope.lookup(expr) {
            Some(Binding::Local(local)) => {
                let known = local.known.as_ref().filter(|known| self.history.is_current(known))?;
                Some(Known { since: self.history.now(), constant: false, ..known.clone() })
            }
            Some(_) => None,
            None => self.known_compound(bare(expr)),
        }
    }

    /// An argument that reverse code can pass again at any time, even to a function that does not
    /// tell it its type, as a variant or a constant of a generic type would need.
    pub(super) fn repeatable(&self, argument: &Expr) -> Option<Known> {
        fn needs_type(expr: &Expr) -> bool {
            match bare(expr) {
                Expr::Reference(borrow) => needs_type(&borrow.expr),
                Expr::Path(path) => {
                    path.path.segments.iter().any(|name| is_capitalised(&name.ident))
                }
                _ => false,
            }
        }
        let borrowed = match bare(argument) {
            Expr::Reference(borrow) if borrow.mutability.is_none() => Some(&*borrow.expr),
            _ => None,
        };
        let known = self.known_part(borrowed.unwrap_or(argument)).filter(Known::is_steady)?;
        let tokens = &known.tokens;
        if needs_type(&syn::parse2(tokens.clone()).ok()?) {
            return None;
        }
        let tokens = match borrowed {
            None => tokens.clone(),
            // A local is a copy, which can be borrowed even if it is of a packed field.
            Some(local) if self.scope.lookup(local).is_some() => code!(&{ #tokens }),
            Some(_) => code!(&#tokens),
        };
        Some(Known { tokens, ..known })
    }

    /// Like `known`, for an operand.
    fn known_operand(&self, expr: &Expr) -> Option<Known> {
        self.known(expr).filter(|known| known.primitive || !known.lenient)
    }

    /// Like `known`, for a part. A local's type may come from a use that reverse code does not have.
    fn known_part(&self, expr: &Expr) -> Option<Known> {
        self.known(expr).filter(|known| known.typed || self.scope.lookup(expr).is_none())
    }

    fn known_compound(&self, expr: &Expr) -> Option<Known> {
        if self.scope.state(syntax::root(expr)).is_some() {
            let path = self.pure_place(expr)?.path;
            let (tokens, size) = (path.readable()?, 1 + path.keys().count());
            let reads = path.reads().chain([&path]).cloned().collect();
            let lenient = path.keys().flat_map(|key| &key.known).any(|known| known.lenient);
            return Some(Known {
                reads,
                size,
                lenient,
                varies: path.varies(),
                ..self.leaf(tokens)
            });
        }
        let part = |expr| self.known_part(expr);
        match expr {
            Expr::Lit(literal) => {
                let typed = match &literal.lit {
                    Lit::Int(int) => !int.suffix().is_empty(),
                    Lit::Float(float) => !float.suffix().is_empty(),
                    _ => true,
                };
                Some(Known {
                    typed,
                    primitive: true,
                    ..self.composed(expr.to_token_stream(), &[])?
                })
            }
            Expr::Path(path) => {
                let last = &path.path.segments.last()?.ident;
                let is_variant = path.path.segments.len() > 1 && is_capitalised(last);
                let is_local = syntax::mentions(path, |name| {
                    self.function.is_generic_over(name) || self.scope.get(name).is_some()
                });
                let is_constant = (is_constant_name(last) || is_variant) && !is_local;
                self.composed(expr.to_token_stream(), &[]).filter(|_| is_constant)
            }
            Expr::Field(field) => {
                let (base, member) = (part(&field.base)?, &field.member);
                let tokens = &base.tokens;
                self.composed(quote::quote!(#tokens.#member), &[&base])
            }
            Expr::Index(index) => {
                let (base, key) = (part(&index.expr)?, part(&index.index)?);
                let (container, position) = (&base.tokens, &key.tokens);
                self.composed(code!(#container[#position]), &[&base, &key])
            }
            Expr::Reference(borrow) if borrow.mutability.is_none() => {
                // What is made of a value may be a temporary, which a borrow could outlive.
                let inner = part(&borrow.expr).filter(|inner| !inner.lenient)?;
                let tokens = &inner.tokens;
                self.composed(code!((&#tokens)), &[&inner])
            }
            Expr::Unary(unary) => {
                let (op, inner) = (unary.op, part(&unary.expr)?);
                let tokens = &inner.tokens;
                let whole = self.composed(code!((#op #tokens)), &[&inner])?;
                Some(Known { primitive: inner.primitive, ..whole })
            }
            Expr::Binary(binary) if syntax::compound_operator(binary.op).is_none() => {
                let (left, op, right) = (part(&binary.left)?, binary.op, part(&binary.right)?);
                let typed =
                    left.typed || right.typed && !matches!(op, BinOp::Shl(_) | BinOp::Shr(_));
                let (a, b) = (&left.tokens, &right.tokens);
                let whole = self.composed(code!((#a #op #b)), &[&left, &right])?;
                Some(Known { typed, primitive: left.primitive && right.primitive, ..whole })
            }
            Expr::Cast(cast) if self.is_nameable(&cast.ty) => {
                let (inner, ty) = (part(&cast.expr)?, &cast.ty);
                let tokens = &inner.tokens;
                let whole = self.composed(code!((#tokens as #ty)), &[&inner])?;
                Some(Known { typed: true, primitive: syntax::is_primitive(ty), ..whole })
            }
            Expr::Call(call) if call.args.len() == 1 => {
                let Expr::Path(function) = &*call.func else { return None };
                let is_conversion = function.path.segments.len() == 2
                    && names::is_primitive(&function.path.segments[0].ident)
                    && function.path.segments[1].ident == "from";
                let inner = part(&call.args[0]).filter(|_| is_conversion)?;
                let tokens = &inner.tokens;
                let whole = self.composed(code!(#function(#tokens)), &[&inner])?;
                Some(Known { typed: true, primitive: true, ..whole })
            }
            Expr::MethodCall(call) => self.known_call(call),
            _ => None,
        }
    }

    fn known_call(&self, call: &syn::ExprMethodCall) -> Option<Known> {
        let name = &call.method;
        if let Some(Binding::Context) = self.scope.lookup(&call.receiver) {
            let context = &call.receiver;
            let is_fixed = ["now", "id", "lps", "shared"].iter().any(|fixed| name == fixed);
            return is_fixed.then(|| self.leaf(code!(#context.#name())));
        }
        let bounds =
            names::bounds_number(name) && call.args.len() == 1 + usize::from(name == "clamp");
        let is_pure = names::is_arithmetic(name) || self.is_bit_rotation(call) || bounds;
        let receiver = self.known_part(&call.receiver).filter(|known| is_pure && known.typed)?;
        let arguments: Vec<_> =
            call.args.iter().map(|arg| self.known_part(arg)).collect::<Option<_>>()?;
        let (tokens, inputs) =
            (&receiver.tokens, arguments.iter().map(|argument| &argument.tokens));
        let parts: Vec<_> = [&receiver].into_iter().chain(&arguments).collect();
        let whole = self.composed(code!(#tokens.#name(#(#inputs),*)), &parts)?;
        if !bounds {
            return Some(whole);
        }
        // On a part of the state, a method of that name might write.
        whole.reads.is_empty().then_some(Known {
            lenient: true,
            primitive: receiver.primitive,
            ..whole
        })
    }

    /// Whether a call whose result is used is `rotate_left` or `rotate_right` of an integer.
    pub(super) fn is_bit_rotation(&self, call: &syn::ExprMethodCall) -> bool {
        (call.method == "rotate_left" || call.method == "rotate_right") && call.args.len() == 1
    }

    /// The expression, as far as it is made of bijections.
    pub(super) fn formula(&self, expr: &Expr) -> Formula {
        let expr = bare(expr);
        if let Some(Binding::Local(local)) = self.scope.lookup(expr) {
            return if local.mutable {
                Formula::Opaque
            } else {
                Formula::Local(local.id, self.known_operand(expr))
            };
        }
        let known = self.known_operand(expr);
        if let Some(place) = self.pure_place(expr).filter(|place| !place.bare) {
            return Formula::Place(place, known);
        }
        let is_no_integer = match expr {
            Expr::Lit(literal) => {
                integer_literal(expr).is_none() && !matches!(literal.lit, Lit::Bool(_))
            }
            Expr::Path(path) => {
                !path.path.segments.last().is_some_and(|s| is_constant_name(&s.ident))
            }
            _ => false,
        };
        match known {
            _ if is_no_integer => Formula::Opaque,
            Some(known) if known.reads.is_empty() => Formula::Known(known),
            known => match (self.operation(expr), known) {
                (Some(formula), known) => formula.or_known(known),
                (None, Some(known)) => Formula::Known(known),
                (None, None) => Formula::Opaque,
            },
        }
    }

    fn operation(&self, expr: &Expr) -> Option<Formula> {
        let unary =
            |op, operand: &Expr| Some(Formula::Unary(op, Box::new(self.formula(operand)), None));
        match expr {
            Expr::Unary(inner) if matches!(inner.op, UnOp::Not(_)) => {
                unary(Unary::Not, &inner.expr)
            }
            Expr::Unary(inner) if matches!(inner.op, UnOp::Neg(_)) => {
                unary(Unary::Neg, &inner.expr)
            }
            Expr::Binary(inner) => {
                self.binary(self.formula(&inner.left), &inner.left, inner.op, &inner.right)
            }
            Expr::MethodCall(call) => {
                let (receiver, argument) = (&*call.receiver, call.args.first());
                let binary = |op| self.binary(self.formula(receiver), receiver, op, argument?);
                match call.method.to_string().as_str() {
                    "wrapping_add" => binary(BinOp::Add(Default::default())),
                    "wrapping_sub" => binary(BinOp::Sub(Default::default())),
                    "wrapping_mul" => binary(BinOp::Mul(Default::default())),
                    "wrapping_neg" => unary(Unary::Neg, receiver),
                    "swap_bytes" => unary(Unary::SwapBytes, receiver),
                    "reverse_bits" => unary(Unary::ReverseBits, receiver),
                    "rotate_left" => {
                        unary(Unary::RotateLeft(self.known_operand(argument?)?), receiver)
                    }
                    "rotate_right" => {
                        unary(Unary::RotateRight(self.known_operand(argument?)?), receiver)
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The formula for `left op right`, given that of `left`.
    pub(super) fn binary(
        &self,
        first: Formula,
        left: &Expr,
        op: BinOp,
        right: &Expr,
    ) -> Option<Formula> {
        let unary = |op, operand| Some(Formula::Unary(op, Box::new(operand), None));
        let op = match op {
            BinOp::Add(_) => Binary::Add,
            BinOp::Sub(_) => Binary::Sub,
            BinOp::BitXor(_) => match self.shift_of(left, right) {
                Some(op) => return unary(op, first),
                None => Binary::Xor,
            },
            BinOp::Mul(_) => {
                return match self.factor(right) {
                    Some(op) => unary(op, first),
                    None => unary(self.factor(left)?, self.formula(right)),
                };
            }
            _ => return None,
        };
        Some(Formula::Binary(op, Box::new([first, self.formula(right)]), None))
    }

    pub(super) fn factor(&self, expr: &Expr) -> Option<Unary> {
        let by = expr.to_token_stream();
        match integer_literal(expr) {
            Some(factor) => (factor % 2 == 1).then_some(Unary::Multiply { by, surely_odd: true }),
            None => matches!((bare(expr), self.formula(expr)), (Expr::Path(_), Formula::Known(_)))
                .then_some(Unary::Multiply { by, surely_odd: false }),
        }
    }

    /// Recognises `x ^ (x >> n)`, given its two sides.
    fn shift_of(&self, plain: &Expr, shifted: &Expr) -> Option<Unary> {
        let Expr::Binary(shift) = bare(shifted) else { return None };
        let by = usize::try_from(integer_literal(&shift.right)?).ok().filter(|&by| by > 0)?;
        let is_pure = self.pure_place(plain).is_some() || syntax::variable(plain).is_some();
        match shift.op {
            _ if !is_pure || bare(plain) != bare(&shift.left) => None,
            BinOp::Shl(_) => Some(Unary::XorShl(by)),
            BinOp::Shr(_) => Some(Unary::XorShr(by)),
            _ => None,
        }
    }

    /// The equations that hold if `condition` has the value `outcome`.
    pub(super) fn facts_from(&self, condition: &Expr, outcome: bool) -> Vec<(Place, Formula)> {
        let equation = |place: &Expr, value: &Expr| {
            let place = self.pure_place(place).filter(|place| !place.bare)?;
            Some((place, self.formula(value).borrowed()))
        };
        match bare(condition) {
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => {
                self.facts_from(&not.expr, !outcome)
            }
            Expr::Binary(binary) => match (binary.op, outcome) {
                (BinOp::And(_), true) | (BinOp::Or(_), false) => [&binary.left, &binary.right]
                    .iter()
                    .flat_map(|side| self.facts_from(side, outcome))
                    .collect(),
                (BinOp::Eq(_), true) | (BinOp::Ne(_), false) => {
                    let (left, right) = (&binary.left, &binary.right);
                    equation(left, right).or_else(|| equation(right, left)).into_iter().collect()
                }
                _ => Vec::new(),
            },
            flag => equation(flag, &syn::parse_quote!(#outcome)).into_iter().collect(),
        }
    }
}
